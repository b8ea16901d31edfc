#include "design/sliced_copy.h"

#include <algorithm>
#include <cmath>

namespace sievepath {
namespace {

// Whether the stored parts are counts, and mostly 1. A count is then held as that many ones.
bool are_small_counts(const Array<SlicedCopy::Source>& sources) {
  constexpr double kLargestMean = 1.3;  // beyond it the repeats cost more than values would
  constexpr double kLargestCount = 1000;
  double entries = 0, total = 0;
  for (const SlicedCopy::Source& source : sources) {
    const SparseVector& x = source.stored;
    entries += static_cast<double>(x.count);
    total += static_cast<double>(x.count);
    for (Index e = 0; x.value && e < x.count; ++e) {
      const double value = x.value[e];
      if (value == 1) continue;
      if (!(value >= 0 && value <= kLargestCount) || value != std::floor(value)) return false;
      total += value - 1;
    }
  }
  return total <= kLargestMean * entries;
}

// Calls visit(row, k, value) for each entry of source k; for ones, as often as its value says.
template <class Visit>
void for_each_entry(const Array<SlicedCopy::Source>& sources, SlicedMatrix::Entries entries,
                    Visit visit) {
  for (Index k = 0; k < length(sources); ++k) {
    const SparseVector x = sources[k].stored;
    if (entries == SlicedMatrix::Entries::kAny || !x.value) {
      for (Index e = 0; e < x.count; ++e) visit(x.row[e], k, entry(x, e));
      continue;
    }
    for (Index e = 0; e < x.count; ++e) {
      for (auto left = static_cast<int>(x.value[e]); left > 0; --left) visit(x.row[e], k, 1);
    }
  }
}

}  // namespace

void SlicedCopy::assign(const Columns& columns, const Array<Source>& sources) {
  clear();
  held_ = columns;
  for (Index k = 0; k < length(columns); ++k) {
    position_[columns[k]] = static_cast<int>(k);
    multiplier_.push_back(sources[k].multiplier);
    constant_.push_back(sources[k].constant);
  }
  const SlicedMatrix::Entries entries =
      are_small_counts(sources) ? SlicedMatrix::Entries::kOnes : SlicedMatrix::Entries::kAny;
  Columns in_column(columns.size()), in_row(rows_);
  for_each_entry(sources, entries, [&](Index i, Index k, double /*value*/) {
    ++in_column[k];
    ++in_row[i];
  });
  by_column_.reset(in_column, rows_, entries);
  by_row_.reset(in_row, length(columns), entries);
  for_each_entry(sources, entries, [&](Index i, Index k, double value) {
    by_column_.add(k, i, value);
    by_row_.add(i, k, value);
  });
}

void SlicedCopy::clear() {
  for (const Index j : held_) position_[j] = -1;
  held_.clear();
  multiplier_.clear();
  constant_.clear();
}

bool SlicedCopy::holds(const Columns& columns) const {
  return columns == held_ ||
         std::all_of(columns.begin(), columns.end(), [&](Index j) { return position_[j] >= 0; });
}

Vector SlicedCopy::all_dots(const Vector& padded) const {
  Vector all(held_.size());
  by_column_.add_product(padded, all);
  multiply(multiplier_, all);
  axpy(sum(padded), constant_, all);
  return all;
}

void SlicedCopy::add_stored_parts(const Vector& coef, Vector& out) const {
  operand_.resize(coef.size() + 1);
  operand_.back() = 0;
  kernels().doubles.pack(length(coef), coef.data(), 0, 1, multiplier_.data(), operand_.data());
  by_row_.add_product(operand_, out);
}

Vector SlicedCopy::gram_times(const Vector& w, const Vector& v) const {
  Vector eta(rows_ + 1);
  add_stored_parts(v, eta);
  kernels().doubles.pack(rows_, eta.data(), -dot(v, constant_), 1, w.data(), eta.data());
  return all_dots(eta);
}

Vector SlicedCopy::dots(const Columns& columns, const Vector& v) const {
  operand_ = v;
  operand_.push_back(0);
  Vector all = all_dots(operand_);
  if (columns == held_) return all;
  Vector out(columns.size());
  for (Index k = 0; k < length(columns); ++k) out[k] = all[position_[columns[k]]];
  return out;
}

void SlicedCopy::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  Vector spread;
  if (columns != held_) {
    spread.resize(held_.size());
    for (Index k = 0; k < length(columns); ++k) spread[position_[columns[k]]] += coef[k];
  }
  const Vector& all = spread.empty() ? coef : spread;
  add_stored_parts(all, out);
  add_constant(dot(all, constant_), out);
}

}  // namespace sievepath
