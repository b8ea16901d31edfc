// The default solver for penalties that couple coefficients. Proximal gradient steps find the face
// of the penalty that the solution lies on, and Newton's method solves there. The prox's Jacobian
// supplies both the face and the penalty's curvature on it.
#pragma once

#include "solver/newton/forecast.h"
#include "solver/newton_system.h"
#include "solver/reduced.h"

namespace sievepath {

class StructuredNewton : public Solver {
 public:
  explicit StructuredNewton(const Problem& problem)
      : problem_(problem), system_(problem.design), previous_beta_(problem.design.cols()) {}
  Effort solve(Iterate& at, const Target& target) override;

 private:
  using Point = Reduced::Point;

  void extrapolate(const Reduced& reduced, double lambda, Point& x);
  // Returns a subgradient of the penalty at the new point, or nothing if no step could be taken.
  Vector gradient_step(const Reduced& reduced, const Vector& metric, Point& x);
  // Returns the share of the step that was taken.
  double newton_step(const Reduced& reduced, const Vector& subgradient, Point& x, Effort& effort);

  Problem problem_;
  NewtonSystem system_;
  const Products* rough_ = nullptr;
  Columns last_working_, previous_columns_;
  Vector previous_beta_;  // by column
  Pace pace_;
  double inverse_step_ = 1;
  double damping_ = 1e-4;  // relative to the loss's curvature
  double cg_iterations_ = 10;
};

}  // namespace sievepath
