// Predicts the next step along the path from the last one. Seeded with that secant, even a stale
// factor takes a good first step.
#pragma once

#include "solver/newton/secants.h"

namespace sievepath {

class Forecast {
 public:
  // To be called with the solution at each lambda, on the next one's working set, which is sorted.
  // The fall is zero for a column that is new to the working set.
  Secant next(const Iterate& at) {
    Vector beta = gather(at.beta, at.working), score = gather(at.score, at.working);
    Secant last{beta, Vector(score.size())};
    for (Index i = 0, k = 0; i < length(at.working); ++i) {
      while (k < length(working_) && working_[k] < at.working[i]) ++k;
      if (k == length(working_) || working_[k] != at.working[i]) continue;
      last.step[i] -= beta_[k];
      last.fall[i] = score_[k] - score[i];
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
