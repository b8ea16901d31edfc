// What the penalties over groups of columns share.
#pragma once

#include "penalty/penalty.h"

namespace sievepath {

// Positions [begin, end) of an arranged list that share a group.
struct Span {
  Index begin, end;
};

inline double dot_of(Span run, const Vector& x, const Vector& y) {
  double total = 0;
  for (Index i = run.begin; i < run.end; ++i) total += x[i] * y[i];
  return total;
}
inline double norm_of(Span run, const Vector& x) { return std::sqrt(dot_of(run, x, x)); }

// A penalty whose blocks are the groups of PenaltySpec. A column in no group is a block by itself.
class Grouped : public Penalty {
 public:
  using Penalty::Penalty;

  Index block(Index j) const final { return group(j) >= 0 ? group(j) : group_count() + j; }

 protected:
  int group(Index j) const { return spec().group[j]; }
  Index group_count() const { return length(spec().group_weights); }

  // Calls visit(run, group) for each group among arranged columns, passing over ungrouped ones.
  template <class Visit>
  void for_groups(const Columns& columns, Visit visit) const {
    for (Index begin = 0, end = 0; begin < length(columns); begin = end) {
      const int g = group(columns[begin]);
      while (end < length(columns) && group(columns[end]) == g) ++end;
      if (g >= 0) visit(Span{begin, end}, g);
    }
  }
};

// The score minus the nearest subgradient of threshold * |b|.
inline double lasso_residual(double b, double score, double threshold) {
  return b == 0 ? soft_threshold(score, threshold) : score - std::copysign(threshold, b);
}

// The positions in a run where x is not zero.
inline Columns support_in(Span run, const Vector& x) {
  Columns positions;
  for (Index i = run.begin; i < run.end; ++i) {
    if (x[i] != 0) positions.push_back(i);
  }
  return positions;
}

}  // namespace sievepath
