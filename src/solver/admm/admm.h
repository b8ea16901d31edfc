// ADMM for convex penalties, on the splitting eta = Z b, x = b. The loss and the penalty each enter
// through their prox alone, so one factorization serves every family.
#pragma once

#include "solver/newton_system.h"
#include "solver/reduced.h"

namespace sievepath {

// Over-relaxed ADMM. Each constraint has its own weight rho in the augmented Lagrangian.
class Admm : public Solver {
 public:
  Admm(const Problem& problem, double relaxation, const SharedCopy& single)
      : problem_(problem), relaxation_(relaxation), system_(problem, single) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // The copies eta (in `fitted`) and x, the multiplier of x = b, and each constraint's rho.
  struct State {
    Fitted fitted;
    Vector x, x_multiplier;
    Vector row_rho, column_rho;
    Vector earlier_x, earlier_multiplier;  // at the last call of rebalance()
  };

  void factor(const Reduced& reduced, State& state);
  void step(const Reduced& reduced, State& state);
  void loss_prox(const Vector& target, const Vector& rho, Fitted& fitted) const;
  bool rebalance(State& state);

  Problem problem_;
  double relaxation_;
  NewtonSystem system_;
  double rho_ = 0.1;  // of x = b, relative to the loss's curvature; kept along the path
};

}  // namespace sievepath
