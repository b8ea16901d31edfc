#include "solver/ppdna/dual_system.h"

#include <utility>

#include "solver/factoring_cost.h"

namespace sievepath {
namespace {

// Solving exactly is preferred if it costs fewer iterations than these.
constexpr double kFewestRoughIterations = 4;
// The most iterations, which rounding can stall.
constexpr double kMostRoughIterations = 1000;
// With a factor that is renewed in time, iterations to divide the residual by e.
constexpr double kKeptRate = 0.5;
// Tight, so that where even the exact solve iterates, it makes up for a rough one that failed.
constexpr double kExactAccuracy = 1e-7;

}  // namespace

DualSystem::Step DualSystem::solve_exactly(const Equations& equations) {
  exact_.prepare(equations.columns, equations.m, equations.d);
  Step step{exact_.solve_rows(equations.gap, kExactAccuracy), {}};
  step.fall = equations.m.times(design_.dots(equations.columns, equations.d.times(step.direction)));
  return step;
}

DualSystem::Costs DualSystem::costs_of(const WeightedSupport& support,
                                       const Products& products) const {
  const auto atoms = static_cast<double>(KeptFactor::atom_count(support.m));
  const auto columns = static_cast<double>(support.size());
  return {product_cost(design_, support.columns, products), cost::kFactorEntry * square(atoms),
          columns > kLargestFactor ? kInfinity : factoring_cost(atoms),
          columns * cost::gram_row(design_, support.columns) / 2};
}

// A stale part is renewed once it has wasted as much as that costs.
void DualSystem::renew_if_paid(const Costs& costs, const Hessian& d) {
  if (gram_waste_ > costs.gram + costs.factor) {
    kept_.forget_gram(d);
    gram_waste_ = factor_waste_ = 0;
  } else if (factor_waste_ > costs.factor) {
    kept_.forget_factor();
    factor_waste_ = 0;
  }
}

// The preconditioner changes once the other would have saved what a new factor costs.
void DualSystem::keep_accounts(const Costs& costs, const WeightedSupport& support, double upkeep,
                               Index iterations, double progress) {
  const auto count = static_cast<double>(iterations);
  const double with_factor = costs.product + costs.substitution;
  if (uses_factor_) {
    const double waste = std::max(count - 1, 0.0) * with_factor;
    factor_waste_ += waste;
    if (!constant_hessian_) gram_waste_ += waste;
    regret_ += upkeep + count * with_factor - jacobi_rate_ * progress * costs.product;
  } else {
    if (iterations > 0) jacobi_rate_ = count / progress;
    regret_ += count * costs.product - std::ceil(kKeptRate * progress) * with_factor -
               (support.m.terms.empty() ? 0 : costs.factor);
  }
  regret_ = std::max(regret_, 0.0);
  if (!(regret_ > (uses_factor_ ? 2 : 1) * (costs.gram + costs.factor))) return;
  uses_factor_ = !uses_factor_;
  regret_ = 0;
  if (!constant_hessian_) gram_waste_ = kInfinity;
}

// With B = Z M^(1/2), d = gap - B y for the y that minimizes |gap - B y|^2_D + |y|^2. That minimum
// is the squared energy norm of the solution, and the error's is at most the squared residual of
// the equations for y. The gap grows with M, but what the expected fall leaves of it does not.
std::optional<DualSystem::Step> DualSystem::solve_roughly(const Equations& equations,
                                                          double accuracy) {
  if (pause_ > 0) return --pause_, std::nullopt;
  const WeightedSupport support(equations.columns, equations.m);
  const Hessian& d = equations.d;
  const Products& z = exact_.approximate_products(equations.columns);
  const Costs costs = costs_of(support, z);
  const double exact = exact_.direct_cost(support, d, constant_hessian_);
  if (support.size() == 0 || exact < kFewestRoughIterations * costs.product) return std::nullopt;

  if (costs.factor == kInfinity) uses_factor_ = false;
  if (uses_factor_) renew_if_paid(costs, d);
  const double upkeep = uses_factor_ ? kept_.match(support, z) : 0;
  const BlockMatrix inverse_root = support.inverse_root();
  const BlockMatrix jacobi =
      uses_factor_ ? BlockMatrix{} : support.block_jacobi(design_, sum(d.diagonal));
  const auto precondition = [&](const Vector& r) {
    return uses_factor_ ? inverse_root.times(kept_.solve(inverse_root.times(r))) : jacobi.times(r);
  };
  const auto matrix = [&](const Vector& y) {
    design_.runtime().poll();
    return plus_scaled(
        y, 1, support.root.times(hessian_times(z, d, support.columns, support.root.times(y))));
  };

  Vector y = inverse_root.times(gather(equations.expected_fall, support.positions));
  Vector rest =
      plus_scaled(equations.gap, -1, design_.times(support.columns, support.root.times(y)));
  const Vector weighted = d.times(rest);
  const Vector descent = plus_scaled(support.root.times(z.dots(support.columns, weighted)), -1, y);
  const double first_value = dot(rest, weighted) + dot(y, y);
  const auto accurate = [&](const CgState& cg) {
    const double value = first_value - dot(cg.x, descent) - dot(cg.x, cg.residual);
    return dot(cg.residual, cg.residual) <= square(accuracy) * value;
  };
  const double budget =
      std::min(exact / costs.product + kFewestRoughIterations, kMostRoughIterations);
  const CgState cg = conjugate_gradients(matrix, precondition, descent, [&](const CgState& state) {
    return accurate(state) || static_cast<double>(state.iterations) >= budget;
  });
  const bool had_factor = uses_factor_;
  const double progress = std::fmax(std::log(norm(descent) / norm(cg.residual)), 1.0);
  keep_accounts(costs, support, upkeep, cg.iterations, std::min(progress, -std::log(accuracy) * 2));
  if (!accurate(cg)) {
    if (uses_factor_ == had_factor) pause_ = std::exchange(next_pause_, 2 * next_pause_) - 1;
    return std::nullopt;
  }
  next_pause_ = 1;
  Vector change = support.root.times(cg.x);
  scale(-1, change);
  z.combine(support.columns, change, rest);
  Step step{std::move(rest), Vector(equations.columns.size())};
  scatter(support.root.times(plus_scaled(y, 1, cg.x)), support.positions, step.fall);
  return step;
}

}  // namespace sievepath
