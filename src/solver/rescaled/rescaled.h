// Curvature-rescaled MCP and SCAD, around any solver.
//
// The penalty on b_j depends on the curvature v_j at the solution, so there is no objective, only
// a fixed point. While v moves little, it is fastest to solve with v held, measure v, and repeat.
// Near separation that overshoots wildly, and v must be measured after every small step, as ncvreg
// does. Among many rare levels both oscillate, unless the steps allow for the change of v. See
// ALGORITHMS.md, "The rescaled solver".
#pragma once

#include "linalg/anderson.h"
#include "solver/options.h"
#include "solver/rescaled/feedback.h"

namespace sievepath {

// Seeks the fixed point with `inner`, a solver of the given kind for the problem with v fixed.
class RescaledSolver : public Solver {
 public:
  RescaledSolver(const Problem& problem, std::unique_ptr<Solver> inner, SolverKind kind)
      : problem_(problem),
        penalty_(*problem.separable()),
        inner_(std::move(inner)),
        kind_(kind),
        feedback_(problem),
        last_curvature_(problem.design.cols()) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  bool try_alternating(Iterate& at, const Target& target, Effort& effort);
  bool alternate(Iterate& at, const Target& target, Effort& effort);
  bool take_damped_steps(Iterate& at, const Target& target, Effort& effort);
  void predict_curvature(const Iterate& at, double lambda);
  Vector log_curvature(const Columns& columns) const;
  Vector remeasure(const Iterate& at, double lambda);

  bool small_steps_on_support(Iterate& at, const Target& target, Effort& effort);
  bool take_small_steps(Iterate& at, const Target& target, Effort& effort);
  void small_step(Iterate& at, const Target& target, Effort& effort);
  void extrapolate(const Anderson& history, const Vector& last_step, const Conditions& conditions,
                   Iterate& at);
  void evaluate(Iterate& at) const;
  void move_to(const Vector& b, Iterate& at) const;

  Problem problem_;
  const Separable& penalty_;
  std::unique_ptr<Solver> inner_;
  SolverKind kind_;
  Feedback feedback_;
  bool has_failed_ = false;  // whether small steps have ever given up
  double lambda_ = -1;
  Vector last_curvature_;    // by column: v at the start of lambda_, or 0 off the support
  Index backoff_ = 0;        // the turns to wait after the next failure of alternation
  Index turns_to_wait_ = 0;  // before alternation is tried again
};

}  // namespace sievepath
