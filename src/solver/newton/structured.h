// The default solver for penalties that couple coefficients.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "solver/newton_system.h"
#include "solver/path_line.h"
#include "solver/reduced.h"

namespace sievepath {

// Proximal gradient steps find the active manifold: the pattern of zeros and ties on which the
// penalty is smooth. Newton's method solves there. The prox's Jacobian supplies both the manifold
// and the penalty's curvature on it.
class StructuredNewton : public Solver {
 public:
  explicit StructuredNewton(const Problem& problem)
      : problem_(problem), system_(problem), line_(problem.design.cols()) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // First guesses, which later steps adapt.
  static constexpr double kFirstDamping = 1e-4, kFirstCgIterations = 10;

  using Point = Reduced::Point;

  void extrapolate(const Reduced& reduced, double lambda, Point& x);
  // Takes a proximal gradient step. Returns a subgradient of the penalty at the new point, or
  // nothing if no step could be taken.
  Vector gradient_step(const Reduced& reduced, const Vector& metric, Point& x);
  // Takes a damped Newton step and adapts the damping. Returns the step size: 0 if none was taken.
  double newton_step(const Reduced& reduced, const Vector& subgradient, Point& x, Effort& effort);

  Problem problem_;
  NewtonSystem system_;
  const Products* approximate_ = nullptr;  // single-precision products if in use, or the design
  Columns last_working_;
  PathLine line_;
  double inverse_step_ = 1;                    // of the next gradient step, relative to the metric
  double damping_ = kFirstDamping;             // relative to the loss's curvature
  double cg_iterations_ = kFirstCgIterations;  // expected of the next Newton system
};

}  // namespace sievepath
