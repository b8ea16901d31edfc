// Minimizes the loss's quadratic model plus a concave penalty, on the Gram cache alone.
// Coordinate descent picks the local minimum, as it does in ncvreg; Newton's method finishes.
#pragma once

#include "solver/move.h"
#include "solver/newton/face.h"

namespace sievepath {

class ConcaveModel {
 public:
  // Over the face and the cached `entrants`. The Hessian is `growth` times the cache.
  ConcaveModel(const Separable& penalty, const GramCache& gram, Face& face, double growth)
      : penalty_(penalty), gram_(gram), face_(face), growth_(growth) {}

  // Leaves `at` as it was, and the face matched to the move's end.
  Move minimize(const Columns& entrants, double lambda, Iterate& at);

 private:
  bool sweep(Vector& beta);
  bool newton_step(Vector& beta);
  Vector times(const Vector& step) const;

  const Separable& penalty_;
  const GramCache& gram_;
  Face& face_;
  double growth_;
  double lambda_ = 0;
  Columns columns_;  // in the cache's order
  Vector score_;     // the model's, by slot of the cache
};

}  // namespace sievepath
