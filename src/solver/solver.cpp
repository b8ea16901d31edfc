#include "solver/solver.h"

namespace sievepath {

void Problem::evaluate(Iterate& at) const {
  if (!at.exact) {
    design.combine(at.working, gather(at.beta, at.working), at.fitted.eta = loss.response().offset);
    loss.differentiate(at.fitted);
    update_scores(at);
    at.exact = true;
  }
  if (!rescaled()) return;
  const Vector v = design.squares(at.working, at.fitted.curvature);
  for (Index i = 0; i < length(v); ++i) separable()->set_stretch(at.working[i], v[i]);
}

double Problem::violation(const Iterate& at, double lambda) const {
  return max_abs(penalty.violations(at.working, gather(at.beta, at.working),
                                    gather(at.score, at.working), lambda));
}

double Problem::objective(const Iterate& at, double lambda) const {
  return loss.value(at.fitted.eta) + penalty.total(at.working, gather(at.beta, at.working), lambda);
}

double solve_exactly(const Problem& problem, Solver& solver, const Target& target, Iterate& at,
                     Effort& effort) {
  constexpr double kMargin = 0.8;  // for the error of a solver's single-precision arithmetic
  constexpr int kPatience = 3;
  double best = kInfinity;
  for (int stalls = 0;;) {
    const Index left = target.max_iterations - effort.iterations;
    effort +=
        solver.solve(at, {target.lambda, kMargin * target.tolerance, left, target.trace, true});
    problem.evaluate(at);
    const double violation = problem.violation(at, target.lambda);
    stalls += violation < best / 2 ? 0 : 1;
    best = std::min(best, violation);
    const bool spent = stalls == kPatience || effort.iterations >= target.max_iterations;
    if (violation <= target.tolerance || spent) return violation;
  }
}

}  // namespace sievepath
