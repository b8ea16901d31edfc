#include "solver/ppdna/ppdna.h"

#include <utility>

#include "solver/constants.h"

namespace sievepath {
namespace {

// The first step is sigma / lambda, which must be finite at zero.
constexpr double kSmallestLambda = 1e-5;
// Times the curvature's bound: a larger lambda would make that step tiny.
constexpr double kLargestLevel = 4;
// Of the step over the first; longer ones make the dual ill-conditioned.
constexpr double kMostGrowth = 1e4;
// The step grows only after a subproblem took at most these Newton steps.
constexpr Index kEasySteps = 10;
// Newton steps after which a subproblem is given up.
constexpr int kMostSteps = 40;
constexpr double kStepDivisor = 10;  // shortens the proximal step after that
// Raises first_step_scale_ again after an easy first subproblem.
constexpr double kScaleRecovery = 1.5;
constexpr Index kPatience = 200;  // iterations without progress before the solver stops
// The paper's epsilon_k and delta_k are kSlack / k^kSlackPower. Convergence needs a finite sum.
constexpr double kSlack = 9, kSlackPower = 1.01;
// A negligible gap moves the scores by about the tolerance over this.
constexpr double kGapMargin = 4;
// Tight, so that Newton's method keeps its fast convergence.
constexpr double kCgAccuracy = 1e-7;
// Below this the line search would compare rounding errors.
constexpr double kShortestStep = 1e-9;

// Near the edge of its domain the dual variable is exponential in t, so long moves in t are taken
// on the log scale.
Fitted along_arc(const Loss& loss, const Fitted& from, double step_size, const Vector& direction) {
  if (loss.quadratic()) return loss.at(plus_scaled(from.eta, step_size, direction));
  Vector t = from.eta;
  for (Index i = 0; i < length(t); ++i) t[i] += std::asinh(step_size * direction[i]);
  return loss.at(std::move(t));
}

// The paper's R_kkt1, by which its schedule measures progress.
double published_residual(const Reduced& reduced, const Reduced::Point& x, const Vector& score) {
  const Vector descent = plus_scaled(score, -1, product(reduced.ridge(), x.b));
  Vector b = x.b, moved = plus_scaled(
                      b, -1, reduced.prox(plus_scaled(b, 1, descent), Vector(b.size(), 1.0)));
  double of_intercepts = 0;
  for (Index i = 0; i < length(b); ++i) {
    if (reduced.columns()[i] < reduced.design().intercept()) continue;
    of_intercepts = std::max(of_intercepts, std::abs(moved[i]) / (1 + std::abs(moved[i])));
    b[i] = moved[i] = 0;
  }
  return std::max(norm(moved) / (1 + norm(b) + norm(descent)), of_intercepts);
}

}  // namespace

// Algorithm 1.
Effort Ppdna::solve(Iterate& at, const Target& target) {
  const Reduced reduced(problem_, at, target);
  Reduced::Point x = reduced.start(at);
  Dual dual{x.fitted, x.score, {}, {}};
  if (!options_.warm_start && target.conditions.kkt(at) > target.tolerance) {
    reduced.score(x = reduced.point(Vector(x.b.size())));
    dual = cold_dual(reduced, x.fitted);
  }
  const Effort effort = options_.published ? follow_published(reduced, target, x, std::move(dual))
                                           : follow_adaptive(reduced, target, x, std::move(dual));
  reduced.finish(std::move(x), at);
  return effort;
}

// The paper's first dual point is a tiny multiple of the loss's gradient at zero. Newton's method
// finds its predictor in each row, by steps over which the curvature changes little.
Ppdna::Dual Ppdna::cold_dual(const Reduced& reduced, const Fitted& at_zero) const {
  constexpr double kShare = 4e-7;  // the logistic residuals at zero are 1/2, so this gives 2e-7
  constexpr int kSteps = 30;       // about half of them are needed to come near
  const double cap = problem_.loss.quadratic() ? kInfinity : 1;
  Fitted fitted = at_zero;
  for (int step = 0; step < kSteps; ++step) {
    for (Index i = 0; i < length(fitted.eta); ++i) {
      const double curvature = fitted.hessian.diagonal[i];
      const double excess = fitted.residual[i] - kShare * at_zero.residual[i];
      if (curvature > 0) fitted.eta[i] += std::clamp(excess / curvature, -cap, cap);
    }
    problem_.loss.differentiate(fitted);
  }
  Vector score = problem_.design.dots(reduced.columns(), fitted.residual);
  return {std::move(fitted), std::move(score), {}, {}};
}

// The schedule of the paper's section 4.1.2, with one step size for all coefficients.
Effort Ppdna::follow_published(const Reduced& reduced, const Target& target, Reduced::Point& x,
                               Dual dual) {
  constexpr double kLargestStep = 5e4;  // a first step that is larger stays as it is
  constexpr double kFastFall = 0.01;    // of the residual, after which the step grows
  const Vector metric(x.b.size(), 1.0);
  double sigma = options_.sigma / std::max(target.lambda(), kSmallestLambda), residual = 0;
  Effort effort;
  while (!reduced.finished(x, effort.iterations) && reduced.idle_iterations() < kPatience) {
    ++effort.iterations;
    std::optional<Reduced::Point> next =
        minimize_dual(subproblem(reduced, target, x.b, metric, sigma), x.b, dual, effort);
    if (!next) continue;  // with the same subproblem, from the dual point that was reached
    if (next->b == x.b) break;
    reduced.score(x = std::move(*next));
    const double before = std::exchange(residual, published_residual(reduced, x, dual.score));
    if (residual < kFastFall * before)
      sigma = std::max(sigma, std::min(sigma * options_.growth, kLargestStep));
  }
  return effort;
}

// The step grows after an easy subproblem, and shrinks if Newton's method cannot finish one. Each
// coefficient's step is in the units of its column.
Effort Ppdna::follow_adaptive(const Reduced& reduced, const Target& target, Reduced::Point& x,
                              Dual dual) {
  const Vector metric = reduced.metric();
  // The paper's lambda is the threshold of a standardized column.
  const double lambda = target.lambda() > 0 ? reduced.least_threshold(reduced.norms()) : 0;
  const double level =
      std::min(lambda / problem_.loss.unit(), problem_.loss.curvature_bound() * kLargestLevel);
  const double first = options_.sigma / std::max(level, kSmallestLambda);
  double sigma = first_step_scale_ * first;
  Effort effort;
  while (!reduced.finished(x, effort.iterations) && reduced.idle_iterations() < kPatience) {
    ++effort.iterations;
    const Index before = effort.inner;
    std::optional<Reduced::Point> next =
        minimize_dual(subproblem(reduced, target, x.b, metric, sigma), x.b, dual, effort);
    const bool easy = effort.inner - before <= kEasySteps;
    if (effort.iterations == 1) {
      first_step_scale_ = next ? std::min(1.0, (easy ? kScaleRecovery : 1) * first_step_scale_)
                               : first_step_scale_ / kStepDivisor;
    }
    if (!next) {
      sigma /= kStepDivisor;
      dual = {x.fitted, x.score, {}, {}};
      continue;
    }
    if (next->b == x.b) break;
    reduced.score(x = std::move(*next));
    if (easy) sigma = std::min(sigma * options_.growth, kMostGrowth * first);
  }
  return effort;
}

// The ridge term joins the proximal term. Where it varies within a block, the proximal term makes
// up the difference, since a block's prox takes a single step.
Ppdna::Subproblem Ppdna::subproblem(const Reduced& reduced, const Target& target, const Vector& b,
                                    const Vector& metric, double sigma) {
  const Vector inverse_step = plus_scaled(reduced.block_ridge(), 1 / sigma, metric);
  // A gap g moves no score by more than sqrt(2 g * curvature) times its column's norm.
  const double allowed = target.tolerance * reduced.least_threshold(reduced.norms()) / kGapMargin;
  Subproblem sub{reduced, b, inverse_step, square(allowed) / reduced.loss().curvature_bound()};
  for (Index i = 0; i < length(b); ++i) {
    sub.step[i] = 1 / inverse_step[i];
    sub.center[i] *= 1 - reduced.ridge()[i] / inverse_step[i];
  }
  return sub;
}

// Sets dual.argument and dual.x from dual.score.
void Ppdna::recover_primal(const Subproblem& sub, Dual& dual) {
  dual.argument = product(sub.step, dual.score);
  axpy(1, sub.center, dual.argument);
  dual.x = sub.reduced.prox(dual.argument, sub.step);
}

// Algorithm 2, until the duality gap passes the tests (A') and (B'). Returns nothing if that takes
// too long: the dual of a long step has many small pieces, above all for SLOPE.
std::optional<Reduced::Point> Ppdna::minimize_dual(const Subproblem& sub, const Vector& previous,
                                                   Dual& dual, Effort& effort) {
  const double slack = kSlack / std::pow(static_cast<double>(effort.iterations), kSlackPower);
  const double largest_step = max_abs(sub.step);
  recover_primal(sub, dual);
  for (int steps = 0; steps < kMostSteps; ++steps, ++effort.inner) {
    Reduced::Point x = sub.reduced.point(dual.x);
    double distance = 0;
    for (Index i = 0; i < length(previous); ++i) {
      distance += square(x.b[i] - previous[i]) / sub.step[i];
    }
    const double allowed =
        square(slack) / 2 * std::min(square(problem_.loss.unit()) / largest_step, distance);
    const double gap = problem_.loss.divergence(dual.fitted, x.fitted);
    const bool accurate = gap <= std::max(allowed, sub.negligible_gap);
    if (steps > 0 && accurate) return x;
    if (newton_step(sub, plus_scaled(x.fitted.eta, -1, dual.fitted.eta), dual)) continue;
    if (accurate) return x;
    break;
  }
  return std::nullopt;
}

// One semismooth Newton step with a line search; false if that fails. `gap` is minus the dual's
// gradient. The dual objective's change is summed from terms of second order, which keep their
// digits where a difference of its values would have none.
bool Ppdna::newton_step(const Subproblem& sub, const Vector& gap, Dual& dual) {
  const Reduced& reduced = sub.reduced;
  system_.prepare(reduced.columns(), reduced.scaled_jacobian(dual.argument, sub.step),
                  dual.fitted.hessian);
  const Vector direction = system_.solve_rows(gap, kCgAccuracy);
  const double penalty = reduced.penalty(dual.x);

  Vector score_change;
  for (double step_size = 1; step_size > kShortestStep; step_size *= options_.search.shrink) {
    problem_.design.runtime().poll();
    Dual trial{along_arc(problem_.loss, dual.fitted, step_size, direction), {}, {}, {}};
    if (score_change.empty()) {
      trial.score = problem_.design.dots(reduced.columns(), trial.fitted.residual);
      if (problem_.loss.quadratic()) score_change = plus_scaled(trial.score, -1, dual.score);
    } else {
      trial.score = plus_scaled(dual.score, step_size, score_change);
    }
    recover_primal(sub, trial);
    double divergence =
        problem_.loss.divergence(trial.fitted, dual.fitted) + penalty - reduced.penalty(trial.x);
    for (Index i = 0; i < reduced.size(); ++i) {
      const double change = trial.x[i] - dual.x[i];
      divergence += change * (change / 2 + trial.argument[i] - trial.x[i]) / sub.step[i];
    }
    const double gain = dot(gap, plus_scaled(dual.fitted.residual, -1, trial.fitted.residual));
    if (gain > 0 &&
        divergence <= (1 - options_.search.sufficient) * gain + kSumRounding * penalty) {
      dual = std::move(trial);
      return true;
    }
  }
  return false;
}

}  // namespace sievepath
