// Exponentials of whole vectors, for the losses with a log link.
#pragma once

#include "linalg/dense.h"

namespace sievepath {

// exp(rate * x), capped so that its square is finite.
inline Vector exp_of(double rate, Vector x) {
  if (rate == 0) return Vector(x.size(), 1.0);
  scale(rate, x);
  kernels().exp(length(x), x.data());
  return x;
}

// exp(t) - 1 - t, with its relative precision near zero, from the capped `exponential` of t.
inline double exp_remainder(double t, double exponential) {
  constexpr double kSeriesBelow = 0.01;
  const double series = t * t * (1. / 2 + t * (1. / 6 + t * (1. / 24 + t * (1. / 120 + t / 720))));
  return std::abs(t) < kSeriesBelow ? series : std::max(exponential - 1 - t, std::abs(t) - 1);
}

}  // namespace sievepath
