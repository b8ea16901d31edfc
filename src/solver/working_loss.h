// The loss as a function of the working set's coefficients, in the fastest form that is accurate
// enough. See ALGORITHMS.md, "The working loss".
#pragma once

#include <optional>

#include "design/single_copy.h"
#include "problem/problem.h"
#include "solver/single_gram.h"

namespace sievepath {

// Scores are updated by their changes, so single precision errs only by a share of each change.
class WorkingLoss {
 public:
  WorkingLoss(const Problem& problem, const SharedCopy& single)
      : problem_(problem), single_(single) {}

  const Design& design() const { return problem_.design; }
  bool has_single() const { return single_ != nullptr; }
  // Single-precision products if these columns can be held, and else the design's. They serve until
  // the next call on the same copy.
  const Products& approximate(const Columns& columns) const;

  // Starts a solve at `at`, to which the methods below refer. A second one of the same problem
  // means that single precision was not enough, and goes without.
  void start(Iterate& at, double lambda);
  // Under least squares with several responses, goes on through their Gram matrix if that has been
  // earned. at.fitted is then left behind.
  void try_shared_gram();
  // Reports so many products on the working set, which earn that matrix.
  void earn(Index products);

  const Products& products() const { return *products_; }
  bool is_approximate() const { return by_gram_ || products_ != &design(); }
  // With respect to the predictor.
  const Hessian& hessian() const { return at_->fitted.hessian; }
  // Z_to' H Z_from v
  Vector hessian_times(const Columns& to, const Columns& from, const Vector& v) const;
  // The cost of that product from `columns` to themselves.
  double product_cost(const Columns& columns) const;
  // What must be added to that Hessian, relative to its diagonal, to make up for rounding.
  double least_damping() const;
  // Adds `step` to the coefficients at `positions` in the working set, if is_descent() for this
  // `gain`, and updates `score`, which is in the working set's order. False if it is not.
  bool move(const Columns& positions, const Vector& step, double gain, Vector& score);

 private:
  double cost_by_products(const Columns& columns) const;

  Problem problem_;
  SharedCopy single_;
  std::optional<SingleGram> gram_;
  Iterate* at_ = nullptr;
  const Products* products_ = nullptr;
  bool repeated_ = false, by_gram_ = false;
  double lambda_ = -1;  // these two are of the last solve
  Columns working_;
};

}  // namespace sievepath
