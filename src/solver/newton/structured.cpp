#include "solver/newton/structured.h"

#include "solver/range.h"

namespace sievepath {
namespace {

constexpr Index kPatience = 100;  // iterations without progress before the solver stops
// Gradient steps between Newton steps, which cost far more.
constexpr Index kFewestSteps = 2, kMostSteps = 16;
// Backtracking needs so many only if values are not finite.
constexpr int kGradientTrials = 100;
// Under a convex penalty, any step short of twice the inverse curvature along it descends.
constexpr double kLongestStep = 1.9;
// Safeguards against an extreme measured curvature: the least inverse step, relative to the
// curvature's bound, and the most by which one failure shortens the step.
constexpr double kLeastInverseStep = 1e-8, kLargestCut = 100;
constexpr double kCgAccuracy = 0.08;  // loose, since the active manifold may yet change
// The Newton step's line search. It gives up early, since gradient steps then gain more.
constexpr double kStepDivisor = 3, kShortestStep = 0.01;

}  // namespace

Effort StructuredNewton::solve(Iterate& at, const Target& target) {
  const Reduced reduced(problem_, at, target, Method::kProximalNewton);
  const Vector metric = reduced.metric();
  loss_.start(at, target.lambda());
  Point x = reduced.start(at);
  reduced.extrapolate(predictor_, x, loss_.products());
  Effort effort;
  Index steps = 1;
  BoundaryWatch boundary(problem_.loss);
  while (!reduced.finished(x, effort.iterations) && reduced.idle_iterations() < kPatience) {
    if (boundary.blocked(x.fitted)) break;
    ++effort.iterations;
    Vector subgradient;
    for (Index s = 0; s < steps; ++s) subgradient = gradient_step(reduced, metric, x);
    if (subgradient.empty()) break;
    // A short Newton step means a wrong manifold, which only gradient steps can change.
    const bool whole = newton_step(reduced, subgradient, x, effort) == 1;
    steps = std::clamp(whole ? steps / 2 : 2 * steps, kFewestSteps, kMostSteps);
  }
  reduced.finish(std::move(x), at);
  at.exact = false;
  return effort;
}

// Each step starts from the curvature that the last one met.
Vector StructuredNewton::gradient_step(const Reduced& reduced, const Vector& metric, Point& x) {
  const Vector descent = reduced.descent(x);
  const double safe = problem_.loss.curvature_bound() + max_abs(reduced.ridge());
  for (int trial = 0; trial < kGradientTrials; ++trial) {
    Vector step(metric.size()), v = x.b;
    for (Index i = 0; i < length(v); ++i) {
      v[i] += descent[i] * (step[i] = 1 / (inverse_step_ * metric[i]));
    }
    Point next = reduced.point(reduced.prox(v, step), x, loss_.products());
    double squared = 0;
    for (Index i = 0; i < length(v); ++i) squared += metric[i] * square(next.b[i] - x.b[i]);
    const double curvature =
        squared > 0 ? 2 * reduced.divergence(x, next) / squared : inverse_step_;

    const bool descends = curvature <= kLongestStep * inverse_step_;
    inverse_step_ = descends ? std::max(curvature, kLeastInverseStep * safe)
                             : std::fmin(curvature, kLargestCut * inverse_step_);
    if (!descends) continue;
    for (Index i = 0; i < length(v); ++i) v[i] = (v[i] - next.b[i]) / step[i];
    reduced.advance(x, std::move(next), loss_.products());
    return v;
  }
  inverse_step_ = safe;
  return {};
}

double StructuredNewton::newton_step(const Reduced& reduced, const Vector& subgradient, Point& x,
                                     Effort& effort) {
  // With step t, the Jacobian at b + t * subgradient is (I + t * curvature)^-1 on the manifold.
  Vector step = plus_scaled(reduced.block_ridge(),
                            damping_.share() * sum(x.fitted.hessian.diagonal), reduced.metric());
  Vector v = x.b;
  for (Index i = 0; i < length(v); ++i) v[i] += subgradient[i] * (step[i] = 1 / step[i]);
  system_.prepare_roughly(reduced.columns(), reduced.scaled_jacobian(v, step), x.fitted.hessian,
                          true);
  const Vector direction =
      system_.solve_columns(plus_scaled(reduced.descent(x), -1, subgradient), kCgAccuracy);
  effort.inner += system_.iterations();

  double size = 1;
  while (size > 0 && !reduced.try_step(x, size, direction, loss_.products())) {
    size = size / kStepDivisor > kShortestStep ? size / kStepDivisor : 0;
  }
  damping_.adapt(size);
  return size;
}

}  // namespace sievepath
