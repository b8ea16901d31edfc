// The last step along the path, with the change that it made in the scores. From these even a stale
// factor takes a good first step, and the columns about to enter can be foreseen.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/newton/secants.h"
#include "solver/path_predictor.h"

namespace sievepath {

class PathSecant {
 public:
  const PathPredictor& predictor() const { return predictor_; }

  // Takes the last solution, on the working set of the next `lambda`, which is sorted. Returns the
  // secant from the solution before. `products` supply the earlier scores of new columns.
  Secant advance(const Iterate& at, double lambda, const Products& products) {
    Vector score = gather(at.score, at.working);
    Vector change = working_.empty() ? score : earlier_scores(at.working, products);
    axpy(-1, score, change);
    working_ = at.working;
    score_ = std::move(score);
    if (length(working_) < length(at.beta)) residual_ = at.fitted.residual;  // for new columns
    return {predictor_.advance(at.working, gather(at.beta, at.working), lambda), std::move(change)};
  }

 private:
  Vector earlier_scores(const Columns& working, const Products& products) const {
    Vector scores(working.size());
    Columns added;
    for (Index i = 0, k = 0; i < length(working); ++i) {
      while (k < length(working_) && working_[k] < working[i]) ++k;
      if (k < length(working_) && working_[k] == working[i]) {
        scores[i] = score_[k];
      } else {
        added.push_back(i);
      }
    }
    if (!added.empty()) scatter(products.dots(gather(working, added), residual_), added, scores);
    return scores;
  }

  PathPredictor predictor_;
  Columns working_;  // these three are of the solution before
  Vector score_, residual_;
};

}  // namespace sievepath
