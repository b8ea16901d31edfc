#include "design/pair_search.h"

#include <cstring>

#include "design/design.h"

namespace sievepath {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::infinity();
// The most that a product's root mean square may exceed its spread, for rounding to be bounded.
constexpr double kMostOffset = 8;
// The most floats that are added before their sum becomes a double.
constexpr Index kLongestSum = 2048;
// The square of a product of larger values could overflow.
constexpr double kMostSize = 1e60;
// Covers the roundings of a bound itself.
constexpr double kSlack = 1 + 1e-6;

std::uint16_t upper_half_rounded_up(float value) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<std::uint16_t>((bits + 0xFFFF) >> 16);
}

float from_upper_half(std::uint16_t half) {
  const std::uint32_t bits = std::uint32_t{half} << 16;
  float value = 0;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

// A value for each row, as `unit` times floats within -1 and 1.
struct RowFloats {
  explicit RowFloats(const Vector& v) : unit(max_abs(v)), values(v.size()) {
    for (Index i = 0; unit > 0 && i < length(v); ++i) values[i] = static_cast<float>(v[i] / unit);
  }
  double unit;
  std::vector<float> values;
};

// From a computed product with a residual of size 1, a bound on the score.
struct ScoreBound {
  double unit, margin;
  static double size(double product, std::uint16_t inverse_spread) {
    constexpr double kUnderflow = 1e-30;
    return (std::abs(product) + kUnderflow) * from_upper_half(inverse_spread);
  }
  float of(double size) const { return static_cast<float>(kSlack * (unit * size + margin)); }
  // The size up to which a score is at most `bound`, or zero.
  double size_for(double bound) const { return std::max((bound / kSlack - margin) / unit, 0.0); }
};

// No sum of floats is longer than in cross_product().
double blocked_dot(const float* x, const std::vector<float>& v) {
  double total = 0;
  for (Index first = 0; first < length(v); first += kLongestSum) {
    const float* const part = x + first;
    double product = 0;
    kernels().floats.dots({std::min(kLongestSum, length(v) - first), 1, &part, nullptr},
                          v.data() + first, &product);
    total += product;
  }
  return total;
}

}  // namespace

PairSearch::PairSearch(const Pairing& pairs, Vector weights, const Runtime& runtime)
    : pairs_(pairs),
      weights_(std::move(weights)),
      runtime_(runtime),
      stride_(round_up(pairs.x.rows, 32) + 16),  // whole cache lines, and an odd number of them
      values_(stride_ * length(pairs.paired)),
      unit_(pairs.paired.size()),
      rounding_(summation_error(std::min(pairs.x.rows, kLongestSum)) / kRoundoff *
                std::numeric_limits<float>::epsilon()),
      inverse_spread_(entry(length(pairs.paired), 0)) {
  // One pair by itself costs about as much as ten in a product of all, and few of these are needed.
  constexpr Index kShare = 16, kFewest = 1000, kMost = Index{1} << 20;
  capacity_ = std::clamp(pairs.count / kShare, kFewest, kMost);
  Vector centred(weights_.size());
  for (Index place = 0; place < length(unit_); ++place) {
    for (Index i = 0; i < length(centred); ++i) {
      centred[i] = weights_[i] > 0 ? pairs.centred(place, i) : 0;
    }
    const RowFloats single(centred);
    std::copy(single.values.begin(), single.values.end(), values_.data() + place * stride_);
    if (single.unit > kMostSize || (single.unit > 0 && single.unit < 1 / kMostSize)) {
      throw BadColumn(pairs.paired[place]);
    }
    const double error_of_centre = summation_error(length(centred)) * std::abs(pairs.centre[place]);
    unit_[place] = single.unit > error_of_centre ? 1 / single.unit : 0;
  }
  measure();
  for (const Index pair : pairs.stored) remove(pair);
}

Index PairSearch::entry(Index i, Index j) const {
  const Index first = pairs_.first_named();
  return (i * (i - 1) - first * (first - 1)) / 2 + j;
}

// `matrices` are one or two X, laid out as our values. For each named place i, calls use() with i
// and row i of the first and of the last X' diag(v) X.
template <class Use>
void PairSearch::for_each_row(const std::vector<const float*>& matrices, const float* v,
                              Use use) const {
  constexpr Index kBlock = 192;  // rows at a time: a few panels for each thread
  const Index places = length(pairs_.paired), height = std::min(kBlock, pairs_.named);
  std::vector<Matrix> blocks(matrices.size(), Matrix(height, places));
  for (Index begin = pairs_.first_named(); begin < places; begin += height) {
    const Index end = std::min(begin + height, places);
    for (Index k = 0; k < length(matrices); ++k) {
      ScaledColumns<float> a, b;
      for (Index j = 0; j < end; ++j) b.add(matrices[k] + j * stride_);
      for (Index i = begin; i < end; ++i) a.add(b.x[i]);
      CrossOutput out{blocks[k].row_pointers(), Shape::kLower};
      out.rows.resize(end - begin);
      cross_product<float>({pairs_.x.rows, a, b, v}, out, runtime_);
    }
    runtime_.poll();
    for (Index i = begin; i < end; ++i) use(i, blocks.front()[i - begin], blocks.back()[i - begin]);
  }
}

void PairSearch::measure() {
  constexpr double kLeastSquare = 1e-20;  // far above what underflow can take away
  const RowFloats weights(weights_);
  Buffer<float> squares(stride_ * length(unit_));
  for (Index place = 0; place < length(unit_); ++place) {
    std::transform(column(place), column(place) + pairs_.x.rows, squares.data() + place * stride_,
                   [](float x) { return x * x; });
  }
  const auto measure_row = [&](Index i, const double* sums, const double* sums_of_squares) {
    for (Index j = 0; j < i; ++j) {
      if (pairs_.factor[i] == pairs_.factor[j] || unit_[i] == 0 || unit_[j] == 0) continue;
      const double second = weights.unit * sums_of_squares[j];
      const double variance = second * (1 - 4 * rounding_) - square(weights.unit * sums[j]);
      const bool resolved = second > kLeastSquare && square(kMostOffset) * variance > second;
      inverse_spread_[entry(i, j)] = upper_half_rounded_up(
          resolved ? static_cast<float>(kSlack / std::sqrt(variance)) : kUnknown);
    }
  };
  for_each_row({values_.data(), squares.data()}, weights.values.data(), measure_row);
}

// The norm under the inverse weights, which bounds every standardized score.
double PairSearch::size_of(const Vector& residual) const {
  double total = 0;
  for (Index i = 0; i < length(residual); ++i) {
    if (weights_[i] > 0) total += square(residual[i]) / weights_[i];
  }
  return std::sqrt(total);
}

// With r = a r0 + e, |z' r| <= |a| |z' r0| + |e|. The best a is the cosine of r and r0.
PairSearch::Reach PairSearch::reach_of(const Vector& residual) const {
  const double a = 1 - square(size_of(plus_scaled(residual, -1, reference_))) / 2;
  return {kSlack * std::abs(a), kSlack * size_of(plus_scaled(residual, -a, reference_))};
}

void PairSearch::prune() {
  if (length(near_) <= capacity_) return;
  std::vector<float> bounds(near_.size());
  std::transform(near_.begin(), near_.end(), bounds.begin(), [](Bounded p) { return p.bound; });
  std::nth_element(bounds.begin(), bounds.end() - capacity_ - 1, bounds.end());
  floor_ = bounds.end()[-capacity_ - 1];
  keep_if(near_, [&](Bounded p) { return p.bound > floor_; });
}

void PairSearch::refresh(const Vector& residual) {
  constexpr float kFloorDecay = 0.97F;  // the last floor is a good guess, and saves most pruning
  const RowFloats r(reference_ = residual);
  near_.clear();
  floor_ *= kFloorDecay;
  const ScoreBound bound{r.unit, kMostOffset * rounding_};
  for_each_row({values_.data()}, r.values.data(), [&](Index i, const double* row, const double*) {
    const std::uint16_t* const inverse_spread = inverse_spread_.data() + entry(i, 0);
    const double least = bound.size_for(floor_);
    for (Index j = 0; j < i; ++j) {
      const double size = ScoreBound::size(row[j], inverse_spread[j]);
      if (size > least) near_.push_back({static_cast<int>(pairs_.number(i, j)), bound.of(size)});
    }
    if (length(near_) > 2 * capacity_) prune();
  });
  prune();
}

// Replaces the bounds of `listed`, which is in order of number, by those from their own products.
void PairSearch::bound_again(const Vector& residual, std::vector<Bounded>& listed) const {
  const RowFloats r(residual);
  const Index rows = length(residual);
  const ScoreBound bound{r.unit, kMostOffset * rounding_};
  runtime_.for_chunks(
      length(listed), chunk_size(static_cast<double>(rows)), [&](Index k, Index end) {
        std::vector<float> weighted(rows);
        while (k < end) {
          const Index i = pairs_.first(listed[k].pair);
          std::transform(column(i), column(i) + rows, r.values.begin(), weighted.begin(),
                         std::multiplies<>());
          for (; k < end && pairs_.first(listed[k].pair) == i; ++k) {
            const Index j = pairs_.second(listed[k].pair);
            const double product = blocked_dot(column(j), weighted);
            listed[k].bound = bound.of(ScoreBound::size(product, inverse_spread_[entry(i, j)]));
          }
        }
      });
}

// A reference further along the path serves more lambdas than the residual itself would.
Vector PairSearch::ahead_of(const Vector& residual, double possible) const {
  constexpr double kShareOfSlack = 0.8, kMostSteps = 2;
  if (last_.empty() || possible <= floor_) return residual;
  const Vector step = plus_scaled(residual, -1, last_);
  const double steps = std::min(kShareOfSlack * (possible - floor_) / size_of(step), kMostSteps);
  Vector ahead = plus_scaled(residual, steps, step);
  scale(1 / size_of(ahead), ahead);
  return ahead;
}

PairSearch::Found PairSearch::find(Vector residual, double possible, double likely) {
  axpy(-sum(residual), weights_, residual);  // which centres every product
  const double size = size_of(residual);
  if (!(size > 0)) return {{}, size, 0};
  scale(1 / size, residual);
  possible /= size, likely /= size;
  const auto is_covered = [&] {
    return residual == reference_ ||
           (!reference_.empty() && reach_of(residual).of(floor_) <= possible);
  };
  if (!is_covered()) refresh(ahead_of(residual, possible));
  if (!is_covered()) refresh(residual);
  last_ = residual;
  const bool fresh = residual == reference_;
  const Reach reach = fresh ? Reach{1, 0} : reach_of(residual);
  std::vector<Bounded> listed;
  std::copy_if(near_.begin(), near_.end(), std::back_inserter(listed), [&](Bounded p) {
    return !(reach.of(p.bound) <= possible && reach.carry * p.bound <= likely);
  });
  keep_if(listed, [&](Bounded p) { return inverse_spread_[entry(p.pair)] > 0; });
  if (!fresh) bound_again(residual, listed);
  keep_if(listed, [&](Bounded p) { return p.bound > std::min(possible, likely); });
  std::stable_sort(listed.begin(), listed.end(),
                   [](Bounded a, Bounded b) { return a.bound > b.bound; });
  return {std::move(listed), size, floor_ > 0 ? size * reach.of(floor_) : 0};
}

}  // namespace sievepath
