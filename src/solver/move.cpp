#include "solver/move.h"

#include "solver/constants.h"
#include "solver/range.h"

namespace sievepath {
namespace {

// A generous relative error for a sum of scores.
constexpr double kGainRounding = 100 * kRoundoff;
// A move from the edge of a family's range that is still outside after these points out of it.
constexpr int kHalvingsAtBoundary = 4;

// Sets `eta` to the predictor at the move's end, and leaves `at` as it was. In double precision it
// is computed from the coefficients, so that rounding errors cannot accumulate.
void predict(const Problem& problem, const Move& move, const Products* approximate, Iterate& at,
             Vector& eta) {
  const Vector from = gather(at.beta, move.columns);
  if (approximate)
    return approximate->combine(move.columns, plus_scaled(move.to, -1, from), eta = at.fitted.eta);
  scatter(move.to, move.columns, at.beta);
  const Vector b = gather(at.beta, at.working);
  scatter(from, move.columns, at.beta);
  problem.predict(at.working, b, eta);
}

// Returns the rounding error to allow for in score' step. Along a nearly null direction of the
// design, a step can be so long that this error looks like descent. It is taken as 0 for a step no
// longer than the coefficients.
double gain_rounding_error(const Problem& problem, const Move& move, const Vector& step,
                           const Iterate& at) {
  const Vector norms = gather(problem.design.scaling().norm, move.columns);
  const double longest = max_abs(product(norms, step));
  if (longest <= max_abs(product(norms, gather(at.beta, move.columns)))) return 0;
  return kGainRounding * longest * norm(at.fitted.residual) *
         std::sqrt(static_cast<double>(problem.design.rows()));
}

// Bisects for the minimum along `step`, which is short of twice the accepted `size`. Past a corner
// of the loss, halving alone would seldom stop a row in the narrow range where it has curvature.
// Returns the new size, and moves `trial` there.
double settle(const Problem& problem, const Move& move, double lambda, const Iterate& at,
              double size, Fitted& trial) {
  constexpr int kMostBisections = 40;
  constexpr double kFlat = 0.01;  // of the mean slope up to `size`
  const Vector from = gather(at.beta, move.columns), step = plus_scaled(move.to, -1, from);
  const Vector shift = plus_scaled(trial.eta, -1, at.fitted.eta);
  const auto penalty = [&](double t) {
    return problem.penalty.total(move.columns, plus_scaled(from, t * size, step), lambda);
  };
  const double pull = (penalty(2) - penalty(0)) / 2, start = dot(at.fitted.residual, shift) - pull;
  const double bend = (penalty(2) - 2 * penalty(1) + penalty(0));
  double low = 0, high = 2, t = 1;
  for (int k = 0; k < kMostBisections; ++k) {
    const double descent = dot(trial.residual, shift) - pull - (t - 1) * bend;
    if (std::abs(descent) <= kFlat * std::abs(start)) break;
    (descent > 0 ? low : high) = t;
    t = (low + high) / 2;
    trial.eta = plus_scaled(at.fitted.eta, t, shift);
    problem.loss.differentiate(trial);
  }
  return t * size;
}

}  // namespace

bool is_descent(const Loss& loss, const Fitted& from, const Fitted& to, double gain) {
  if (gain < 0 && !loss.convex()) return false;
  return is_descent(loss.divergence_bound(from, to), gain) ||
         is_descent(loss.divergence(from, to), gain);
}

double take_move(const Problem& problem, const Move& move, const MoveOptions& options,
                 Iterate& at) {
  const Vector from = gather(at.beta, move.columns);
  const Vector step = plus_scaled(move.to, -1, from);
  const double longest = max_abs(step);
  if (!(longest > 0 && longest < kInfinity)) return 0;
  const double gain_error = gain_rounding_error(problem, move, step, at);
  const double gain = dot(gather(at.score, move.columns), step) - gain_error;
  const double before = problem.penalty.total(move.columns, from, options.lambda);
  // Changes too small for double precision to see are let through: the certificate judges them.
  const double noise = kSumRounding * before;

  Fitted& trial = at.spare;
  predict(problem, move, gain_error > 0 ? nullptr : options.approximate, at, trial.eta);
  // The search does not read the present Hessian, so the trial's takes its memory.
  trial.hessian = std::exchange(at.fitted.hessian, {});
  problem.loss.differentiate(trial);
  Vector b = move.to;
  double step_size = 1;
  const auto descends = [&](double size, const Vector& values, const Fitted& fitted) {
    const double after = problem.penalty.total(move.columns, values, options.lambda);
    return is_descent(problem.loss, at.fitted, fitted, size * gain + (before - after) + noise);
  };
  for (int halved = 0; !descends(step_size, b, trial); ++halved) {
    if (halved == options.halvings ||
        (halved == kHalvingsAtBoundary && out_of_range(problem.loss, trial) &&
         at_boundary(problem.loss, at.fitted.eta, kOnBoundary))) {
      std::swap(at.fitted.hessian, trial.hessian);
      problem.loss.differentiate(at.fitted);
      return 0;
    }
    step_size /= 2;
    b = plus_scaled(from, step_size, step);
    axpy(1, at.fitted.eta, trial.eta);
    scale(0.5, trial.eta);
    problem.loss.differentiate(trial);
  }
  if (step_size < 1 && problem.loss.has_corners()) {
    Fitted settled = trial;
    const double size = settle(problem, move, options.lambda, at, step_size, settled);
    const Vector values = plus_scaled(from, size, step);
    if (descends(size, values, settled)) step_size = size, b = values, trial = std::move(settled);
  }
  scatter(b, move.columns, at.beta);
  std::swap(at.fitted, trial);
  at.exact = !options.approximate && step_size == 1;
  return step_size;
}

}  // namespace sievepath
