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
// Each direct solve lowers the expected number of conjugate-gradient iterations by this factor, so
// that they are tried again in time.
constexpr double kCgDecay = 0.95;
// The Newton step's line search. It gives up early, since gradient steps then gain more.
constexpr double kStepDivisor = 3, kShortestStep = 0.01;
// Levenberg-Marquardt factors for the damping after a full, a shortened and a failed step.
constexpr double kDampingDecrease = 3, kDampingIncrease = 4, kFailureIncrease = 16;
// Keeps the system regular when the active columns are collinear.
constexpr double kLeastDamping = 1e-7;

}  // namespace

Effort StructuredNewton::solve(Iterate& at, const Target& target) {
  const Reduced reduced(problem_, at, target, Method::kProximalNewton);
  const Vector metric = reduced.metric();
  // A second call for the same problem means that single precision was not enough.
  const bool again = line_.is_at(target.lambda()) && at.working == last_working_;
  approximate_ =
      again ? &problem_.design : &system_.approximate_products(last_working_ = at.working);
  Point x = reduced.start(at);
  extrapolate(reduced, target.lambda(), x);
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

// Continues the line through the last two solutions, if that lowers the objective.
void StructuredNewton::extrapolate(const Reduced& reduced, double lambda, Point& x) {
  const Vector step = line_.next_step(reduced.columns(), x.b, lambda);
  if (step.empty()) return;
  Point next = reduced.point(reduced.confined_step(x.b, 1, step), x, *approximate_);
  if (reduced.objective_change(x, next) < 0) reduced.advance(x, std::move(next), *approximate_);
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
    Point next = reduced.point(reduced.prox(v, step), x, *approximate_);
    double squared = 0;
    for (Index i = 0; i < length(v); ++i) squared += metric[i] * square(next.b[i] - x.b[i]);
    const double curvature =
        squared > 0 ? 2 * reduced.divergence(x, next) / squared : inverse_step_;

    const bool descends = curvature <= kLongestStep * inverse_step_;
    inverse_step_ = descends ? std::max(curvature, kLeastInverseStep * safe)
                             : std::fmin(curvature, kLargestCut * inverse_step_);
    if (!descends) continue;
    for (Index i = 0; i < length(v); ++i) v[i] = (v[i] - next.b[i]) / step[i];
    reduced.advance(x, std::move(next), *approximate_);
    return v;
  }
  inverse_step_ = safe;
  return {};
}

double StructuredNewton::newton_step(const Reduced& reduced, const Vector& subgradient, Point& x,
                                     Effort& effort) {
  // With step t, the Jacobian at b + t * subgradient is (I + t * curvature)^-1 on the manifold.
  Vector step = plus_scaled(reduced.block_ridge(), damping_ * sum(x.fitted.hessian.diagonal),
                            reduced.metric());
  Vector v = x.b;
  for (Index i = 0; i < length(v); ++i) v[i] += subgradient[i] * (step[i] = 1 / step[i]);
  system_.prepare(reduced.columns(), reduced.scaled_jacobian(v, step), x.fitted.hessian,
                  cg_iterations_);
  const Vector direction =
      system_.solve_columns(plus_scaled(reduced.descent(x), -1, subgradient), kCgAccuracy);
  effort.inner += system_.iterations();
  cg_iterations_ *= kCgDecay;
  if (system_.iterations() > 0) cg_iterations_ = static_cast<double>(system_.iterations());

  for (double step_size = 1; step_size > kShortestStep; step_size /= kStepDivisor) {
    Point next = reduced.point(reduced.confined_step(x.b, step_size, direction), x, *approximate_);
    if (!(reduced.objective_change(x, next) <= 0)) continue;
    reduced.advance(x, std::move(next), *approximate_);
    damping_ = step_size == 1 ? std::max(damping_ / kDampingDecrease, kLeastDamping)
                              : std::min(kDampingIncrease * damping_, 1.0);
    return step_size;
  }
  damping_ = std::min(kFailureIncrease * damping_, 1.0);
  return 0;
}

}  // namespace sievepath
