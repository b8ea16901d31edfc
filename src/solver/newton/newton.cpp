#include "solver/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/constants.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

// Up to this many columns a factor is cheap, and its exact steps are the safer choice.
constexpr Index kAlwaysFactored = 100;
// The iterations at one lambda, as seen on many paths: with a factor that is exact or stale, and
// without one, under a quadratic loss or another.
constexpr double kExactIterations = 3, kStaleIterations = 6;
constexpr double kQuadraticModels = 1, kOtherModels = 4;
// Under a concave penalty, the passes over the factor that one iteration without it stands for.
constexpr double kConcavePasses = 20;
// About this share of the violators at a new lambda enter the support, and that share as many
// columns leave it. Each that leaves costs about a pass over the factor.
constexpr double kEnteringShare = 0.7, kLeavingShare = 0.3;
// Until it is measured, the products that conjugate gradients take to cut a violation by a factor
// e. They take fewer where the preconditioner knows the dummies.
constexpr double kGuessedRate = 1.5, kRateAmongDummies = 0.6;
// The factor is given up only for a form this many times cheaper, since conjugate gradients slow
// down as the support grows.
constexpr double kLeavingMargin = 1.5;

}  // namespace

Newton::Newton(const Problem& problem, SharedCopy single)
    : problem_(problem),
      single_(single ? std::move(single) : SingleCopy::if_useful(problem.design)),
      factored_(problem, single_),
      matrix_free_(problem, single_) {}

Newton::Costs Newton::expected_costs(const Iterate& at, const Columns& support, Index entering) {
  const Design& design = problem_.design;
  const Penalty& penalty = problem_.penalty;
  // However many columns violate, without a ridge term no more than there are rows stay.
  const Index most = penalty.spec().alpha == 1 ? design.rows() : design.cols();
  const auto k = static_cast<double>(std::min(length(support), most));
  const double added = kEnteringShare * std::min(static_cast<double>(entering), k / 2);
  const double columns = cost::kIteration + cost::kColumn * static_cast<double>(at.working.size());
  const double iteration = cost::step(design, at.working) + 4 * columns;
  const double factor_pass = cost::substitution(k) / 2;
  const double gram_row =
      cost::gram_row(design, support) * k / static_cast<double>(support.size()) +
      cost::coupling(problem_);
  const double factor_row = cost::kBlockedEntry * k * k / 2;
  const bool quadratic = problem_.loss.quadratic() && penalty.convex();
  const double usual = quadratic && penalty.spec().alpha == 1 ? kExactIterations : kStaleIterations;
  const double iterations = std::max(usual, static_cast<double>(factored_iterations_));
  const double held = std::min(static_cast<double>(factored_.size()) / k, 1.0);
  const double concave_passes = form_ == Form::kFactored || penalty.convex()
                                    ? static_cast<double>(factored_.concave_passes())
                                    : kConcavePasses * static_cast<double>(matrix_free_iterations_);
  const double renewal = k * (gram_row / 2 + factor_row / 3) / factored_.lambdas_per_factor();
  return {iterations * (iteration + 2 * factor_pass) + concave_passes * factor_pass + renewal,
          added * (gram_row + factor_row + kLeavingShare * factor_pass),
          k * (gram_row * (1 - square(held)) / 2 + factor_row * (1 - held * square(held)) / 3),
          (quadratic ? kQuadraticModels : kOtherModels) * iteration,
          matrix_free_.hessian().product_cost(at.working) + columns};
}

// Changes once the other form would have saved what the change costs. Upkeep
// that the matrix-free form avoids is owed again on a return to the factor, and so is no saving.
void Newton::choose_form(const Costs& costs, double tolerance) {
  const double rate = problem_.design.nesting() ? kRateAmongDummies : kGuessedRate;
  const double guess = rate * std::max(-std::log(tolerance), 1.0);
  const double matrix_free =
      costs.fixed + costs.product * (products_ > 0 ? static_cast<double>(products_) : guess);
  const bool factored = form_ == Form::kFactored;
  const double saving = factored ? costs.factored + costs.upkeep - kLeavingMargin * matrix_free
                                 : matrix_free - costs.factored;
  regret_.credit(saving);
  if (!regret_.buy(factored ? matrix_free : costs.catching_up)) return;
  form_ = factored ? Form::kMatrixFree : Form::kFactored;
}

Effort Newton::solve(Iterate& at, const Target& target) {
  const Separable& penalty = *problem_.separable();
  const double lambda = target.lambda();
  Index entering = 0;
  Columns support = at.working;  // with the violators
  keep_if(support, [&](Index j) {
    if (at.beta[j] != 0) return true;
    const bool violates = penalty.descent(j, 0, at.score[j], lambda) != 0;
    entering += violates;
    return violates;
  });
  const bool new_lambda = std::exchange(lambda_, lambda) != lambda;
  if (penalty.enters_by_jumps() || target.feedback || length(support) > kLargestFactor) {
    return matrix_free_.solve(at, target);
  }
  if (lambda == 0 || length(support) <= kAlwaysFactored) return factored_.solve(at, target);

  const Costs costs = expected_costs(at, support, entering);
  if (new_lambda) choose_form(costs, target.tolerance);
  if (form_ == Form::kMatrixFree) return try_matrix_free(at, target, costs, new_lambda);
  const Effort effort = factored_.solve(at, target);
  factored_iterations_ = (new_lambda ? 0 : factored_iterations_) + effort.iterations;
  return effort;
}

bool Newton::try_without_factor(Iterate& at, const Target& target) {
  const Costs costs = expected_costs(at, at.working, 0);
  const double affordable = (costs.catching_up - without_factor_.balance()) / costs.product;
  if (!(affordable >= kGuessedRate * std::log(target.conditions.kkt(at) / target.tolerance))) {
    return false;
  }
  const Effort effort = matrix_free_.solve_within(static_cast<Index>(affordable), at, target);
  without_factor_.credit(static_cast<double>(effort.inner + effort.iterations) * costs.product);
  problem_.evaluate(at);
  return target.conditions.kkt(at) <= target.tolerance;
}

// Conjugate gradients may prove slow. Once they have cost as much as the factor would, it takes
// over.
Effort Newton::try_matrix_free(Iterate& at, const Target& target, const Costs& costs,
                               bool new_lambda) {
  const double affordable = (costs.fixed + costs.factored + costs.catching_up) / costs.product;
  const Index most_products = 2 * static_cast<Index>(affordable) + 1;
  Effort effort = matrix_free_.solve_within(most_products, at, target);
  products_ = (new_lambda ? 0 : products_) + effort.inner;
  matrix_free_iterations_ = (new_lambda ? 0 : matrix_free_iterations_) + effort.iterations;
  if (effort.inner < most_products) return effort;
  form_ = Form::kFactored;
  regret_.clear();
  products_ *= 2;  // they were not done
  Target rest = target;
  rest.max_iterations -= effort.iterations;
  return effort += factored_.solve(at, rest);
}

}  // namespace sievepath
