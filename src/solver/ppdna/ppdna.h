// PPDNA, of Liu and Zhou: the proximal point method, with each step found by semismooth Newton on
// its dual. With the gaussian loss it is SSNAL. It needs only a penalty's prox and Jacobian.
// The proximal steps follow either the paper's schedule, or one that adapts to how hard they are.
// See ALGORITHMS.md, "PPDNA".
#pragma once

#include "solver/ppdna/dual_newton.h"

namespace sievepath {

// Iterations count proximal steps, and inner iterations the Newton steps within them.
class Ppdna : public Solver {
 public:
  Ppdna(const Problem& problem, PpdnaOptions options, const SharedCopy& single)
      : problem_(problem), options_(options), newton_(problem, options, single) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  Effort follow_published(const Reduced& reduced, const Target& target, Reduced::Point& x);
  Effort follow_adaptive(const Reduced& reduced, const Target& target, Reduced::Point& x);
  void adapt_first_step(bool solved, Index newton_steps);

  Problem problem_;
  PpdnaOptions options_;
  DualNewton newton_;
  PathPredictor predictor_;
  double first_step_scale_ = 1;  // of the first proximal step, by how hard such steps have been
};

}  // namespace sievepath
