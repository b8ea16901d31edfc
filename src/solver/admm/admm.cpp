#include "solver/admm/admm.h"

namespace sievepath {
namespace {

// Iterations before rho is first updated. The intervals then grow by half, since convergence
// requires ever rarer changes.
constexpr Index kFirstInterval = 20;
// These keep rho positive where the loss is flat: a floor on the total curvature, and the part of
// it that is added to each row's.
constexpr double kLeastTotalCurvature = 1e-12, kRowRhoDivisor = 20;
// ADMM's convergence assumes exact solves.
constexpr double kSplitAccuracy = 1e-12;
// Newton's method for the loss's prox stops after these, or at a step of kProxTolerance, when the
// error is about its square.
constexpr int kProxSteps = 100;
constexpr double kProxTolerance = 1e-6;
// A smaller ratio of the moves does not repay a new factor.
constexpr double kImbalance = 3;
// Limits on one update and on rho itself, since a move can be zero.
constexpr double kLargestRhoChange = 5, kLeastRho = 1e-8, kLargestRho = 1e4;

}  // namespace

Effort Admm::solve(Iterate& at, const Target& target) {
  const Reduced reduced(problem_, at, target, Method::kFirstOrder);
  Reduced::Point x = reduced.start(at);
  State state{x.fitted, x.b, x.score, {}, {}, x.b, x.score};
  Effort effort;

  for (Index next_update = 0; !reduced.finished(x, effort.iterations); ++effort.iterations) {
    if (effort.iterations == next_update) {
      if (next_update == 0 || rebalance(state) || !problem_.loss.quadratic()) {
        factor(reduced, state);
      }
      next_update += kFirstInterval + next_update / 2;
    }
    step(reduced, state);
    x = reduced.point(state.x);
    reduced.score(x);
  }
  reduced.finish(std::move(x), at);
  return effort;
}

// Sets the weights rho and prepares the linear system. A row's rho is about its loss's curvature,
// which is the best choice for a quadratic.
void Admm::factor(const Reduced& reduced, State& state) {
  const double typical = std::max(sum(state.fitted.hessian.diagonal), kLeastTotalCurvature);
  state.row_rho = plus_scaled(state.fitted.hessian.diagonal, typical / kRowRhoDivisor,
                              problem_.loss.response().weights);
  state.column_rho = reduced.metric();
  scale(rho_ * typical, state.column_rho);
  Vector inverse = plus_scaled(state.column_rho, 1, reduced.ridge());
  for (double& entry : inverse) entry = 1 / entry;
  system_.prepare(reduced.columns(), {std::move(inverse), {}}, {state.row_rho});
}

// Updates b, then eta and x. The multiplier of eta = Z b is the loss's gradient, so it is not
// stored.
void Admm::step(const Reduced& reduced, State& state) {
  const Design& design = problem_.design;
  const Vector& offset = problem_.loss.response().offset;
  const Vector rows = product(state.row_rho, plus_scaled(state.fitted.eta, -1, offset));
  Vector columns = product(state.column_rho, state.x);
  axpy(1, design.dots(reduced.columns(), plus_scaled(rows, 1, state.fitted.residual)), columns);
  const Vector b =
      system_.solve_columns(plus_scaled(columns, -1, state.x_multiplier), kSplitAccuracy);

  const auto relaxed = [&](const Vector& old, const Vector& fresh) {
    return plus_scaled(old, relaxation_, plus_scaled(fresh, -1, old));
  };
  Vector eta = relaxed(state.fitted.eta, problem_.predictor(reduced.columns(), b));
  for (Index i = 0; i < length(eta); ++i) {
    if (state.row_rho[i] > 0) eta[i] -= state.fitted.residual[i] / state.row_rho[i];
  }
  loss_prox(eta, state.row_rho, state.fitted);

  Vector v = relaxed(state.x, b), step(b.size());
  for (Index i = 0; i < length(b); ++i) {
    step[i] = 1 / state.column_rho[i];
    v[i] += step[i] * state.x_multiplier[i];
  }
  Vector x = reduced.prox(v, step);
  state.x_multiplier = product(state.column_rho, plus_scaled(v, -1, x));
  state.x = std::move(x);
}

// Moves `fitted` to the minimizer of loss + sum rho (eta - target)^2 / 2, by Newton's method in
// each row. Steps are capped at 1, over which the curvature changes by a factor of e at most.
void Admm::loss_prox(const Vector& target, const Vector& rho, Fitted& fitted) const {
  const double cap = problem_.loss.quadratic() ? kInfinity : 1;
  for (int i = 0; i < kProxSteps; ++i) {
    double longest = 0;
    for (Index r = 0; r < length(target); ++r) {
      if (rho[r] == 0) continue;
      const double descent = fitted.residual[r] + rho[r] * (target[r] - fitted.eta[r]);
      const double move = std::clamp(descent / (fitted.hessian.diagonal[r] + rho[r]), -cap, cap);
      fitted.eta[r] += move;
      longest = std::max(longest, std::abs(move));
    }
    problem_.loss.differentiate(fitted);
    if (problem_.loss.quadratic() || longest < kProxTolerance) return;
  }
}

// Changes rho_ so that x and its multiplier move equally far in the metric of rho. Their moves
// since the last call are a steadier guide than those of one iteration. Returns whether it did.
bool Admm::rebalance(State& state) {
  double of_multiplier = 0, of_x = 0;
  for (Index i = 0; i < length(state.x); ++i) {
    of_multiplier +=
        square(state.x_multiplier[i] - state.earlier_multiplier[i]) / state.column_rho[i];
    of_x += square(state.x[i] - state.earlier_x[i]) * state.column_rho[i];
  }
  state.earlier_x = state.x;
  state.earlier_multiplier = state.x_multiplier;
  const double ratio = std::sqrt(of_multiplier / of_x);
  if (!(ratio > kImbalance || ratio < 1 / kImbalance)) return false;
  const double change = std::clamp(std::sqrt(ratio), 1 / kLargestRhoChange, kLargestRhoChange);
  rho_ = std::clamp(rho_ * change, kLeastRho, kLargestRho);
  return true;
}

}  // namespace sievepath
