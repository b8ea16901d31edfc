#include "solver/newton/working_hessian.h"

#include <utility>

#include "problem/column_hessian.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

// About how many products share the cost of reweighing a Gram matrix once.
constexpr double kProductsPerLambda = 25;

}  // namespace

void WorkingHessian::move_to(const Iterate& at, double lambda) {
  at_ = &at;
  const Vector& weights = at.fitted.hessian.diagonal;
  design_cost_ = cost_by_design(at.working);
  gram_ = cost_by_gram(at.working) < design_cost_ ? copies_.gram() : nullptr;
  if (gram_) {
    problem_.note(Method::kSparseGram);
    if (!problem_.loss.quadratic() || !gram_->has_weights()) gram_->reweigh(weights);
    diagonal_ = gram_->diagonal(at.working);
    columns_.clear();
    return;
  }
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
  if (gram_) return gram_->times(at_->working, v);
  if (may_use_gram()) {
    copies_.note_cost_without_gram(design_cost_ - reweighing_cost() / kProductsPerLambda);
  }
  const Hessian& hessian = at_->fitted.hessian;
  if (!hessian.coupling) return products_->gram_times(at_->working, hessian.diagonal, v);
  return hessian_times(*products_, hessian, at_->working, v);
}

double WorkingHessian::cost_by_design(const Columns& columns) const {
  const Design& design = problem_.design;
  const double share = may_use_gram() ? design.gram_entries(columns) / design.entries(columns) : 1;
  return 2 * share * cost::pass(design, columns) + cost::coupling(problem_);
}

double WorkingHessian::reweighing_cost() const {
  return problem_.loss.quadratic() ? 0 : copies_.reweighing_cost();
}

double WorkingHessian::cost_by_gram(const Columns& columns) const {
  if (!may_use_gram() || !copies_.gram()) return kInfinity;
  return cost::kGramEntry * copies_.gram()->entries(columns) +
         cost::kColumn * static_cast<double>(problem_.design.cols()) +
         reweighing_cost() / kProductsPerLambda;
}

double WorkingHessian::product_cost(const Columns& columns) const {
  return std::min(cost_by_design(columns), cost_by_gram(columns));
}

void WorkingHessian::note_possible_saving(double saving) {
  if (may_use_gram() && saving > 0) copies_.note_cost_without_gram(saving - reweighing_cost());
}

}  // namespace sievepath
