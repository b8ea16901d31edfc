#include "solver/ppdna/dual_newton.h"

#include <utility>

#include "solver/constants.h"

namespace sievepath {
namespace {

// Newton steps after which a subproblem is given up.
constexpr int kMostDualSteps = 40;
// The paper's epsilon_k and delta_k are kSlack / k^kSlackPower. Convergence needs a finite sum.
constexpr double kSlack = 9, kSlackPower = 1.01;
// A negligible gap moves the scores by about the tolerance over this.
constexpr double kGapMargin = 4;
// The relative accuracy of a Newton direction after a whole step, and after a shortened one, which
// shows that the support is still changing.
constexpr double kFineAccuracy = 1e-3, kCoarseAccuracy = 0.1;
// Below this the line search would compare rounding errors.
constexpr double kLeastDualStep = 1e-9;

// Near the edge of its domain the dual variable is exponential in t, so the part of a move in t
// that exceeds 1 is taken on the log scale.
Fitted along_arc(const Loss& loss, const Fitted& from, double step_size, const Vector& direction) {
  Vector t = plus_scaled(from.eta, step_size, direction);
  if (loss.quadratic() || step_size * max_abs(direction) <= 1) return loss.at(std::move(t));
  for (Index i = 0; i < length(t); ++i) {
    const double move = step_size * std::abs(direction[i]);
    if (move > 1) t[i] = from.eta[i] + std::copysign(1 + std::log(move), direction[i]);
  }
  return loss.at(std::move(t));
}

// Moves each row's predictor to where it has this residual, by Newton steps over which the
// curvature changes little. Returns false if they do not arrive, as outside the dual's domain.
bool move_to_residual(const Loss& loss, const Vector& residual, Fitted& fitted) {
  constexpr int kSteps = 40;          // enough to change a mean by a factor of 1e15
  constexpr double kLastStep = 1e-7;  // the error left is its square
  const double cap = loss.quadratic() ? kInfinity : 1;
  for (int steps = 0; steps < kSteps; ++steps) {
    double longest = 0;
    for (Index i = 0; i < length(residual); ++i) {
      const double curvature = fitted.hessian.diagonal[i];
      if (!(curvature > 0)) continue;
      const double step = std::clamp((fitted.residual[i] - residual[i]) / curvature, -cap, cap);
      fitted.eta[i] += step;
      longest = std::max(longest, std::abs(step));
    }
    loss.differentiate(fitted);
    if (loss.quadratic() || longest < kLastStep) return true;
  }
  return false;
}

// The dual point after a step along `direction`, a change of t. Nothing if it leaves the domain.
std::optional<Fitted> along(DualRoute route, const Loss& loss, const Fitted& from, double step_size,
                            const Vector& direction) {
  if (route == DualRoute::kArc || loss.quadratic())
    return along_arc(loss, from, step_size, direction);
  Fitted to = from;
  const Vector residual = plus_scaled(from.residual, -step_size, from.hessian.times(direction));
  return move_to_residual(loss, residual, to) ? std::optional(std::move(to)) : std::nullopt;
}

// (argument - x) / step, which is a subgradient of the penalty if x is the prox of the argument.
Vector subgradient_of(Vector argument, const Vector& x, const Vector& step) {
  for (Index i = 0; i < length(x); ++i) argument[i] = (argument[i] - x[i]) / step[i];
  return argument;
}

}  // namespace

// The ridge term joins the proximal term. Where it varies within a block, the proximal term makes
// up the difference, since a block's prox takes a single step.
ProximalStep::ProximalStep(const Reduced& on, const Target& target, const Vector& from,
                           const Vector& metric, double sigma)
    : reduced(on),
      previous(from),
      center(from),
      step(plus_scaled(on.block_ridge(), 1 / sigma, metric)) {
  for (Index i = 0; i < length(step); ++i) {
    center[i] *= 1 - reduced.ridge()[i] / step[i];
    step[i] = 1 / step[i];
  }
  // A gap g moves no score by more than sqrt(2 g * curvature) times its column's norm.
  const double allowed = target.tolerance * reduced.least_threshold(reduced.norms()) / kGapMargin;
  negligible_gap = square(allowed) / reduced.loss().curvature_bound();
}

// The dual points along one direction.
class DualNewton::Line {
 public:
  // `gap` is minus the dual's gradient at `from`.
  Line(const ProximalStep& sub, const Dual& from, const Vector& gap, const Vector& direction,
       DualRoute route)
      : sub_(sub),
        from_(from),
        gap_(gap),
        direction_(direction),
        route_(route),
        penalty_(sub.reduced.penalty(from.x)) {}

  // The point at `step_size`, if it gains the share `sufficient` of the first-order decrease. The
  // dual objective's change is summed from terms of second order, which keep their digits where a
  // difference of its values would have none.
  std::optional<Dual> attempt(double step_size, double sufficient) {
    const Reduced& reduced = sub_.reduced;
    std::optional<Fitted> fitted =
        along(route_, reduced.loss(), from_.fitted, step_size, direction_);
    if (!fitted) return std::nullopt;
    Dual trial = at(step_size, std::move(*fitted));
    double divergence =
        reduced.loss().divergence(trial.fitted, from_.fitted) + penalty_ - reduced.penalty(trial.x);
    for (Index i = 0; i < reduced.size(); ++i) {
      const double change = trial.x[i] - from_.x[i];
      divergence += change * (change / 2 + trial.argument[i] - trial.x[i]) / sub_.step[i];
    }
    const double gain = dot(gap_, plus_scaled(from_.fitted.residual, -1, trial.fitted.residual));
    if (gain > 0 && divergence <= (1 - sufficient) * gain + kSumRounding * penalty_) return trial;
    return std::nullopt;
  }

 private:
  // The first step size must be 1. Under a quadratic loss it gives the scores at all others.
  Dual at(double step_size, Fitted fitted) {
    const Reduced& reduced = sub_.reduced;
    reduced.design().runtime().poll();
    Dual trial{std::move(fitted), {}, {}, {}};
    if (score_change_.empty()) {
      trial.score = reduced.design().dots(reduced.columns(), trial.fitted.residual);
      if (reduced.loss().quadratic()) score_change_ = plus_scaled(trial.score, -1, from_.score);
    } else {
      trial.score = plus_scaled(from_.score, step_size, score_change_);
    }
    recover_primal(sub_, trial);
    return trial;
  }

  const ProximalStep& sub_;
  const Dual& from_;
  const Vector &gap_, &direction_;
  DualRoute route_;
  double penalty_;
  Vector score_change_;
};

// A proximal gradient step gives a point near x, and a subgradient there.
void DualNewton::start_at(const Reduced& reduced, const Reduced::Point& x) {
  dual_ = {x.fitted, x.score, {}, {}};
  reference_ = x.b;
  Vector step =
      plus_scaled(reduced.block_ridge(), problem_.loss.curvature_bound(), reduced.metric());
  for (double& entry : step) entry = 1 / entry;
  const Vector argument = plus_scaled(x.b, 1, product(step, reduced.descent(x)));
  anchor_ = reduced.prox(argument, step);
  subgradient_ = subgradient_of(argument, anchor_, step);
}

// Replaces the prox by its linearization at the argument that gives the anchor.
void DualNewton::predict(const ProximalStep& sub) {
  const Reduced& reduced = sub.reduced;
  const Vector present = plus_scaled(sub.center, 1, product(sub.step, dual_.score));
  const Vector argument = plus_scaled(anchor_, 1, product(sub.step, subgradient_));
  BlockMatrix m = reduced.scaled_jacobian(argument, sub.step);
  const Vector x = plus_scaled(anchor_, 1, m.times(subgradient_of(present, argument, sub.step)));
  const Vector gap = plus_scaled(problem_.predictor(reduced.columns(), x), -1, dual_.fitted.eta);
  const DualSystem::Equations equations{reduced.columns(), std::move(m), dual_.fitted.hessian, gap,
                                        plus_scaled(x, -1, reference_)};
  std::optional<DualSystem::Step> step = system_.solve_roughly(equations, {kFineAccuracy});
  if (!step) step = system_.solve_exactly(equations);
  dual_.fitted = along_arc(problem_.loss, dual_.fitted, 1, step->direction);
  dual_.score = problem_.design.dots(reduced.columns(), dual_.fitted.residual);
  reference_ = plus_scaled(x, -1, step->fall);
  predicted_ = true;
}

// That point is a tiny multiple of the loss's gradient at zero.
void DualNewton::start_near_zero(const Reduced& reduced, const Reduced::Point& zero) {
  constexpr double kShare = 4e-7;  // the logistic residuals at zero are 1/2, so this gives 2e-7
  start_at(reduced, zero);
  Vector residual = zero.fitted.residual;
  scale(kShare, residual);
  move_to_residual(problem_.loss, residual, dual_.fitted);
  dual_.score = problem_.design.dots(reduced.columns(), dual_.fitted.residual);
}

// Sets dual.argument and dual.x from dual.score.
void DualNewton::recover_primal(const ProximalStep& sub, Dual& dual) {
  dual.argument = product(sub.step, dual.score);
  axpy(1, sub.center, dual.argument);
  dual.x = sub.reduced.prox(dual.argument, sub.step);
}

std::optional<Reduced::Point> DualNewton::minimize(const ProximalStep& sub, Effort& effort) {
  const double slack = kSlack / std::pow(static_cast<double>(effort.iterations), kSlackPower);
  const double largest_step = max_abs(sub.step);
  recover_primal(sub, dual_);
  for (int steps = 0; steps < kMostDualSteps; ++steps, ++effort.inner) {
    Reduced::Point x = sub.reduced.point(dual_.x);
    double distance = 0;
    for (Index i = 0; i < length(x.b); ++i)
      distance += square(x.b[i] - sub.previous[i]) / sub.step[i];
    const double allowed =
        square(slack) / 2 * std::min(square(problem_.loss.unit()) / largest_step, distance);
    const double gap = problem_.loss.divergence(dual_.fitted, x.fitted);
    const bool accurate = gap <= std::max(allowed, sub.negligible_gap);
    const bool moved = steps > 0 || std::exchange(predicted_, false);
    if (!(moved && accurate) && newton_step(sub, plus_scaled(x.fitted.eta, -1, dual_.fitted.eta)))
      continue;
    if (!accurate) break;
    subgradient_ = subgradient_of(dual_.argument, anchor_ = dual_.x, sub.step);
    return x;
  }
  return std::nullopt;
}

DualSystem::Accuracy DualNewton::accuracy_for(const Vector& gap) const {
  constexpr double kLargestResidual = 0.005, kResidualPower = 1.1;  // the paper's section 4.1.2
  if (options_.published)
    return {1, std::min(kLargestResidual, std::pow(norm(gap), kResidualPower))};
  return {shrinks_ == 0 ? kFineAccuracy : kCoarseAccuracy};
}

// One semismooth Newton step; false if it fails. `gap` is minus the dual's gradient.
bool DualNewton::newton_step(const ProximalStep& sub, const Vector& gap) {
  const DualSystem::Equations equations{
      sub.reduced.columns(), sub.reduced.scaled_jacobian(dual_.argument, sub.step),
      dual_.fitted.hessian, gap, plus_scaled(dual_.x, -1, reference_)};
  const std::optional<DualSystem::Step> rough = system_.solve_roughly(equations, accuracy_for(gap));
  return (rough && search(sub, gap, *rough)) || search(sub, gap, system_.solve_exactly(equations));
}

// Finds how often the step must shrink to be accepted. A long proximal step can make that dozens of
// times, so the count is doubled until it is enough, and then bisected.
bool DualNewton::search(const ProximalStep& sub, const Vector& gap, const DualSystem::Step& step) {
  Line line(sub, dual_, gap, step.direction,
            options_.published ? DualRoute::kStraight : DualRoute::kArc);
  const auto size = [&](int shrinks) { return std::pow(options_.search.shrink, shrinks); };
  int too_few = -1, enough = 0;
  std::optional<Dual> best;
  while (!(best = line.attempt(size(enough), options_.search.sufficient))) {
    too_few = std::exchange(enough, std::max(2 * enough, 2));
    if (size(too_few) < kLeastDualStep) return false;
  }
  while (enough - too_few > 1) {
    const int middle = (too_few + enough) / 2;
    std::optional<Dual> trial = line.attempt(size(middle), options_.search.sufficient);
    (trial ? enough : too_few) = middle;
    if (trial) best = std::move(trial);
  }
  if (size(enough) < kLeastDualStep) return false;
  shrinks_ = enough;
  const Vector after_whole_step = plus_scaled(dual_.x, -1, step.fall);
  axpy(size(enough), plus_scaled(after_whole_step, -1, reference_), reference_);
  dual_ = std::move(*best);
  return true;
}

}  // namespace sievepath
