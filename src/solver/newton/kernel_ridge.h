// Ridge regression on wide data, solved in as many coefficients as there are rows.
// See ALGORITHMS.md, "Ridge on wide data".
#pragma once

#include <memory>
#include <optional>

#include "design/dense_design.h"
#include "solver/newton/matrix_free.h"

namespace sievepath {

// With the penalty factors M, let L L' = Z M^-1 Z'. Ridge on the columns of L has the same linear
// predictor and objective as ridge on those of Z, at every lambda.
class KernelRidge : public Solver {
 public:
  // The cost of the constructor (see costs.h). Infinite unless the problem is a ridge regression
  // without limits, and a product with L is much cheaper than one with the working set.
  static double setup_cost(const Problem& problem, const Columns& working);

  // Serves the working set of `at` alone.
  KernelRidge(const Problem& problem, const Iterate& at);
  const Columns& working() const { return working_; }

  Effort solve(Iterate& at, const Target& target) override;

 private:
  void make_small_problem();
  Vector small_thresholds(const Conditions& conditions) const;
  void expand(Iterate& at) const;

  Problem problem_;
  Columns working_, penalized_, free_;
  Cholesky root_;  // L

  // The small problem's columns are those of L, and then the free ones.
  Matrix columns_;
  std::optional<DenseDesign> design_;
  std::unique_ptr<Penalty> penalty_;
  std::optional<Problem> small_;
  std::optional<DesignCopies> copies_;
  std::optional<MatrixFreeNewton> solver_;
  Iterate small_at_;
};

}  // namespace sievepath
