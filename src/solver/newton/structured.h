// The default solver for penalties that couple coefficients.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/damping.h"
#include "solver/newton_system.h"
#include "solver/reduced.h"

namespace sievepath {

// Proximal gradient steps find the active manifold: the pattern of zeros and ties on which the
// penalty is smooth. Newton's method solves there. The prox's Jacobian supplies both the manifold
// and the penalty's curvature on it.
class StructuredNewton : public Solver {
 public:
  StructuredNewton(const Problem& problem, const SharedCopy& single)
      : problem_(problem), loss_(problem, single), system_(problem, single) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // Keeps the system regular when the active columns are collinear.
  static constexpr double kLeastDamping = 1e-7;

  using Point = Reduced::Point;

  // Takes a proximal gradient step. Returns a subgradient of the penalty at the new point, or
  // nothing if no step could be taken.
  Vector gradient_step(const Reduced& reduced, const Vector& metric, Point& x);
  // Takes a damped Newton step and adapts the damping. Returns the step size: 0 if none was taken.
  double newton_step(const Reduced& reduced, const Vector& subgradient, Point& x, Effort& effort);

  Problem problem_;
  WorkingLoss loss_;
  NewtonSystem system_;
  PathPredictor predictor_;
  double inverse_step_ = 1;  // of the next gradient step, relative to the metric
  Damping damping_{kLeastDamping};
};

}  // namespace sievepath
