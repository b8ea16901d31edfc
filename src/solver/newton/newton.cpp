#include "solver/newton/newton.h"

#include "core/knob.h"

namespace sievepath {

Effort Newton::solve(Iterate& at, const Target& target) {
  constexpr double kLargestFactor = 4000;
  constexpr Index kTrialIterations = 60;
  const Separable& penalty = *problem_.separable();
  if (penalty.enters_by_jumps()) return matrix_free_.solve(at, target);

  const bool dense_solution = target.lambda * penalty.spec().alpha == 0;
  Columns support = at.working;
  keep_if(support, [&](Index j) { return dense_solution || at.beta[j] != 0; });
  const auto k = static_cast<double>(support.size());
  if (k > kLargestFactor) return matrix_free_.solve(at, target);

  // A solve with the factor costs k^2, against a few dozen passes over the support without it.
  const double worth = problem_.design.sparse() ? KNOB("sparseworth", 20) : KNOB("denseworth", 1.5);
  if (ill_conditioned_ || k * k <= 1e4 + worth * problem_.design.entries(support)) {
    return factored_.solve(at, target);
  }
  Target trial = target;
  trial.max_iterations = std::min(target.max_iterations, kTrialIterations);
  const Effort effort = matrix_free_.solve(at, trial);
  ill_conditioned_ = effort.iterations == kTrialIterations;
  return effort;
}

}  // namespace sievepath
