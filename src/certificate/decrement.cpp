#include "certificate/decrement.h"

#include <utility>

namespace sievepath {
namespace {

// The largest curvature of a row, for unit weight.
double largest_curvature(const Loss& loss, const Vector& curvature) {
  if (loss.quadratic()) return 1;
  const Vector& weights = loss.response().weights;
  double largest = 0;
  for (Index i = 0; i < length(weights); ++i) {
    if (curvature[i] > largest * weights[i]) largest = curvature[i] / weights[i];
  }
  return largest;
}

}  // namespace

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
  if (columns == Columns{problem_.design.intercept()} && !problem_.design.gram_error().any()) {
    return of_intercept(at.fitted.hessian.diagonal, descent[0]);
  }
  const bool same_columns = factor_ && factor_->columns() == columns;
  double ratio = same_columns ? problem_.loss.curvature_ratio(eta_, at.fitted.eta) : kInfinity;
  if (!(ratio <= kLargestCurvatureRatio)) {
    refactor(at, std::move(columns), std::move(ridge));
    ratio = 1;
  }
  const Vector step = factor_->solve(descent);
  const double decrement = with_gram_error(std::abs(dot(descent, step)), at);
  return {ratio * decrement, score_shift(step, decrement)};
}

// The usual case needs no factor, and so keeps no vector of rows.
Decrement DecrementMeter::of_intercept(const Vector& curvature, double descent) const {
  const Design& design = problem_.design;
  const Loss& loss = problem_.loss;
  const Index j = design.intercept();
  const double total =
      loss.quadratic() ? square(design.norm(j)) : design.squares({j}, curvature)[0];
  const double step = total > 0 ? descent / total : 0;
  // A longer step could take the dual point out of its domain.
  const bool feasible =
      loss.quadratic() || std::isinf(loss.curvature_rate()) || std::abs(step) <= 1;
  return {feasible ? step * descent : kInfinity,
          std::sqrt(largest_curvature(loss, curvature) * step * descent)};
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
  if (!problem_.loss.quadratic()) eta_ = at.fitted.eta;
  largest_curvature_ = largest_curvature(problem_.loss, at.fitted.hessian.diagonal);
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
