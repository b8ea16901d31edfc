#include "design/sparse_design.h"

namespace sievepath {
namespace {

double value_at(const SparseVector& x, Index row) {
  const int* found = std::lower_bound(x.row, x.row + x.count, row);
  return found != x.row + x.count && *found == row ? x.value[found - x.row] : 0;
}

double weight_outside(const SparseVector& x, const Vector& weights) {
  double weight = 0;
  for (Index i = 0, e = 0; i < length(weights); ++i) {
    const bool stored = e < x.count && x.row[e] == i;
    weight += stored ? 0 : weights[i];
    e += stored;
  }
  return weight;
}

// Over the rows that a column stores: their weight, and the weighted sum of its squares.
struct StoredSquares {
  double weight, squares;
};

StoredSquares stored_squares(const SlicedCopy::Source& column, const Vector& w) {
  const auto& [x, multiplier, constant] = column;
  if (!x.value) {
    const double weight = kernels().sparse_dot(x, w.data());
    return {weight, weight * square(multiplier + constant)};
  }
  // Two entries at a time, so that additions need not wait for one another.
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
  Pair weight{}, squares{};
  for (Index e = 0; e < x.count; e += 2) {
    const Index next = std::min(e + 1, x.count - 1);
    const Pair own{w[x.row[e]], next > e ? w[x.row[next]] : 0};
    const Pair z = multiplier * Pair{x.value[e], x.value[next]} + constant;
    weight += own;
    squares += own * z * z;
  }
  return {weight[0] + weight[1], squares[0] + squares[1]};
}

// The passes over some columns that repay packing them.
constexpr Index kPassesToPack = 20;

}  // namespace

Scaling measure_sparse(const Data& data, const Vector& weights, ScalingOptions options) {
  Scaling scaling(data.cols, options);
  const Index typical = heaviest_row(weights);
  const Index weighted_rows = data.rows - std::count(weights.begin(), weights.end(), 0.0);
  for (Index j = 0; j < data.cols; ++j) {
    const SparseVector x = sparse_column(data, j);
    const double shift = value_at(x, typical);
    Moments moments{0, 0, 0, 0};
    double weight_of_zeros = 1;
    Index weighted_zeros = weighted_rows;
    for (Index e = 0; e < x.count; ++e) {
      const double w = weights[x.row[e]], d = x.value[e] - shift;
      moments.first += w * d;
      moments.second += w * d * d;
      moments.low = std::min(moments.low, d);
      moments.high = std::max(moments.high, d);
      weight_of_zeros -= w;
      weighted_zeros -= w > 0;
    }
    if (weighted_zeros > 0 && shift != 0) {
      // A tiny remainder has lost its digits, and may be all of the column's variance.
      if (weight_of_zeros < 1e-4) weight_of_zeros = weight_outside(x, weights);
      moments.first -= weight_of_zeros * shift;
      moments.second += weight_of_zeros * square(shift);
    }
    scaling.set(j, moments, shift);
  }
  return scaling;
}

SparseDesign::SparseDesign(const Data& data, Scaling measured, const Runtime& runtime)
    : Design(data.rows, std::move(measured), runtime),
      data_(data),
      multiplier_(scaling().factor),
      constant_(cols()),
      form_(cols(), Form::kAsGiven),
      sliced_(rows(), cols()) {
  for (Index j = 0; j < data.cols; ++j) choose_form(j);
  constant_.back() = scaling().factor.back();
  form_.back() = Form::kRecoded;
  recoded_[intercept()] = {};
}

// Dummy and word-presence columns are cheaper without their values, and by their zeros if those are
// the fewer. Implicit centring cancels digits, so a column whose mean dwarfs its spread is copied.
void SparseDesign::choose_form(Index j) {
  constexpr Index kShortestIndicator = 32;
  constexpr double kLargestImplicitMean = 30;  // in standard deviations
  const SparseVector x = stored(j);
  constant_[j] = -scaling().center[j] * scaling().factor[j];
  if (x.count >= kShortestIndicator && only_value(x) != 0) {
    form_[j] = Form::kIndicator;
    multiplier_[j] *= x.value[0];
    if (2 * x.count > rows()) store_zeros(j, x.value[0]);
  }
  if (std::abs(constant_[j]) > kLargestImplicitMean * norm(j)) store_centred(j);
}

void SparseDesign::store_zeros(Index j, double value) {
  const SparseVector x = sparse_column(data_, j);
  std::vector<int>& zeros = recoded_[j].row;
  zeros.resize(rows() - x.count + 1);
  for (int i = 0, e = 0; i < rows(); ++i) {
    zeros[i - e] = i;
    e += e < x.count && x.row[e] == i;
  }
  zeros.pop_back();
  form_[j] = Form::kRecoded;
  multiplier_[j] = -value * scaling().factor[j];
  constant_[j] = (value - scaling().center[j]) * scaling().factor[j];
}

void SparseDesign::store_centred(Index j) {
  Recoded& column = recoded_[j] = {std::vector<int>(rows()), Vector(rows(), -scaling().center[j])};
  std::iota(column.row.begin(), column.row.end(), 0);
  kernels().sparse_axpy(sparse_column(data_, j), 1, column.value.data());
  form_[j] = Form::kRecoded;
  multiplier_[j] = scaling().factor[j];
  constant_[j] = 0;
}

SparseVector SparseDesign::recoded(Index j) const {
  const Recoded& column = recoded_.at(j);
  return {length(column.row), column.row.data(),
          column.value.empty() ? nullptr : column.value.data()};
}

double SparseDesign::entries(const Columns& columns) const {
  Index count = rows();
  for (const Index j : columns) count += stored(j).count;
  return static_cast<double>(count);
}

// The last columns in focus tell how many passes to expect over these.
void SparseDesign::fetch(const Columns& columns) const {
  constexpr double kLongestColumns = 200, kSmallCopy = 1e6;
  if (columns == focus_) return;
  const bool much_used = passes_ >= kPassesToPack;
  const double stored_count = entries(columns) - static_cast<double>(rows());
  const bool suited = stored_count <= kLongestColumns * static_cast<double>(columns.size()) &&
                      stored_count <= std::max(kSmallCopy, data_.entries() / 10);
  focus_ = suited ? columns : Columns();
  passes_ = 0;
  sliced_.clear();
  if (suited && much_used) pack_focus();
}

void SparseDesign::pack_focus() const {
  Array<SlicedCopy::Source> sources(focus_.size());
  for (Index k = 0; k < length(focus_); ++k) sources[k] = column(focus_[k]);
  sliced_.assign(focus_, sources);
}

// Counts a pass over `columns`, and says whether the sliced copy can make it.
bool SparseDesign::pass_is_sliced(const Columns& columns) const {
  const bool in_focus = 2 * length(columns) > length(focus_) && length(columns) <= length(focus_);
  if (in_focus && ++passes_ >= kPassesToPack && sliced_.empty()) pack_focus();
  return in_focus && sliced_.holds(columns);
}

Vector SparseDesign::dots(const Columns& columns, const Vector& v) const {
  if (pass_is_sliced(columns)) return sliced_.dots(columns, v);
  Vector out(columns.size());
  const double total = sum(v);
  // A second thread must first fetch v, which pays only over about a million entries.
  constexpr Index kChunks = 16;
  const Index chunk = kChunks * chunk_size(4 + data_.entries() / static_cast<double>(data_.cols));
  runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      out[k] = SparseDesign::stored_dot(columns[k], v) + constant_[columns[k]] * total;
    }
  });
  return out;
}

Vector SparseDesign::squares(const Columns& columns, const Vector& w) const {
  Vector out(columns.size());
  const double total = sum(w);
  for (Index k = 0; k < length(columns); ++k) {
    const double zero = constant_[columns[k]];
    const StoredSquares sums = stored_squares(column(columns[k]), w);
    out[k] = sums.squares + std::max(total - sums.weight, 0.0) * square(zero);
  }
  return out;
}

void SparseDesign::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  if (pass_is_sliced(columns)) return sliced_.combine(columns, coef, out);
  double shift = 0;
  for (Index k = 0; k < length(columns); ++k) {
    if (coef[k] == 0) continue;
    const Index j = columns[k];
    kernels().sparse_axpy(stored(j), coef[k] * multiplier_[j], out.data());
    shift += coef[k] * constant_[j];
  }
  add_constant(shift, out);
}

Vector SparseDesign::gram_times(const Columns& columns, const Vector& w, const Vector& v) const {
  if (columns != sliced_.columns()) return Products::gram_times(columns, w, v);
  passes_ += 2;
  return sliced_.gram_times(w, v);
}

void SparseDesign::add_stored(Index j, double a, const Vector& w, Vector& out) const {
  const SparseVector x = stored(j);
  const double scaled = a * multiplier_[j];
  for (Index e = 0; e < x.count; ++e) out[x.row[e]] += scaled * w[x.row[e]] * entry(x, e);
}

void SparseDesign::cross_singly(const Columns& a, const Columns& b, const Vector& w,
                                const CrossOutput& out) const {
  for (Index i = 0; i < length(a); ++i) {
    Vector weighted = times({a[i]}, {1});
    multiply(w, weighted);
    std::copy_n(dots(b, weighted).begin(), out.row_length(i, length(b)), out.rows[i]);
  }
}

// Spreads a few weighted columns of A side by side, so that one pass over B serves them all.
void SparseDesign::cross(const Columns& a, const Columns& b, const Vector& w,
                         const CrossOutput& out) const {
  if (length(a) <= 2) return cross_singly(a, b, w, out);
  const Vector b_mass = dots(b, w);
  if (!spread_) {
    std::fill_n(spread_.emplace(rows() * kInterleave).data(), rows() * kInterleave, 0.0);
  }
  double* const spread = spread_->data();
  for (Index first = 0; first < length(a); first += kInterleave) {
    runtime().poll();
    const Index count = std::min(kInterleave, length(a) - first);
    const auto lay_out = [&](Index r) {
      const SparseVector x = stored(a[first + r]);
      const double factor = multiplier_[a[first + r]];
      double mass = 0;
      for (Index e = 0; e < x.count; ++e) {
        mass += spread[x.row[e] * kInterleave + r] = factor * w[x.row[e]] * entry(x, e);
      }
      return mass;
    };
    double stored_mass[kInterleave], products[kInterleave];
    for (Index r = 0; r < count; ++r) stored_mass[r] = lay_out(r);
    for (Index k = 0; k < out.row_length(first + count - 1, length(b)); ++k) {
      kernels().sparse_dots(stored(b[k]), spread, products);
      for (Index r = 0; r < count; ++r) {
        if (k >= out.row_length(first + r, length(b))) continue;
        out.rows[first + r][k] = products[r] * multiplier_[b[k]] +
                                 stored_mass[r] * constant_[b[k]] +
                                 constant_[a[first + r]] * b_mass[k];
      }
    }
    for (Index r = 0; r < count; ++r) {
      const SparseVector x = stored(a[first + r]);
      for (Index e = 0; e < x.count; ++e) spread[x.row[e] * kInterleave + r] = 0;
    }
  }
}

// A column's stored part is summed over its entries, and its constant over all rows.
AugmentedGram SparseDesign::augmented_gram(const Vector& y, const Vector& w) const {
  AugmentedGram result{gram_beside(y, w), {}};
  const double over_rows = std::sqrt(summation_error(rows()));
  for (Index j = 0; j < cols(); ++j) {
    const double offset = std::abs(constant_[j]);
    result.error.push_back(std::sqrt(summation_error(stored(j).count)) * (norm(j) + offset) +
                           over_rows * offset);
  }
  result.error.push_back(over_rows * std::sqrt(result.matrix[cols()][cols()]));
  return result;
}

}  // namespace sievepath
