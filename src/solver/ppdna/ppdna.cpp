#include "solver/ppdna/ppdna.h"

#include <optional>
#include <utility>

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
constexpr double kSigmaDivisor = 10;      // shortens the step after a subproblem is given up
constexpr Index kProximalPatience = 200;  // iterations without progress before the solver stops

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
  const Reduced reduced(problem_, at, target, Method::kPpdna);
  Reduced::Point x = reduced.start(at);
  if (options_.warm_start || target.conditions.kkt(at) <= target.tolerance) {
    if (!options_.published) reduced.extrapolate(predictor_, x, problem_.design);
    newton_.start_at(reduced, x);
  } else {
    reduced.score(x = reduced.point(Vector(x.b.size())));
    newton_.start_near_zero(reduced, x);
  }
  const Effort effort = options_.published ? follow_published(reduced, target, x)
                                           : follow_adaptive(reduced, target, x);
  reduced.finish(std::move(x), at);
  return effort;
}

// The schedule of the paper's section 4.1.2, with one step size for all coefficients.
Effort Ppdna::follow_published(const Reduced& reduced, const Target& target, Reduced::Point& x) {
  constexpr double kLargestStep = 5e4;  // a first step that is larger stays as it is
  constexpr double kFastFall = 0.01;    // of the residual, after which the step grows
  const Vector metric(x.b.size(), 1.0);
  double sigma = options_.sigma / std::max(target.lambda(), kSmallestLambda), residual = 0;
  Effort effort;
  while (!reduced.finished(x, effort.iterations) && reduced.idle_iterations() < kProximalPatience) {
    ++effort.iterations;
    std::optional<Reduced::Point> next =
        newton_.minimize({reduced, target, x.b, metric, sigma}, effort);
    if (!next) continue;  // with the same subproblem, from the dual point that was reached
    if (next->b == x.b) break;
    reduced.score(x = std::move(*next));
    const double before = std::exchange(residual, published_residual(reduced, x, newton_.score()));
    if (residual < kFastFall * before)
      sigma = std::max(sigma, std::min(sigma * options_.growth, kLargestStep));
  }
  return effort;
}

// The step grows after an easy subproblem, and shrinks if Newton's method cannot finish one. Each
// coefficient's step is in the units of its column.
Effort Ppdna::follow_adaptive(const Reduced& reduced, const Target& target, Reduced::Point& x) {
  const Vector metric = reduced.metric();
  // The paper's lambda is the threshold of a standardized column.
  const double lambda = target.lambda() > 0 ? reduced.least_threshold(reduced.norms()) : 0;
  const double level =
      std::min(lambda / problem_.loss.unit(), problem_.loss.curvature_bound() * kLargestLevel);
  const double first = options_.sigma / std::max(level, kSmallestLambda);
  double sigma = first_step_scale_ * first;
  Effort effort;
  while (!reduced.finished(x, effort.iterations) && reduced.idle_iterations() < kProximalPatience) {
    ++effort.iterations;
    const Index before = effort.inner;
    const ProximalStep step(reduced, target, x.b, metric, sigma);
    if (options_.warm_start || effort.iterations > 1) {
      newton_.predict(step);
      ++effort.inner;
    }
    std::optional<Reduced::Point> next = newton_.minimize(step, effort);
    const Index steps = effort.inner - before;
    if (effort.iterations == 1) adapt_first_step(next.has_value(), steps);
    if (!next) {
      sigma /= kSigmaDivisor;
      newton_.start_at(reduced, x);
      continue;
    }
    if (next->b == x.b) break;
    reduced.score(x = std::move(*next));
    if (steps <= kEasySteps) sigma = std::min(sigma * options_.growth, kMostGrowth * first);
  }
  return effort;
}

// The first step of the next solve is sized so as to take about kAimedSteps Newton steps.
void Ppdna::adapt_first_step(bool solved, Index newton_steps) {
  constexpr Index kAimedSteps = 3;
  constexpr double kRise = 1.5, kFall = 3, kLeastScale = 1e-12;
  if (!solved) {
    first_step_scale_ /= kSigmaDivisor;
  } else if (newton_steps != kAimedSteps) {
    first_step_scale_ *= newton_steps < kAimedSteps ? kRise : 1 / kFall;
  }
  first_step_scale_ = std::clamp(first_step_scale_, kLeastScale, 1.0);
}

}  // namespace sievepath
