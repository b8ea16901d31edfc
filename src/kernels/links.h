// Inverse links, on vectorized exp and log1p that are good to a few units in the last place.
#pragma once

#include "kernels/simd.h"

namespace sievepath::simd {

// exp(x) = 2^power * exp(r), where |r| <= log(2) / 2 and exp(r) is its Taylor series of degree 13.
SIEVEPATH_INLINE Doubles exponential_of(Doubles x) {
  constexpr double kLimit = 300;  // on |x|, so that products of results stay finite and normal
  constexpr double kInverseLog2 = 0x1.71547652b82fep0;
  // log(2) in two parts, the first short enough for its product with `power` to be exact.
  constexpr double kLog2High = 0x1.62e42feep-1, kLog2Low = 0x1.a39ef35793c76p-33;
  x = smaller(splat(kLimit), larger(splat(-kLimit), x));
  const Doubles rounded = x * kInverseLog2 + kRounder;
  const Doubles power = rounded - kRounder;
  const Doubles r = (x - power * kLog2High) - power * kLog2Low;
  const Doubles r2 = r * r, r4 = r2 * r2;
  const Doubles low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
  const Doubles middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
  const Doubles high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
  const Doubles highest = 1. / 479001600 + r * (1. / 6227020800);
  const Bits exponent = ((load_as<Bits>(&rounded) + 1023) & 0x7ff) << 52;
  return (low + r4 * (middle + r4 * (high + r4 * highest))) * load_as<Doubles>(&exponent);
}

// log(1 + e) for e in [0, 1], by the series of 2 atanh(s) with s = e / (e + 2). Above sqrt(2) - 1,
// 1 + e is halved first and log(2) is added, which keeps |s| below 0.172.
SIEVEPATH_INLINE Doubles log1p_of(Doubles e) {
  const Bits halve = e > 0.4142;
  const Doubles s = (halve ? e - 1 : e) / (halve ? e + 3 : e + 2);
  const Doubles s2 = s * s + 1e-30, s4 = s2 * s2, s8 = s4 * s4;  // the shift keeps powers normal
  const Doubles low = (2 + s2 * (2. / 3)) + s4 * (2. / 5 + s2 * (2. / 7));
  const Doubles middle = (2. / 9 + s2 * (2. / 11)) + s4 * (2. / 13 + s2 * (2. / 15));
  const Doubles series = low + s8 * (middle + s8 * (2. / 17 + s2 * (2. / 19)));
  return s * series + (halve ? splat(0x1.62e42fefa39efp-1) : Doubles{});
}

SIEVEPATH_KERNEL void identity(const Observations& rows, double* residual, double* curvature) {
  const Observations at = rows;
  for (Index i = 0; i < at.count; i += kWidth) {
    const Index left = at.count - i;
    const Doubles w = stream(at.weight + i, left);
    stream_out(residual + i, left, w * (stream(at.y + i, left) - stream(at.eta + i, left)));
    stream_out(curvature + i, left, w);
  }
}

SIEVEPATH_KERNEL double squared_loss(const Observations& rows) {
  Doubles loss{};
  for (Index i = 0; i < rows.count; i += kWidth) {
    const Index left = rows.count - i;
    const Doubles error = stream(rows.y + i, left) - stream(rows.eta + i, left);
    loss += stream(rows.weight + i, left) * (error * error);
  }
  return total(loss) / 2;
}

// The logistic kernels take a block of rows through the exponential first, and then through the
// rest: the processor overlaps short chains of dependent steps far better than one long one.
constexpr Index kLinkBlock = 256;

// Fills `odds` with exp(-|eta|) for the block that starts at `first`, and returns its length.
SIEVEPATH_INLINE Index block_of_odds(const Observations& rows, Index first, double* odds) {
  const Index count = rows.count - first < kLinkBlock ? rows.count - first : kLinkBlock;
  for (Index i = 0; i < count; i += kWidth) {
    store(odds + i, exponential_of(-magnitude(stream(rows.eta + first + i, count - i))));
  }
  return count;
}

SIEVEPATH_KERNEL void logistic(const Observations& rows, double* residual, double* curvature) {
  const Observations at = rows;
  double odds[kLinkBlock];
  for (Index first = 0; first < at.count; first += kLinkBlock) {
    const Index end = first + block_of_odds(at, first, odds);
    for (Index i = first; i < end; i += kWidth) {
      const Index left = end - i;
      const Doubles eta = stream(at.eta + i, left), y = stream(at.y + i, left);
      const Doubles w = stream(at.weight + i, left), ratio = load(odds + (i - first));
      // The probabilities of the more and the less likely class, neither found by subtraction.
      const Doubles likely = 1 / (1 + ratio), unlikely = ratio * likely;
      stream_out(residual + i, left, w * (eta > 0 ? (y - 1) + unlikely : y - unlikely));
      stream_out(curvature + i, left, w * likely * unlikely);
    }
  }
}

SIEVEPATH_KERNEL double logistic_loss(const Observations& rows) {
  Doubles loss{};
  double odds[kLinkBlock];
  for (Index first = 0; first < rows.count; first += kLinkBlock) {
    const Index end = first + block_of_odds(rows, first, odds);
    for (Index i = first; i < end; i += kWidth) {
      const Index left = end - i;
      const Doubles eta = stream(rows.eta + i, left), y = stream(rows.y + i, left);
      const Doubles hinge = eta * (eta > 0 ? 1 - y : -y);
      loss += stream(rows.weight + i, left) * (hinge + log1p_of(load(odds + (i - first))));
    }
  }
  return total(loss);
}

SIEVEPATH_KERNEL void exponential(const Observations& rows, double* residual, double* curvature) {
  const Observations at = rows;
  for (Index i = 0; i < at.count; i += kWidth) {
    const Index left = at.count - i;
    const Doubles mean = exponential_of(stream(at.eta + i, left));
    const Doubles w = stream(at.weight + i, left);
    stream_out(residual + i, left, w * (stream(at.y + i, left) - mean));
    stream_out(curvature + i, left, w * mean);
  }
}

// A row beyond delta has no curvature. It gets a small share of that of the least parabola above
// its loss, so that Newton's step is finite however few rows are within delta.
// exp(t) - 1 - t, by its series where that would cancel, from the capped `exponential` of t.
SIEVEPATH_INLINE Doubles remainder_of(Doubles t, Doubles exponential) {
  constexpr double kSeriesBelow = 0.01;
  const Doubles series =
      t * t * (1. / 2 + t * (1. / 6 + t * (1. / 24 + t * (1. / 120 + t * (1. / 720)))));
  return magnitude(t) < kSeriesBelow ? series : larger(magnitude(t) - 1, exponential - 1 - t);
}

// With t = rate (eta - log_y), the weighted sum of y (exp(t) - 1 - t), and of exp(t) where y is 0.
SIEVEPATH_KERNEL double poisson_loss(const Observations& rows, const double* log_y, double rate) {
  Doubles loss{};
  for (Index i = 0; i < rows.count; i += kWidth) {
    const Index left = rows.count - i;
    const Doubles t = rate * (stream(rows.eta + i, left) - stream(log_y + i, left));
    const Doubles y = stream(rows.y + i, left), ratio = exponential_of(t);
    loss += stream(rows.weight + i, left) * (y > 0 ? y * remainder_of(t, ratio) : ratio);
  }
  return total(loss);
}

// The loss is exp(up eta) / up + y exp(-down eta) / down, where up + down = 1.
SIEVEPATH_KERNEL void tweedie(const Observations& rows, double down, double* residual,
                              double* curvature) {
  const Observations at = rows;
  const double up = 1 - down;
  for (Index i = 0; i < at.count; i += kWidth) {
    const Index left = at.count - i;
    const Doubles eta = stream(at.eta + i, left), w = stream(at.weight + i, left);
    const Doubles falling = exponential_of(-down * eta);
    // The Gamma and the usual power of 1.5 need only one exponential.
    const Doubles rising = up == 0      ? splat(1.0)
                           : up == down ? 1 / falling
                                        : exponential_of(up * eta);
    const Doubles pull = stream(at.y + i, left) * falling;
    stream_out(residual + i, left, w * (pull - rising));
    stream_out(curvature + i, left, w * (up * rising + down * pull));
  }
}

SIEVEPATH_KERNEL void huber(const Observations& rows, double delta, double* residual,
                            double* curvature) {
  constexpr double kShare = 1e-3;
  const Observations at = rows;
  for (Index i = 0; i < at.count; i += kWidth) {
    const Index left = at.count - i;
    const Doubles r = stream(at.y + i, left) - stream(at.eta + i, left);
    const Doubles w = stream(at.weight + i, left), limit = Doubles{} + delta;
    stream_out(residual + i, left, w * (r > limit ? limit : r < -limit ? -limit : r));
    stream_out(curvature + i, left, magnitude(r) > limit ? kShare * delta * w / magnitude(r) : w);
  }
}

SIEVEPATH_KERNEL void softplus(Index n, double* x) {
  for (Index i = 0; i < n; i += kWidth) {
    const Doubles own = load_some(x + i, n - i);
    store_some(x + i, n - i, larger(own, Doubles{}) + log1p_of(exponential_of(-magnitude(own))));
  }
}

SIEVEPATH_KERNEL void exp(Index n, double* x) {
  for (Index i = 0; i < n; i += kWidth)
    store_some(x + i, n - i, exponential_of(load_some(x + i, n - i)));
}

}  // namespace sievepath::simd
