#include "design/pair_design.h"

#include "design/screen.h"

namespace sievepath {
namespace {

// A path ends with the models that it has.
struct NoSlotLeft : Unreachable {
  const char* what() const noexcept override {
    return "too many pairs would enter the first model. Start from a larger `lambda`.";
  }
};

Scaling with_slots(Scaling scaling, Index slots) {
  const auto extend = [&](Vector& values, double value) {
    values.insert(values.end() - 1, slots, value);
  };
  extend(scaling.center, 0), extend(scaling.mean, 0);
  extend(scaling.factor, 1), extend(scaling.norm, 1);
  return scaling;
}

// The Screen of the stored columns, to whose list tighten() adds the pairs that pass.
class PairScan final : public Screen {
 public:
  PairScan(const PairDesign& design, const Vector& weights)
      : Screen(design, weights, design.byte_copy()), pairs_(design) {}

  Columns move_to(const Vector& residual, double level, const Vector& unit) override {
    return filled(Screen::move_to(residual, level, unit));
  }
  Columns above(double level, const Vector& unit) override {
    return filled(Screen::above(level, unit));
  }

  bool tighten(Columns& columns, const Cutoffs& cutoffs) override {
    const double unit = cutoffs.unit[pairs_.first_slot()];
    Columns slots(std::lower_bound(columns.begin(), columns.end(), pairs_.first_slot()),
                  columns.end());
    columns.resize(columns.size() - slots.size());
    if (!Screen::tighten(columns, cutoffs)) keep_passing(columns, cutoffs);
    append(slots, pairs_.admit(residual(), cutoffs.possible * unit, cutoffs.likely * unit));
    keep_passing(slots, cutoffs);
    append(columns, slots);
    return true;
  }

 private:
  void keep_passing(Columns& columns, const Cutoffs& cutoffs) {
    const Vector scores = pairs_.dots(columns, residual());
    for (Index k = 0; k < length(columns); ++k) set_bound(columns[k], std::abs(scores[k]));
    const double level = std::min(cutoffs.possible, cutoffs.likely);
    keep_if(columns, [&](Index j) { return bounds()[j] > level * cutoffs.unit[j]; });
  }

  Columns filled(Columns columns) const {
    keep_if(columns, [&](Index j) { return !pairs_.is_empty(j); });
    return columns;
  }

  const PairDesign& pairs_;
};

}  // namespace

PairDesign::PairDesign(const Pairing& pairs, const Design& own, const Vector& weights)
    : DenseDesign(pairs.x, with_slots(own.scaling(), pairs.slots), own.runtime(), own.byte_copy()),
      pairs_(pairs),
      zeros_(pairs.x.rows),
      search_(pairs, weights, own.runtime()) {}

const double* PairDesign::raw(Index j) const {
  if (j < first_slot() || is_intercept(j)) return DenseDesign::raw(j);
  return is_empty(j) ? zeros_.data() : slot(j).values.data();
}

std::unique_ptr<Scan> PairDesign::make_scan(const Vector& weights) const {
  return std::make_unique<PairScan>(*this, weights);
}

Index PairDesign::column_of(Index pair) const {
  // Centring two columns can leave this much of a constant product, if their means are large.
  constexpr double kRoundingNoise = 1e-9;
  if (const auto known = columns_.find(pair); known != columns_.end()) return known->second;
  const Index a = pairs_.first(pair), b = pairs_.second(pair);
  const double first_unit = search_.unit(a), second_unit = search_.unit(b);
  Vector values(rows());
  for (Index i = 0; i < rows(); ++i) {
    values[i] = (pairs_.centred(a, i) * first_unit) * (pairs_.centred(b, i) * second_unit);
  }
  const Vector& weights = search_.weights();
  const double mean = dot(weights, values);
  add_constant(-mean, values);
  const double spread = std::sqrt(dot(product(weights, values), values));
  const bool constant = !(spread > kRoundingNoise * std::abs(mean));
  if (!constant && length(slots_) == pairs_.slots) {
    overflowed_ = true;
    throw NoSlotLeft();
  }
  search_.remove(pair);
  if (constant) return -1;
  scale(1 / spread, values);
  const double unit = first_unit * second_unit;
  slots_.push_back({pair, mean / unit, unit / spread, std::move(values)});
  return columns_[pair] = first_slot() + length(slots_) - 1;
}

// Beyond a batch, pairs are stored only until one of them is known to have the largest score.
Columns PairDesign::admit(const Vector& residual, double possible, double likely) const {
  constexpr Index kBatch = 500, kShareOfRoom = 16;
  const Index room = pairs_.slots - length(slots_);
  const Index batch = pairs_.slots == pairs_.count ? kBatch : std::min(kBatch, room / kShareOfRoom);
  Columns admitted;
  for (double settled = possible;; search_.widen()) {
    const PairSearch::Found found = search_.find(residual, settled, likely);
    for (const auto& [pair, bound] : found.listed) {
      if (length(admitted) >= batch && bound * found.unit <= settled) break;
      const Index j = column_of(pair);
      if (j < 0) continue;
      admitted.push_back(j);
      settled = std::max(settled, std::abs(stored_dot(j, residual)));
    }
    if (!(found.rest > settled)) return admitted;
  }
}

}  // namespace sievepath
