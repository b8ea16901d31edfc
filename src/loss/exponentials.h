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

// exp(t) - 1 - t for t = rate * x, with its relative precision near zero.
inline Vector exp_remainder(double rate, const Vector& x) {
  constexpr double kSeriesBelow = 0.01;
  Vector remainder = exp_of(rate, x);
  for (Index i = 0; i < length(x); ++i) {
    const double t = rate * x[i];
    const double series =
        t * t * (1. / 2 + t * (1. / 6 + t * (1. / 24 + t * (1. / 120 + t / 720))));
    remainder[i] =
        std::abs(t) < kSeriesBelow ? series : std::max(remainder[i] - 1 - t, std::abs(t) - 1);
  }
  return remainder;
}

}  // namespace sievepath
