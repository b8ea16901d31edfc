// The last step along the path. Repeating it is a good start at the next lambda, and with its
// secant even a stale factor takes a good first step.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/newton/secants.h"
#include "solver/path_line.h"

namespace sievepath {

// Remembers the solution at the previous lambda.
class PathSecant {
 public:
  // Takes the solution at each lambda, on the next one's working set, which is sorted. Returns the
  // secant from the previous solution, with no gradient change for a column new to the working set.
  Secant next(const Iterate& at) {
    Vector beta = gather(at.beta, at.working), score = gather(at.score, at.working);
    Secant last{beta, Vector(score.size())};
    for (Index i = 0, k = 0; i < length(at.working); ++i) {
      while (k < length(working_) && working_[k] < at.working[i]) ++k;
      if (k == length(working_) || working_[k] != at.working[i]) continue;
      last.step[i] -= beta_[k];
      last.gradient_change[i] = score_[k] - score[i];
    }
    working_ = at.working;
    beta_ = std::move(beta);
    score_ = std::move(score);
    return last;
  }

 private:
  Columns working_;
  Vector beta_, score_;
};

}  // namespace sievepath
