// A penalty on one coefficient, as a function of its size t = |b| and its level
// l = lambda * alpha * factor > 0. Separable makes a Penalty of it, and deals with signs, limits
// and the ridge term. See ALGORITHMS.md, "The sieve", for the threshold at zero.
#pragma once

#include "core/types.h"

namespace sievepath {

// An interval of t on which the penalty is smooth.
struct Piece {
  int id;  // counts the pieces from 0, in order of t
  double begin, end;
  double curvature;  // the second derivative, at the t that was asked for

  bool holds(double t) const { return begin <= t && t < end; }
};

// A profile is zero at t = 0, non-decreasing and concave. Its slope at zero is l, unless it is
// infinite and the entry_ functions are overridden. If the slope is piecewise linear, a new factory
// in Piecewise is enough; otherwise Bridge is the example to follow.
class Profile {
 public:
  virtual ~Profile() = default;

  // True only for the lasso, l * t. Separable then uses that formula, and not the functions below.
  virtual bool convex() const = 0;
  // True if value() has a finite limit as t grows, so that separated classes have no finite fit.
  virtual bool bounded() const { return false; }
  virtual double value(double t, double l) const = 0;
  // The derivative of value() in t, from the right.
  virtual double slope(double t, double l) const = 0;
  // The piece with begin <= t < end. A smooth profile has one: {0, 0, kInfinity, second
  // derivative}.
  virtual Piece piece(double t, double l) const = 0;
  // The global minimizer of (t - u)^2 / (2 step) + value(t, l) on [0, cap], for u >= 0. The cap may
  // be infinite, and the step so long that this function is not convex.
  virtual double prox(double u, double step, double l, double cap) const = 0;

  // A coefficient leaves zero once |score| > entry_score(curvature) * l^entry_power(), where
  // `curvature` is the loss's along its column. entry_score() is used only if the power is not 1,
  // and then needs PenaltySpec::curvature to be filled (see fit/standardize.cpp).
  virtual double entry_score(double /*curvature*/) const { return 1; }
  virtual double entry_power() const { return 1; }
};

}  // namespace sievepath
