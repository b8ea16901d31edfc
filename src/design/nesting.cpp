#include "design/nesting.h"

#include <algorithm>
#include <utility>

namespace sievepath {
namespace {

double only_value(const SlicedCopy::Source& column) {
  const SparseVector& x = column.stored;
  for (Index e = 1; x.value && e < x.count; ++e) {
    if (x.value[e] != x.value[0]) return 0;
  }
  return x.count > 0 ? column.multiplier * entry(x, 0) : 0;
}

}  // namespace

Nesting::Nesting(const SparseDesign& design, const Overlaps& overlaps) : inner_(design.cols()) {
  const auto rows_of = [&](Index j) { return overlaps.shared_rows[overlaps.start[j]]; };
  for (Index j = 0; j < design.cols(); ++j) value_.push_back(only_value(design.column(j)));
  for (Index j = 0; j < design.cols(); ++j) {
    for (Index e = overlaps.start[j] + 1; e < overlaps.start[j + 1]; ++e) {
      const Index outer = overlaps.partner[e];
      const bool within = overlaps.shared_rows[e] == rows_of(j) && rows_of(j) < rows_of(outer);
      if (within && value_[j] != 0 && value_[outer] != 0) inner_[outer].push_back(j);
    }
  }
  for (Columns& inner : inner_) keep_best(inner, length(inner), rows_of);
  keep_disjoint(overlaps);
}

// Goes through each list in order, and drops the dummies that overlap one already kept.
void Nesting::keep_disjoint(const Overlaps& overlaps) {
  // By column: the last outer dummy for which it was kept, or overlapped a sparser one that was.
  Columns kept_for(inner_.size(), -1), barred_for(inner_.size(), -1);
  for (Index outer = 0; outer < length(inner_); ++outer) {
    keep_if(inner_[outer], [&](Index j) {
      const int* const first = overlaps.partner.data() + overlaps.start[j];
      const int* const last = overlaps.partner.data() + overlaps.start[j + 1];
      const auto is_kept = [&](int k) { return kept_for[k] == outer; };
      if (barred_for[j] == outer || std::any_of(first, last, is_kept)) return false;
      std::for_each(first, last, [&](int k) { barred_for[k] = outer; });
      kept_for[j] = outer;
      return true;
    });
  }
}

// An inner dummy without a position is replaced by its own inner ones.
Columns Nesting::listed_inner(Index outer, const Columns& position) const {
  Columns found, pending = inner_[outer];
  while (!pending.empty()) {
    const Index j = pending.back();
    pending.pop_back();
    if (position[j] >= 0) {
      found.push_back(j);
    } else {
      append(pending, inner_[j]);
    }
  }
  return found;
}

Array<FlatDirection> Nesting::flat_directions(const Columns& columns, const Vector& square) const {
  constexpr double kLargestRest = 0.25;  // of the outer dummy; with more left, CG needs no help
  Columns position(inner_.size(), -1);
  for (Index i = 0; i < length(columns); ++i) position[columns[i]] = i;
  Array<FlatDirection> directions;
  for (Index i = 0; i < length(columns); ++i) {
    const Index outer = columns[i];
    if (inner_[outer].empty()) continue;
    FlatDirection flat{{i}, {1}, square[i]};
    double least = square[i];
    for (const Index j : listed_inner(outer, position)) {
      const double ratio = value_[outer] / value_[j], share = ratio * ratio * square[position[j]];
      flat.members.push_back(position[j]);
      flat.coef.push_back(-ratio);
      flat.curvature -= share;
      least = std::min(least, share);
    }
    // If nothing is left, some member must reach zero. The smallest is then counted as gone.
    flat.curvature = std::max(flat.curvature, least);
    if (flat.curvature < kLargestRest * square[i]) directions.push_back(std::move(flat));
  }
  return directions;
}

}  // namespace sievepath
