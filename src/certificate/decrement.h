// Newton's decrement on the columns that have no penalty to bound their error: how much the
// objective could still fall by moving them. See ALGORITHMS.md, "The certificate".
#pragma once

#include <optional>

#include "problem/column_factor.h"
#include "problem/problem.h"

namespace sievepath {

struct Decrement {
  double excess = 0;       // g' H^-1 g, for the gradient g and the Hessian H of those columns
  double score_shift = 0;  // Newton's step changes no score by more than this times its norm
};

// Keeps its factor along a path for as long as the curvature stays within a known ratio of it.
class DecrementMeter {
 public:
  explicit DecrementMeter(const Problem& problem) : problem_(problem) {}

  // For `columns` of the working set of `at`, which is exact. Those that a limit holds are left
  // out.
  Decrement measure(const Iterate& at, Columns columns, double lambda);

 private:
  Decrement of_intercept(const Vector& curvature, double descent) const;
  void refactor(const Iterate& at, Columns columns, Vector ridge);
  double score_shift(const Vector& step, double decrement) const;
  double with_gram_error(double decrement, const Iterate& at) const;

  Problem problem_;
  std::optional<ColumnFactor> factor_;
  Vector eta_;                    // at which it was factored
  double largest_curvature_ = 0;  // of a row there, for unit weight
  double error_gain_ = 0;         // the inverse Hessian's norm of the design's Gram error
};

}  // namespace sievepath
