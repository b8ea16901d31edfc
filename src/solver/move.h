// A proposed change of some coefficients, taken only if it lowers the objective.
#pragma once

#include "solver/solver.h"

namespace sievepath {

struct Move {
  Columns columns;  // arranged, and made of whole blocks of the working set
  Vector to;
};

// Takes the move, or failing that half of it and so on, up to `halvings` times. Returns the share
// taken: 0 if none, and then `at` is unchanged. Scores are left to the caller.
// With `rough` products, the linear predictor is updated from those.
struct MoveOptions {
  double lambda;
  int halvings = 0;
  const Products* rough = nullptr;
  Fitted* spare = nullptr;  // storage to reuse, which is left holding the fit that was replaced
};
double take_move(const Problem& problem, const Move& move, const MoveOptions& options, Iterate& at);

}  // namespace sievepath
