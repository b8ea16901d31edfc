// Predicts the next step along the path from the last one. Repeating it is a good start, and seeded
// with its secant even a stale factor takes a good first step.
#pragma once

#include "solver/newton/secants.h"

namespace sievepath {

// How each step in lambda compares with the one before.
class Pace {
 public:
  bool is_at(double lambda) const { return lambda == lambda_; }

  // Returns the step to `lambda` as a share of the last one, or 0 if that one is no guide.
  double advance(double lambda) {
    const double share = (lambda - lambda_) / step_;
    step_ = lambda_ > 0 ? lambda - lambda_ : 0;
    lambda_ = lambda;
    return share > 0 && share < 2 ? share : 0;
  }

 private:
  double lambda_ = -1;
  double step_ = 0;
};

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
