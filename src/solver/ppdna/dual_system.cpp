#include "solver/ppdna/dual_system.h"

namespace sievepath {

DualSystem::Step DualSystem::solve_prepared(const Equations& equations) {
  // Tight, so that where even the exact solve iterates, it makes up for a rough one that failed.
  constexpr double kExactAccuracy = 1e-7;
  Step step{system_.solve_rows(equations.gap, kExactAccuracy), {}};
  const Design& design = system_.face().loss.design();
  step.fall = equations.m.times(design.dots(equations.columns, equations.d.times(step.direction)));
  return step;
}

DualSystem::Step DualSystem::solve_exactly(const Equations& equations) {
  system_.prepare(equations.columns, equations.m, equations.d);
  return solve_prepared(equations);
}

// A bound on the residual itself is beyond single precision.
std::optional<DualSystem::Step> DualSystem::solve_roughly(const Equations& equations,
                                                          Accuracy accuracy) {
  const bool iterates = system_.prepare_roughly(equations.columns, equations.m, equations.d,
                                                accuracy.residual == kInfinity);
  return iterates ? iterate(equations, accuracy) : solve_prepared(equations);
}

// With B = Z M^(1/2), d = gap - B y for the y that minimizes |gap - B y|^2_D + |y|^2. That minimum
// is the squared energy norm of the solution, and the error's is at most the squared residual of
// the equations for y. The gap grows with M, but what the expected fall leaves of it does not.
std::optional<DualSystem::Step> DualSystem::iterate(const Equations& equations, Accuracy accuracy) {
  const ProxFace& face = system_.face();
  const Vector y = face.inverse_root.times(gather(equations.expected_fall, face.positions));
  Vector rest = plus_scaled(equations.gap, -1, face.image(y));
  const Vector weighted = face.d.times(rest);
  const Vector descent =
      plus_scaled(face.root.times(face.products().dots(face.columns, weighted)), -1, y);
  const double first_value = dot(rest, weighted) + dot(y, y);
  const double reduction = std::max(norm(descent) / (accuracy.relative * std::sqrt(first_value)),
                                    norm(rest) / accuracy.residual);
  bool accurate = max_abs(descent) == 0;
  const CgState cg = system_.iterate(descent, reduction, [&](const CgState& state) {
    const double value = first_value - dot(state.x, descent) - dot(state.x, state.residual);
    return accurate = dot(state.residual, state.residual) <= square(accuracy.relative) * value &&
                      (accuracy.residual == kInfinity ||
                       norm(face.image(state.residual)) <= accuracy.residual);
  });
  if (!accurate) return std::nullopt;
  Vector change = face.root.times(cg.x), fall(equations.columns.size());
  scale(-1, change);
  face.products().combine(face.columns, change, rest);
  scatter(face.root.times(plus_scaled(y, 1, cg.x)), face.positions, fall);
  return Step{std::move(rest), std::move(fall)};
}

}  // namespace sievepath
