#include "path/null_model.h"

#include "solver/newton/newton.h"

namespace sievepath {
namespace {

// The weighted root mean square of y - mu, which no standardized score can exceed.
double residual_size(const Loss& loss, const Vector& residual) {
  double squared = 0;
  for (Index i = 0; i < length(residual); ++i) {
    const double w = loss.response().weights[i];
    if (w > 0) squared += square(residual[i]) / w;
  }
  return std::sqrt(squared);
}

// True if the response is constant, or of one class, so that the residual is only rounding error.
bool nothing_left(const Loss& loss, double size) {
  return size <= (loss.quadratic() ? 0 : 1e-9 + 1e-13 * loss.curvature_bound());
}

// Solved nearly to rounding, since lambda max is read off the result.
void fit_unpenalized(const Problem& problem, Iterate& at) {
  at.exact = false;
  problem.evaluate(at);
  const double size = residual_size(problem.loss, at.fitted.residual);
  const Target target{0, 1e-12 * size, 200};
  if (nothing_left(problem.loss, size) ||
      max_abs(gather(at.score, at.working)) <= target.tolerance) {
    return;
  }
  const std::unique_ptr<Penalty> none = ridge_only(problem.penalty);
  const Problem plain{problem.design, problem.loss, *none};
  Newton solver(plain);
  Effort effort;
  std::sort(at.working.begin(), at.working.end());
  solve_exactly(plain, solver, target, at, effort);
  problem.penalty.arrange(at.working);
}

}  // namespace

NullModel fit_null_model(const Problem& problem, const Columns& candidates) {
  const Design& design = problem.design;
  Iterate at{{}, Vector(design.cols()), Vector(design.cols()), {}};
  if (design.norm(design.intercept()) > 0) {
    at.working = {design.intercept()};
    at.beta.back() = problem.loss.intercept_guess();
  }
  fit_unpenalized(problem, at);
  Vector residual = at.fitted.residual;
  const double loss = std::max(problem.loss.value(at.fitted.eta), 0.0);
  Columns free;
  std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(free),
               [&](Index j) { return problem.penalty.unpenalized(j); });
  if (free != at.working) {
    problem.penalty.arrange(at.working = free);
    fit_unpenalized(problem, at);
  }
  return {std::move(at), std::move(residual), loss};
}

double null_gradient(const Problem& problem, const NullModel& null, const Columns& candidates) {
  const double top = max_abs(problem.design.dots(candidates, null.residual));
  const double size = residual_size(problem.loss, null.residual);
  if (nothing_left(problem.loss, size)) return std::max(1.0, problem.loss.curvature_bound());
  // With no usable column, the scores are rounding error too.
  const double reach = size * max_abs(gather(problem.design.scaling().norm, candidates));
  return top > 1e-10 * reach ? top : size;
}

}  // namespace sievepath
