// A starting point for SLOPE where the model has more columns than the data
// have rows. See ALGORITHMS.md, "A start by splitting".
#pragma once

#include "solver/kernel_factor.h"
#include "solver/reduced.h"

namespace sievepath {

// Runs a few dozen Douglas-Rachford iterations, whose linear system has a row for each
// observation. They find most of the zeros and ties of the solution, but converge slowly, so that
// a Newton method must finish. One object serves a whole path.
class RowSplitting {
 public:
  explicit RowSplitting(const Problem& problem);

  // Must see the iterate before every solve. Returns whether improve() suits it, and is expected to
  // cost well below `rival`, the work that it would replace in the units of costs.h.
  bool is_worthwhile(const Iterate& at, const Target& target, double rival);
  // Moves `at` near the solution, and returns true, unless the iterations diverge. The objective
  // may rise a little. `products` are the design's or a copy's.
  bool improve(Iterate& at, const Target& target, const Products& products);

 private:
  double cost(const Columns& columns) const;
  void renew_kernel(const Columns& columns, const Vector& metric);
  Vector residual_after_step(const Fitted& around, const Vector& eta) const;
  Vector kernel_times(const Vector& v) const;

  Problem problem_;
  bool applies_;  // whether the problem is of a kind that it can solve

  double lambda_ = 0, lambda_ratio_ = 1;  // the last lambda seen, and that over the one before

  Columns held_;       // the columns in the kernel
  Vector weight_;      // by column: its weight there
  Triangle kernel_;    // the weighted sum of z_j z_j'
  KernelFactor form_;  // of kernel_ / rho
};

}  // namespace sievepath
