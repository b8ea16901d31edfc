// Iterates near or beyond the edge of a family's range, outside which the loss is infinite.
// See ALGORITHMS.md, "Family objects".
#pragma once

#include "problem/problem.h"

namespace sievepath {

inline bool out_of_range(const Loss& loss, const Fitted& fitted) {
  return loss.has_range() && !std::isfinite(loss.value(fitted.eta));
}

// Moves `at` toward the start of the null model, a little or until it is within the range. It is
// exact afterwards.
void move_inward(const Problem& problem, Iterate& at);

inline void return_to_range(const Problem& problem, Iterate& at) {
  if (out_of_range(problem.loss, at.fitted)) move_inward(problem, at);
}

// Distances from the edge, as shares of a typical predictor. Solvers slow down within the first,
// and may give up within the second.
constexpr double kNearBoundary = 1e-3, kOnBoundary = 1e-6;

// True if some row's predictor is within `distance` of the edge.
bool at_boundary(const Loss& loss, const Vector& eta, double distance = kNearBoundary);

// Tells a solver to give up where the edge blocks it. Its steps there are tiny, but never fail.
class BoundaryWatch {
 public:
  explicit BoundaryWatch(const Loss& loss) : loss_(loss) {}
  // To be called once in each iteration.
  bool blocked(const Fitted& fitted) {
    return ++iterations_ % kInterval == 0 && at_boundary(loss_, fitted.eta, kOnBoundary);
  }

 private:
  static constexpr Index kInterval = 25;  // enough to leave the edge, if the optimum is elsewhere

  const Loss& loss_;
  Index iterations_ = 0;
};

}  // namespace sievepath
