#include "solver/ista/ista.h"

#include <cmath>
#include <utility>

#include "solver/constants.h"
#include "solver/range.h"
#include "solver/sweep.h"

namespace sievepath {
namespace {

// The power method stops after these, or at a relative gain of kPowerTolerance. Backtracking
// corrects an estimate that is too low.
constexpr int kPowerIterations = 100;
constexpr double kPowerTolerance = 1e-3;
// A step this many times shorter changes no coefficient.
constexpr double kLargestBacktrack = 1e30;
// Of the reverse search, which would never end at a stationary point.
constexpr int kMostTrials = 40;
// A curvature below this fraction of the bound is rounding error.
constexpr double kLeastSecant = 1e-15;

// The largest eigenvalue of Z' W Z in a diagonal metric, by power iteration from a fixed, irregular
// start.
double largest_eigenvalue(const Reduced& reduced, Vector metric) {
  for (double& entry : metric) entry = 1 / std::sqrt(entry);
  Vector v(reduced.size());
  for (Index i = 0; i < length(v); ++i) v[i] = 0.5 + std::sin(static_cast<double>(i + 1));
  double value = norm(v);
  for (int i = 0; i < kPowerIterations && value > 0; ++i) {
    reduced.design().runtime().poll();
    scale(1 / value, v);
    const Vector eta = reduced.design().times(reduced.columns(), product(metric, v));
    v = reduced.design().dots(reduced.columns(), product(reduced.loss().response().weights, eta));
    multiply(metric, v);
    const double previous = std::exchange(value, norm(v));
    if (i > 0 && value - previous < kPowerTolerance * value) break;
  }
  return value;
}

}  // namespace

Effort Ista::solve(Iterate& at, const Target& target) {
  // No small step leaves zero under the bridge penalty, so columns enter by coordinate moves.
  if (problem_.penalty.enters_by_jumps()) sweep_coordinates(problem_, {target.lambda(), 1}, at);
  const Reduced reduced(problem_, at, target, Method::kFirstOrder);
  metric_ = metric_of(reduced);
  Point x = reduced.start(at);
  if (random_ && std::exchange(lambda_, target.lambda()) != target.lambda())
    start_at_random(reduced, x);
  const Index iterations =
      variant_ == SolverKind::kFista ? accelerate(reduced, x) : descend(reduced, x);
  reduced.finish(std::move(x), at);
  return {iterations};
}

// Uniform coefficients, whose predictor is of about a typical size. A prox with a tiny step keeps
// them within their limits. A point outside the family's range is not taken.
void Ista::start_at_random(const Reduced& reduced, Point& x) {
  constexpr double kTinyStep = 1e-100;
  const double size = problem_.loss.unit() / std::sqrt(static_cast<double>(reduced.size()));
  Vector b = reduced.norms();
  for (double& entry : b) {
    entry = size / entry * (std::ldexp(static_cast<double>((*random_)()), -63) - 1);
  }
  Point start = reduced.point(reduced.prox(b, Vector(b.size(), kTinyStep)));
  if (!out_of_range(problem_.loss, start.fitted)) reduced.score(x = std::move(start));
}

// A bound on the smooth part's curvature along each column, over the loss's own bound. It is 1 for
// standardized columns without a ridge term, as the paper has it.
Vector Ista::metric_of(const Reduced& reduced) const {
  if (!scaled_) return Vector(reduced.size(), 1.0);
  return plus_scaled(reduced.metric(), 1 / problem_.loss.curvature_bound(), reduced.block_ridge());
}

// Estimates the Lipschitz constant of the smooth part's gradient, in the metric.
double Ista::lipschitz(const Reduced& reduced) {
  if (measured_ != reduced.columns() || measured_metric_ != metric_)
    spectral_norm_ = largest_eigenvalue(reduced, measured_metric_ = metric_);
  measured_ = reduced.columns();
  double ridge = 0;
  for (Index i = 0; i < reduced.size(); ++i)
    ridge = std::max(ridge, reduced.ridge()[i] / metric_[i]);
  return spectral_norm_ * problem_.loss.curvature_bound() + ridge;
}

// The paper's test (14) for convex penalties, and its test (22) for the others.
Ista::Trial Ista::attempt(const Reduced& reduced, const Point& from, double inverse_step) const {
  Vector step(metric_.size());
  for (Index i = 0; i < length(step); ++i) step[i] = 1 / (inverse_step * metric_[i]);
  Point to = reduced.point(
      reduced.prox(plus_scaled(from.b, 1, product(step, reduced.descent(from))), step));
  const Vector change = plus_scaled(to.b, -1, from.b);
  const double allowance = inverse_step * dot(change, product(metric_, change)) / 2;
  bool accepted = reduced.divergence(from, to) <= allowance;
  if (!problem_.penalty.convex()) {
    // Where rounding hides the outcome of (22), it would let steps overshoot. Then (14) decides.
    const double margin = -allowance - reduced.objective_change(from, to);
    accepted = margin >= 0 && (accepted || margin >= kSumRounding * reduced.penalty(from.b));
  }
  return {std::move(to), inverse_step, accepted};
}

// Shortens the step until attempt() accepts it, or it is negligible.
Ista::Trial Ista::backtrack(const Reduced& reduced, const Point& from, double inverse_step) const {
  const double limit = kLargestBacktrack * inverse_step;
  Trial trial = attempt(reduced, from, inverse_step);
  while (!trial.accepted && trial.inverse_step < limit) {
    problem_.design.runtime().poll();
    trial = attempt(reduced, from, trial.inverse_step * eta_);
  }
  return trial;
}

// Lengthens the step while the test holds, or backtracks if it fails at once.
Ista::Trial Ista::reverse_search(const Reduced& reduced, const Point& from,
                                 double inverse_step) const {
  Trial best = attempt(reduced, from, inverse_step);
  if (!best.accepted) return backtrack(reduced, from, inverse_step * eta_);
  for (int i = 0; i < kMostTrials; ++i) {
    Trial longer = attempt(reduced, from, best.inverse_step / eta_);
    if (!longer.accepted) break;
    best = std::move(longer);
  }
  return best;
}

// Algorithms 1 and 3 (4 and 5 if the penalty is not convex), and plain backtracking.
Index Ista::descend(const Reduced& reduced, Point& x) {
  const double safe = lipschitz(reduced);
  double inverse_step = safe;
  Index iterations = 0;
  BoundaryWatch boundary(problem_.loss);
  for (; !reduced.finished(x, iterations) && !boundary.blocked(x.fitted); ++iterations) {
    Trial next = variant_ == SolverKind::kIstaReverse ? reverse_search(reduced, x, safe)
                                                      : backtrack(reduced, x, inverse_step);
    if (!next.accepted || next.point.b == x.b) break;
    reduced.score(next.point);
    inverse_step = next.inverse_step;
    if (variant_ == SolverKind::kIstaBb) {
      const Vector step = plus_scaled(next.point.b, -1, x.b);
      const Vector gradient_change =
          plus_scaled(reduced.descent(x), -1, reduced.descent(next.point));
      const double secant = dot(step, gradient_change) / dot(step, product(metric_, step));
      inverse_step = secant > kLeastSecant * safe && secant < kInfinity ? secant : safe;
    }
    x = std::move(next.point);
  }
  return iterations;
}

// Algorithm 2. A step that would leave the family's range is dropped, and the momentum with it.
// With restarts, so is one that would raise the objective.
Index Ista::accelerate(const Reduced& reduced, Point& x) {
  double inverse_step = lipschitz(reduced), t = 1;
  Point ahead = x;
  Index iterations = 0;
  BoundaryWatch boundary(problem_.loss);
  for (; !reduced.finished(x, iterations) && !boundary.blocked(x.fitted); ++iterations) {
    Trial next = backtrack(reduced, ahead, inverse_step);
    if (t > 1 && (!next.accepted || (restart_ && reduced.objective_change(x, next.point) > 0))) {
      t = 1;
      next = backtrack(reduced, x, inverse_step);
    }
    if (!next.accepted || (t == 1 && next.point.b == x.b)) break;
    inverse_step = next.inverse_step;
    reduced.score(next.point);
    const double previous = std::exchange(t, (1 + std::sqrt(1 + 4 * t * t)) / 2);
    const auto extrapolated = [&](const Vector& now, const Vector& before) {
      return plus_scaled(now, (previous - 1) / t, plus_scaled(now, -1, before));
    };
    ahead.b = extrapolated(next.point.b, x.b);
    ahead.fitted = problem_.loss.at(extrapolated(next.point.fitted.eta, x.fitted.eta));
    reduced.score(ahead);
    x = std::move(next.point);
    if (out_of_range(problem_.loss, ahead.fitted)) ahead = x, t = 1;
  }
  return iterations;
}

}  // namespace sievepath
