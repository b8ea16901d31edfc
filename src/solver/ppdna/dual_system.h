// Newton's equations for PPDNA's dual, (I + Z M Z' D) d = gap, solved as far as a step needs.
// See ALGORITHMS.md, "PPDNA".
#pragma once

#include <optional>

#include "linalg/cg.h"
#include "loss/loss.h"
#include "solver/ledger.h"
#include "solver/newton_system.h"
#include "solver/ppdna/kept_factor.h"

namespace sievepath {

// Runs conjugate gradients on the Woodbury form, preconditioned by a KeptFactor or by its diagonal
// blocks, whichever has cost less. Where neither beats a new factor, NewtonSystem solves exactly.
// One object serves a whole path.
class DualSystem {
 public:
  DualSystem(const Problem& problem, DesignCopies& copies)
      : problem_(problem),
        design_(problem.design),
        constant_hessian_(problem.loss.quadratic()),
        exact_(problem, copies),
        kept_(design_) {
    gram_waste_.credit(kInfinity);
  }

  struct Equations {
    const Columns& columns;
    BlockMatrix m;  // on those
    const Hessian& d;
    const Vector& gap;
    Vector expected_fall;  // a guess of Step::fall
  };
  struct Step {
    Vector direction;  // d
    Vector fall;       // M Z' D d, by which the primal point falls to first order
  };

  struct Accuracy {
    double relative;              // the error's energy norm, over that of the solution
    double residual = kInfinity;  // the norm of the equations' residual
  };

  // Returns nothing if solve_exactly() is expected to cost less, or has turned out to.
  std::optional<Step> solve_roughly(const Equations& equations, Accuracy accuracy);
  Step solve_exactly(const Equations& equations);

 private:
  struct Costs {
    double product, substitution;  // the two parts of an iteration with the kept factor
    double factor, gram;
  };
  struct Attempt {
    std::optional<Step> step;  // nothing if the iterations ran out
    Index iterations;
    double progress;  // the logarithm of the factor by which the residual fell
  };

  Attempt iterate(const Equations& equations, const WeightedSupport& support, const Products& z,
                  Accuracy accuracy, double most_iterations) const;
  Costs costs_of(const WeightedSupport& support, const Products& products) const;
  void renew_if_paid(const Costs& costs, const Hessian& d);
  void keep_accounts(const Costs& costs, const WeightedSupport& support, double upkeep,
                     const Attempt& attempt);

  Problem problem_;
  const Design& design_;
  bool constant_hessian_;
  NewtonSystem exact_;
  KeptFactor kept_;
  bool uses_factor_ = false;
  double jacobi_rate_ = 0;  // without the factor, iterations to divide the residual by e
  Ledger regret_;           // what the other preconditioner would have saved
  // The cost of the iterations that a new factor, and new Gram entries, might have saved.
  Ledger factor_waste_, gram_waste_;
  // After a failure so many solves are left to solve_exactly(), and twice as many after the next.
  Index pause_ = 0, next_pause_ = 1;
};

}  // namespace sievepath
