// The line search of ConcaveModel. Along a direction the model is quadratic between the points at
// which a coefficient changes its piece of the penalty or stops at zero or a limit.
// See ALGORITHMS.md, "Concave penalties".
#pragma once

#include "penalty/separable.h"
#include "solver/gram_cache.h"

namespace sievepath {

// The quadratic model of the loss, on the cached columns, with the penalty itself.
struct CachedModel {
  const Separable& penalty;
  const GramCache& gram;
  double hessian_scale;  // the loss's Hessian is taken to be this multiple of the cache
  double lambda;
};

// All its vectors are by slot of the cache.
class PiecewiseSearch {
 public:
  // From `beta`, which is by column. `image` is the loss's Hessian times `direction`.
  PiecewiseSearch(const CachedModel& model, const Vector& beta, Vector direction, Vector image);

  // Moves `beta` to the first local minimum, and updates the model's `score`. Returns how many
  // knots, zeros and limits that passed.
  Index run(Vector& beta, Vector& score);

 private:
  void find_end(Index slot);
  void pass_end(Index slot, double score);

  const CachedModel& model_;
  Vector b_, direction_, image_;
  Vector end_, reach_;  // where each coefficient's piece ends, and the step that is left to there
  Vector descent_;      // minus the model's gradient
  Vector bend_;         // the penalty's curvature times the direction
};

}  // namespace sievepath
