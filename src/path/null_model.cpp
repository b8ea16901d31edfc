#include "path/null_model.h"

#include "path/model.h"
#include "path/separation.h"
#include "solver/newton/newton.h"
#include "solver/range.h"
#include "solver/refine.h"

namespace sievepath {
namespace {

bool is_one_class(const Response& response) {
  const Vector weighted = product(response.weights, response.y);
  return max_abs(weighted) == 0 || weighted == response.weights;
}

// True if the response is constant, or of one class, so that the residual is only rounding error.
bool nothing_left(const Loss& loss, double size) {
  constexpr double kAtBoundary = 1e-9;  // left where the intercept's best value is infinite
  constexpr double kRounding = 1e-13;   // of a fitted mean, which the curvature measures
  if (loss.quadratic()) return size <= 0;
  const bool any_units = loss.has_range() && !is_one_class(loss.response());
  const double at_boundary = any_units ? 0 : kAtBoundary * loss.scale_of_y();
  return size <= at_boundary + kRounding * loss.curvature_bound() * loss.unit();
}

// With nothing left to explain, any positive scale will do.
NullScale scale_of(const Loss& loss, const Fitted& fitted) {
  const double size = loss.residual_size(fitted.residual), value = loss.value(fitted.eta);
  if (!nothing_left(loss, size) && value > 0) return {size, value};
  const double stand_in = std::max(1.0, loss.curvature_bound());
  return {stand_in, stand_in, true};
}

// Solved nearly to rounding, since lambda max is read off the result.
void fit_unpenalized(const Problem& problem, Iterate& at) {
  constexpr double kTolerance = 1e-12;    // of the residual: a few digits above rounding
  constexpr Index kMostIterations = 200;  // Newton's method needs more only under separation
  at.exact = false;
  problem.evaluate(at);
  const double size = problem.loss.residual_size(at.fitted.residual);
  if (nothing_left(problem.loss, size)) return;
  if (at.working == eligible_intercepts(problem) &&
      Conditions::unpenalized(problem, 0, size).kkt(at) <= kTolerance) {
    return;
  }
  const std::unique_ptr<Penalty> none = ridge_only(problem.penalty);
  const Problem plain{problem.design, problem.loss, *none};
  Newton solver(plain);
  Effort effort;
  std::sort(at.working.begin(), at.working.end());
  const Target target{Conditions::unpenalized(plain, 0, size), kTolerance, kMostIterations};
  solve_exactly(plain, solver, target, at, effort);
  const bool pinned = !problem.penalty.spec().steady_ridge.empty();
  if (length(at.working) > 1 && (pinned || !problem.loss.separated(at.fitted.eta))) {
    refine(plain, {0, kTolerance, kMostIterations}, at);
  }
  problem.penalty.arrange(at.working);
}

}  // namespace

NullModel fit_null_model(const Problem& problem) {
  const Design& design = problem.design;
  Iterate at{{}, Vector(design.cols()), Vector(design.cols()), {}};
  at.working = eligible_intercepts(problem);
  for (const Index j : at.working)
    at.beta[j] = problem.loss.intercept_guess(j - design.intercept());
  fit_unpenalized(problem, at);
  const double loss = std::max(problem.loss.value(at.fitted.eta), 0.0);
  const NullScale scale = scale_of(problem.loss, at.fitted);
  Columns free;
  for (Index j = 0; j < design.cols(); ++j) {
    if (problem.penalty.unpenalized(j) && problem.is_eligible(j)) free.push_back(j);
  }
  if (free == at.working) return {std::move(at), loss, scale, {}};
  problem.penalty.arrange(at.working = free);
  const Vector start = at.beta;
  fit_unpenalized(problem, at);
  Columns unbounded = scale.stand_in ? Columns() : SeparationWatch(problem).diverging(at, 0);
  constexpr double kNothingLeft = 1e-6;  // of the null loss: no solver will then take a step
  if (!unbounded.empty() && problem.loss.value(at.fitted.eta) > kNothingLeft * loss) {
    pin_near_limit(problem, unbounded);
    at.beta = start;
    fit_unpenalized(problem, at);
  }
  return {std::move(at), loss, scale, std::move(unbounded)};
}

}  // namespace sievepath
