// PPDNA, of Liu and Zhou: the proximal point method, with each step found by semismooth Newton on
// its dual. With the gaussian loss it is SSNAL. It needs only a penalty's prox and Jacobian.
//
// The dual variable u is held as the predictor t at which the loss has gradient u. Line searches
// follow an arc in t that is tangent to the Newton direction in u, so u cannot leave its domain.
// The proximal steps follow either the paper's schedule, or one that adapts to how hard they are.
#pragma once

#include <optional>

#include "solver/newton_system.h"
#include "solver/options.h"
#include "solver/reduced.h"

namespace sievepath {

// Iterations count proximal steps, and inner iterations the Newton steps within them.
class Ppdna : public Solver {
 public:
  Ppdna(const Problem& problem, PpdnaOptions options)
      : problem_(problem), options_(options), system_(problem.design) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // One proximal step: x = prox(center + step * Z'r), where r is minus the dual variable.
  struct Subproblem {
    const Reduced& reduced;
    Vector center, step;
    double negligible_gap;
  };
  // A dual point, as the fit at t, with its scores and the primal point that it implies.
  struct Dual {
    Fitted fitted;
    Vector score;
    Vector argument, x;  // of the prox, and its value
  };

  Dual cold_dual(const Reduced& reduced, const Fitted& at_zero) const;
  Effort follow_published(const Reduced& reduced, const Target& target, Reduced::Point& x,
                          Dual dual);
  Effort follow_adaptive(const Reduced& reduced, const Target& target, Reduced::Point& x,
                         Dual dual);
  static Subproblem subproblem(const Reduced& reduced, const Target& target, const Vector& b,
                               const Vector& metric, double sigma);
  static void recover_primal(const Subproblem& sub, Dual& dual);
  std::optional<Reduced::Point> minimize_dual(const Subproblem& sub, const Vector& previous,
                                              Dual& dual, Effort& effort);
  bool newton_step(const Subproblem& sub, const Vector& gap, Dual& dual);

  Problem problem_;
  PpdnaOptions options_;
  NewtonSystem system_;
  double first_step_scale_ = 1;  // shrinks the first proximal step if such steps have failed
};

}  // namespace sievepath
