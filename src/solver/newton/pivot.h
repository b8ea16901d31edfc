// Minimizes the objective's quadratic model on the face: step to the first coefficient that becomes
// pinned, take it off the face, and go on with the rest.
#pragma once

#include "solver/move.h"
#include "solver/newton/secants.h"

namespace sievepath {

struct PivotOptions {
  double lambda;
  double growth;  // of the Hessian since it was factored
};

Move pivot_on_face(const Problem& problem, PivotOptions options, const Iterate& at, Face& face,
                   Secants& secants);

}  // namespace sievepath
