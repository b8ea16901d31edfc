// The loss's Hessian on the working set, as an operator. See ALGORITHMS.md, "The matrix-free form".
#pragma once

#include <memory>

#include "design/nesting.h"
#include "problem/problem.h"
#include "solver/working_loss.h"

namespace sievepath {

// Multiplies by Z and then Z', in single precision where there is a copy.
class WorkingHessian {
 public:
  WorkingHessian(const Problem& problem, const SharedCopy& single)
      : problem_(problem), loss_(problem, single) {}

  // Makes it the Hessian at `at`, or nearly. Until the next call, `at` must stay as it is.
  void move_to(const Iterate& at, double lambda);
  // From here on it is the exact Hessian, in double precision.
  void stop_approximating() { approximate_ = false; }

  Vector times(const Vector& v);
  // The diagonal, or that of a nearby point.
  const Vector& diagonal() const { return diagonal_; }
  // The directions among `columns` in which it is known to be nearly singular.
  Array<FlatDirection> flat_directions(const Columns& columns) const {
    if (dummy_weights_.empty()) return {};
    return problem_.design.nesting()->flat_directions(columns, dummy_weights_);
  }
  // The cost of times() on these columns; see costs.h.
  double product_cost(const Columns& columns) const;

 private:
  Problem problem_;
  WorkingLoss loss_;
  bool approximate_ = true;
  const Iterate* at_ = nullptr;
  const Products* products_ = nullptr;
  Vector diagonal_, dummy_weights_;
  Columns columns_;  // those for which these were computed, at lambda_
  double lambda_ = -1;
};

}  // namespace sievepath
