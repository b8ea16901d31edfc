#include "solver/range.h"

namespace sievepath {

// The first move is short, since the iterate may be outside by no more than a rounding error.
void move_inward(const Problem& problem, Iterate& at) {
  const Vector outside = gather(at.beta, at.working);
  Vector inside(outside.size());
  for (Index i = 0; i < length(inside); ++i) {
    const Index response = at.working[i] - problem.design.intercept();
    if (response >= 0) inside[i] = problem.loss.intercept_guess(response);
  }
  for (const double kept : {1 - 1e-5, 0.9, 0.5, 0.1, 0.0}) {
    scatter(plus_scaled(inside, kept, plus_scaled(outside, -1, inside)), at.working, at.beta);
    at.exact = false;
    problem.evaluate(at);
    if (!out_of_range(problem.loss, at.fitted)) return;
  }
}

bool at_boundary(const Loss& loss, const Vector& eta, double distance) {
  if (!loss.has_range()) return false;
  const auto leaves_range = [&](double shift) {
    Vector moved = eta;
    add_constant(shift * loss.unit(), moved);
    return !std::isfinite(loss.value(moved));
  };
  return leaves_range(distance) || leaves_range(-distance);
}

}  // namespace sievepath
