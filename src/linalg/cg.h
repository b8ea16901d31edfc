// Preconditioned conjugate gradients.
#pragma once

#include <functional>

#include "linalg/dense.h"

namespace sievepath {

using LinearMap = std::function<Vector(const Vector&)>;

struct CgState {
  Vector x, residual;
  double energy = 0;  // the squared residual, in the preconditioner's norm
  Index iterations = 0;
  bool indefinite = false;
};

// Solves A x = b from x = 0 until `done` says so, or until A is found not to be positive definite.
inline CgState conjugate_gradients(const LinearMap& times, const LinearMap& precondition,
                                   const Vector& b,
                                   const std::function<bool(const CgState&)>& done) {
  CgState state{Vector(b.size()), b};
  Vector direction = precondition(b);
  state.energy = dot(b, direction);
  while (state.energy > 0) {
    const Vector image = times(direction);
    const double curvature = dot(direction, image), energy = state.energy;
    state.indefinite = !(curvature > 0);
    if (state.indefinite) break;
    axpy(energy / curvature, direction, state.x);
    axpy(-energy / curvature, image, state.residual);
    const Vector smoothed = precondition(state.residual);
    state.energy = dot(state.residual, smoothed);
    ++state.iterations;
    if (done(state)) break;
    direction = moved(smoothed, state.energy / energy, direction);
  }
  return state;
}

inline Vector unchanged(const Vector& x) { return x; }

}  // namespace sievepath
