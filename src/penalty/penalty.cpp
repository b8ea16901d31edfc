#include "penalty/penalty.h"

namespace sievepath {

double Penalty::total(const Columns& columns, const Vector& b, double lambda) const {
  double amount = value(columns, b, lambda);
  if (!has_ridge()) return amount;
  for (Index i = 0; i < length(b); ++i) amount += ridge(columns[i], lambda) * square(b[i]) / 2;
  return amount;
}

Vector Penalty::smooth_descent(const Columns& columns, const Vector& b, Vector score,
                               double lambda) const {
  if (!has_ridge()) return score;
  for (Index i = 0; i < length(b); ++i) score[i] -= ridge(columns[i], lambda) * b[i];
  return score;
}

Vector Penalty::stop_at_kinks(const Columns& columns, const Vector& from, Vector to) const {
  for (Index i = 0; i < length(to); ++i) {
    if (sign(from[i]) != sign(to[i]) && !unpenalized(columns[i])) to[i] = 0;
  }
  return to;
}

double Penalty::quadratic_excess(const Columns& columns, const Vector& /*b*/,
                                 const Vector& distance, double lambda) const {
  double excess = 0;
  for (Index i = 0; i < length(columns); ++i) {
    excess += square(distance[i]) / (2 * ridge(columns[i], lambda));
  }
  return excess;
}

void Penalty::keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                                      double lambda) const {
  const double level = threshold_level(lambda);
  keep_if(candidates, [&](Index j) { return known.bound[j] > level * screen_weights_[j]; });
}

void Penalty::arrange(Columns& columns) const {
  const auto before = [&](Index a, Index b) {
    return std::pair(block(a), a) < std::pair(block(b), b);
  };
  merge_sort(columns, before);
}

Vector block_maximum(const Penalty& penalty, const Columns& columns, Vector values) {
  for (Index begin = 0, end = 0; begin < length(columns); begin = end) {
    const Index block = penalty.block(columns[begin]);
    while (end < length(columns) && penalty.block(columns[end]) == block) ++end;
    const auto first = values.begin() + begin, last = values.begin() + end;
    std::fill(first, last, double{*std::max_element(first, last)});
  }
  return values;
}

}  // namespace sievepath
