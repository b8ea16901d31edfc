// Newton's equations for PPDNA's dual, (I + Z M Z' D) d = gap, solved as far as a step needs.
// See ALGORITHMS.md, "PPDNA".
#pragma once

#include <optional>

#include "solver/newton_system.h"

namespace sievepath {

// One object serves a whole path.
class DualSystem {
 public:
  DualSystem(const Problem& problem, const SharedCopy& single) : system_(problem, single) {}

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

  // Returns nothing if conjugate gradients fail.
  std::optional<Step> solve_roughly(const Equations& equations, Accuracy accuracy);
  Step solve_exactly(const Equations& equations);

 private:
  Step solve_prepared(const Equations& equations);
  std::optional<Step> iterate(const Equations& equations, Accuracy accuracy);

  NewtonSystem system_;
};

}  // namespace sievepath
