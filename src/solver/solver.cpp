#include "solver/solver.h"

#include "solver/range.h"
#include "solver/refine.h"

namespace sievepath {
namespace {

// Without a penalty refine() can finish any fit, so a solver's progress is checked this often.
constexpr Index kUnpenalizedRun = 500;
// On the tolerance, for the error of a solver's single-precision arithmetic.
constexpr double kMargin = 0.8;
// Runs that fail to halve the violation before refine() takes over.
constexpr int kMostStalls = 3;

// Goes back to `start` if the objective was lower there. On nearly collinear columns, rounding can
// make a solver raise it.
void return_if_worse(const Problem& problem, const Vector& start, double lambda, Iterate& at) {
  if (problem.rescaled()) return;  // there is no objective
  const double before = problem.loss.value(problem.predictor(at.working, start)) +
                        problem.penalty.total(at.working, start, lambda);
  if (problem.objective(at, lambda) <= before) return;
  scatter(start, at.working, at.beta);
  at.exact = false;
  problem.evaluate(at);
}

// The violation at the exact iterate, with any rescaling by the curvature there.
double exact_violation(const Problem& problem, const Conditions& conditions, Iterate& at) {
  problem.evaluate(at);
  return_to_range(problem, at);
  if (problem.rescaling) problem.rescaling->measure(problem.design, at.working, at.fitted);
  return conditions.kkt(at);
}

}  // namespace

double solve_exactly(const Problem& problem, Solver& solver, const Target& target, Iterate& at,
                     Effort& effort) {
  const auto left = [&] { return target.max_iterations - effort.iterations; };
  return_to_range(problem, at);
  const Vector start = gather(at.beta, at.working);
  double best = kInfinity;
  for (int stalls = 0; stalls < kMostStalls;) {
    const Index run = target.lambda() == 0 ? std::min(left(), kUnpenalizedRun) : left();
    effort += solver.solve(
        at, {target.conditions, kMargin * target.tolerance, run, target.trace, true, stalls > 0});
    const double violation = exact_violation(problem, target.conditions, at);
    if (violation <= target.tolerance || left() <= 0) return violation;
    stalls += violation < best / 2 ? 0 : 1;
    if (stalls > 0 && at_boundary(problem.loss, at.fitted.eta, kOnBoundary)) {
      move_inward(problem, at);  // or rounding could put its predictions outside
      return exact_violation(problem, target.conditions, at);
    }
    best = std::min(best, violation);
  }
  return_if_worse(problem, start, target.lambda(), at);
  effort += refine(problem, {target.lambda(), 0, left()}, at);
  const double violation = exact_violation(problem, target.conditions, at);
  if (target.trace)
    target.trace->record(Method::kRefinement, problem.objective(at, target.lambda()), violation);
  return violation;
}

}  // namespace sievepath
