#include "certificate/decrement.h"

#include <utility>

namespace sievepath {

Decrement DecrementMeter::measure(const Iterate& at, Columns columns, double lambda) {
  // The bound is multiplied by the ratio, so this is how loose it may be.
  constexpr double kLargestCurvatureRatio = 3;
  const Separable* const separable = problem_.separable();
  keep_if(columns, [&](Index j) {
    return !separable || !separable->at_breakpoint(j, at.beta[j], lambda) ||
           separable->descent(j, at.beta[j], at.score[j], lambda) != 0;
  });
  if (columns.empty()) return {};
  Vector ridge, descent;
  for (const Index j : columns) {
    ridge.push_back(problem_.penalty.ridge(j, lambda));
    descent.push_back(at.score[j] - ridge.back() * at.beta[j]);
  }
  const bool same_columns = factor_ && factor_->columns() == columns;
  double ratio = same_columns ? problem_.loss.curvature_ratio(eta_, at.fitted.eta) : kInfinity;
  if (!(ratio <= kLargestCurvatureRatio)) {
    refactor(at, std::move(columns), std::move(ridge));
    ratio = 1;
  }
  const Vector step = factor_->solve(descent);
  const double decrement = with_gram_error(std::abs(dot(descent, step)), at);
  // A longer step in the intercept could take the dual point out of its domain.
  const bool feasible = problem_.loss.quadratic() || std::isinf(problem_.loss.curvature_rate()) ||
                        length(step) > 1 || factor_->columns()[0] != problem_.design.intercept() ||
                        ratio * std::abs(step[0]) <= 1;
  return {feasible ? ratio * decrement : kInfinity, score_shift(step, decrement)};
}

// The size of the change that Newton's step makes in the residual. The decrement bounds it without
// a pass over the data, but loosely if the step moves only rows of tiny curvature.
double DecrementMeter::score_shift(const Vector& step, double decrement) const {
  if (length(step) == 1 || problem_.loss.quadratic()) {
    return std::sqrt(largest_curvature_ * decrement);
  }
  const Vector move = problem_.design.times(factor_->columns(), step);
  return problem_.loss.residual_size(factor_->hessian().times(move));
}

void DecrementMeter::refactor(const Iterate& at, Columns columns, Vector ridge) {
  const bool several = length(columns) > 1;
  factor_.emplace(problem_.design, std::move(columns),
                  several ? problem_.loss.floored_hessian(at.fitted) : at.fitted.hessian,
                  std::move(ridge));
  const Vector &curvature = at.fitted.hessian.diagonal, &weights = problem_.loss.response().weights;
  if (!problem_.loss.quadratic()) eta_ = at.fitted.eta;
  largest_curvature_ = 0;
  for (Index i = 0; i < length(weights); ++i) {
    if (curvature[i] > largest_curvature_ * weights[i])
      largest_curvature_ = curvature[i] / weights[i];
  }
  const GramError& error = problem_.design.gram_error();
  if (error.any())
    error_gain_ = factor_->largest_inverse_norm(gather(error.column, factor_->columns()));
}

// A compressed design has errors in both the gradient and the Hessian.
double DecrementMeter::with_gram_error(double decrement, const Iterate& at) const {
  if (error_gain_ == 0) return decrement;
  if (!(error_gain_ < 1)) return kInfinity;
  const double reach = problem_.design.gram_error().reach(at.working, at.beta);
  return square(std::sqrt(decrement) + error_gain_ * reach) / (1 - square(error_gain_));
}

}  // namespace sievepath
