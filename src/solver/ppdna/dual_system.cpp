#include "solver/ppdna/dual_system.h"

#include <utility>

#include "solver/costs.h"

namespace sievepath {
namespace {

// Solving exactly is preferred if it costs fewer iterations than these.
constexpr double kFewestRoughIterations = 4;
// The most iterations, which rounding can stall.
constexpr double kMostRoughIterations = 1000;
// With a factor that is renewed in time, iterations to divide the residual by e.
constexpr double kKeptRate = 0.5;
// Progress beyond this comes free with an exact factor, and was not asked for.
constexpr double kMostProgress = 12;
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
  return {cost::product(design_, support.columns, &products != &design_), cost::substitution(atoms),
          columns > kLargestFactor ? kInfinity : cost::factoring(atoms),
          cost::gram(design_, support.columns)};
}

// A stale part is renewed once it has wasted as much as that costs.
void DualSystem::renew_if_paid(const Costs& costs, const Hessian& d) {
  if (gram_waste_.buy(costs.gram + costs.factor)) {
    kept_.forget_gram(d);
    factor_waste_.clear();
  } else if (factor_waste_.buy(costs.factor)) {
    kept_.forget_factor();
  }
}

// The preconditioner changes once the other would have saved what a new factor costs.
void DualSystem::keep_accounts(const Costs& costs, const WeightedSupport& support, double upkeep,
                               const Attempt& attempt) {
  const double count = static_cast<double>(attempt.iterations), progress = attempt.progress;
  const double with_factor = costs.product + costs.substitution;
  if (uses_factor_) {
    const double waste = std::max(count - 1, 0.0) * with_factor;
    factor_waste_.credit(waste);
    if (!constant_hessian_) gram_waste_.credit(waste);
    regret_.credit(upkeep + count * with_factor - jacobi_rate_ * progress * costs.product);
  } else {
    if (count > 0) jacobi_rate_ = count / progress;
    regret_.credit(count * costs.product - std::ceil(kKeptRate * progress) * with_factor -
                   (support.m.terms.empty() ? 0 : costs.factor));
  }
  if (!regret_.buy((uses_factor_ ? 2 : 1) * (costs.gram + costs.factor))) return;
  uses_factor_ = !uses_factor_;
  if (!constant_hessian_) gram_waste_.credit(kInfinity);
}

// A bound on the residual itself is beyond single precision.
std::optional<DualSystem::Step> DualSystem::solve_roughly(const Equations& equations,
                                                          Accuracy accuracy) {
  if (pause_ > 0) {
    --pause_;
    return std::nullopt;
  }
  const WeightedSupport support(equations.columns, equations.m);
  const auto products_for = [&](const Columns& columns) -> const Products& {
    return accuracy.residual < kInfinity ? design_ : exact_.approximate_products(columns);
  };
  const Products* z = &products_for(support.columns);
  const Costs costs = costs_of(support, *z);
  const double affordable =
      exact_.direct_cost(support, equations.d, constant_hessian_) / costs.product;
  if (support.size() == 0 || affordable < kFewestRoughIterations) return std::nullopt;

  if (costs.factor == kInfinity) uses_factor_ = false;
  problem_.note(uses_factor_ ? Method::kColumnFactor : Method::kJacobi);
  double upkeep = 0;
  if (uses_factor_) {
    renew_if_paid(costs, equations.d);
    z = &products_for(kept_.columns_for(support));
    upkeep = kept_.match(support, *z);
  }
  const double most = std::min(affordable + kFewestRoughIterations, kMostRoughIterations);
  Attempt attempt = iterate(equations, support, *z, accuracy, most);
  const bool had_factor = uses_factor_;
  keep_accounts(costs, support, upkeep, attempt);
  if (attempt.step) {
    next_pause_ = 1;
  } else if (uses_factor_ == had_factor) {
    pause_ = std::exchange(next_pause_, 2 * next_pause_) - 1;
  }
  return std::move(attempt.step);
}

// With B = Z M^(1/2), d = gap - B y for the y that minimizes |gap - B y|^2_D + |y|^2. That minimum
// is the squared energy norm of the solution, and the error's is at most the squared residual of
// the equations for y. The gap grows with M, but what the expected fall leaves of it does not.
DualSystem::Attempt DualSystem::iterate(const Equations& equations, const WeightedSupport& support,
                                        const Products& z, Accuracy accuracy,
                                        double most_iterations) const {
  const Hessian& d = equations.d;
  const BlockMatrix &root = support.root, inverse_root = support.inverse_root();
  const BlockMatrix jacobi =
      uses_factor_ ? BlockMatrix{} : support.block_jacobi(design_, sum(d.diagonal));
  const auto precondition = [&](const Vector& r) {
    return uses_factor_ ? inverse_root.times(kept_.solve(inverse_root.times(r))) : jacobi.times(r);
  };
  const auto matrix = [&](const Vector& y) {
    design_.runtime().poll();
    return plus_scaled(y, 1, root.times(hessian_times(z, d, support.columns, root.times(y))));
  };
  const auto image = [&](const Vector& y) { return design_.times(support.columns, root.times(y)); };

  const Vector y = inverse_root.times(gather(equations.expected_fall, support.positions));
  Vector rest = plus_scaled(equations.gap, -1, image(y));
  const Vector weighted = d.times(rest);
  const Vector descent = plus_scaled(root.times(z.dots(support.columns, weighted)), -1, y);
  const double first_value = dot(rest, weighted) + dot(y, y);
  bool accurate = max_abs(descent) == 0;
  const CgState cg = conjugate_gradients(matrix, precondition, descent, [&](const CgState& state) {
    const double value = first_value - dot(state.x, descent) - dot(state.x, state.residual);
    accurate = dot(state.residual, state.residual) <= square(accuracy.relative) * value &&
               (accuracy.residual == kInfinity || norm(image(state.residual)) <= accuracy.residual);
    return accurate || static_cast<double>(state.iterations) >= most_iterations;
  });
  const double fallen = std::log(norm(descent) / norm(cg.residual));
  Attempt attempt{std::nullopt, cg.iterations, std::fmin(std::fmax(fallen, 1.0), kMostProgress)};
  if (!accurate) return attempt;
  Vector change = root.times(cg.x), fall(equations.columns.size());
  scale(-1, change);
  z.combine(support.columns, change, rest);
  scatter(root.times(plus_scaled(y, 1, cg.x)), support.positions, fall);
  attempt.step = {std::move(rest), std::move(fall)};
  return attempt;
}

}  // namespace sievepath
