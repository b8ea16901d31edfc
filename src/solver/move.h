// A proposed change of some coefficients, taken only if it lowers the objective.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/solver.h"

namespace sievepath {

struct Move {
  Columns columns;  // arranged, and made of whole blocks of the working set
  Vector to;
};

struct MoveOptions {
  double lambda;
  int halvings = 0;                       // the most that the line search may make
  const Products* approximate = nullptr;  // single-precision products to update the predictor with
};

// Whether a step lowers the objective enough. `gain` is the fall if the loss kept to its tangent,
// and `divergence` how far it lies above that.
inline bool is_descent(double divergence, double gain) {
  constexpr double kSufficient = 1e-4;  // of the divergence, as in Armijo's rule
  return divergence <= gain / (1 + kSufficient);
}
// A negative divergence, which only a loss that is not convex can have, counts as zero.
bool is_descent(const Loss& loss, const Fitted& from, const Fitted& to, double gain);

// A backtracking line search: takes the move, or else half of it, and so on. Returns the step size:
// 0 if none was accepted, and then `at` is unchanged. Otherwise at.spare has the residual from
// before. Scores are left to the caller.
double take_move(const Problem& problem, const Move& move, const MoveOptions& options, Iterate& at);

}  // namespace sievepath
