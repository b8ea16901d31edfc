// Minimizes the loss's quadratic model plus a concave penalty, on the Gram cache alone.
// Coordinate descent picks the local minimum, as it does in ncvreg; Newton's method finishes.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/move.h"
#include "solver/newton/active_set_factor.h"

namespace sievepath {

// One such minimization. It reads no data, and updates the factor that it is given.
class ConcaveModel {
 public:
  // The loss's Hessian is taken to be `hessian_scale` times the cache.
  ConcaveModel(const Separable& penalty, const GramCache& gram, ActiveSetFactor& active,
               double hessian_scale)
      : penalty_(penalty), gram_(gram), active_(active), hessian_scale_(hessian_scale) {}

  // Returns the move toward a local minimum over the active set and the cached `candidates`. Leaves
  // `at` as it was, and the active set matched to the move's end.
  Move minimize(const Columns& candidates, double lambda, Iterate& at);
  // About how often that has read the Gram matrix or its factor.
  Index passes() const { return passes_; }

 private:
  template <class StepOf>
  void move_in_turn(Vector& score, StepOf step_of) const;
  bool sweep(Vector& beta);
  bool newton_step(Vector& beta);
  Vector times(const Vector& step) const;

  const Separable& penalty_;
  const GramCache& gram_;
  ActiveSetFactor& active_;
  double hessian_scale_;
  double lambda_ = 0;
  Columns columns_;  // in the cache's order
  Vector score_;     // the model's, by slot of the cache
  Index passes_ = 0;
};

}  // namespace sievepath
