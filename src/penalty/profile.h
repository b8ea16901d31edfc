// A penalty on one coefficient, as a function of its size t >= 0 and its level l > 0.
#pragma once

#include "core/types.h"

namespace sievepath {

// A stretch of t on which the penalty is smooth.
struct Piece {
  int id;
  double begin, end;
  double curvature;
};

class Profile {
 public:
  virtual ~Profile() = default;

  virtual bool convex() const = 0;
  virtual double value(double t, double l) const = 0;
  virtual double slope(double t, double l) const = 0;
  virtual Piece piece(double t, double l) const = 0;
  // The global minimizer of (t - u)^2 / (2 step) + value(t, l) on [0, cap], for u >= 0.
  virtual double prox(double u, double step, double l, double cap) const = 0;

  // The score that moves a coefficient off zero when l = 1, given the loss's curvature.
  // It grows as l to the power entry_power().
  virtual double entry_score(double /*curvature*/) const { return 1; }
  virtual double entry_power() const { return 1; }
};

}  // namespace sievepath
