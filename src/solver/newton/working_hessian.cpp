#include "solver/newton/working_hessian.h"

#include <utility>

#include "problem/column_hessian.h"
#include "solver/costs.h"

namespace sievepath {

void WorkingHessian::move_to(const Iterate& at, double lambda) {
  at_ = &at;
  const Vector& weights = at.fitted.hessian.diagonal;
  products_ = approximate_ ? &loss_.approximate(at.working) : &problem_.design;
  // Along a path the curvature changes little within one lambda.
  if (std::exchange(lambda_, lambda) == lambda && lambda > 0 && at.working == columns_) return;
  columns_ = at.working;
  const Nesting* const nesting = problem_.design.nesting();
  if (nesting && (dummy_weights_.empty() || !problem_.loss.quadratic())) {
    dummy_weights_ = nesting->weights_of_dummies(weights);
  }
  if (problem_.loss.quadratic()) {
    diagonal_ = gather(problem_.design.scaling().norm, columns_);
    multiply(diagonal_, diagonal_);
  } else {
    diagonal_ = products_->squares(columns_, weights);
  }
}

Vector WorkingHessian::times(const Vector& v) {
  problem_.design.runtime().poll();
  const Hessian& hessian = at_->fitted.hessian;
  if (!hessian.coupling) return products_->gram_times(at_->working, hessian.diagonal, v);
  return hessian_times(*products_, hessian, at_->working, v);
}

double WorkingHessian::product_cost(const Columns& columns) const {
  const Design& design = problem_.design;
  const bool fused = approximate_ && problem_.loss.diagonal_hessian();
  const double share = fused ? design.gram_entries(columns) / design.entries(columns) : 1;
  return 2 * share * cost::pass(design, columns) + cost::coupling(problem_);
}

}  // namespace sievepath
