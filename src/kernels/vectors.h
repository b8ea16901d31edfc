// Kernels over one dense vector.
#pragma once

#include "kernels/panels.h"

namespace sievepath::simd {

// Sums are kept in four parts, so that additions need not wait for one another.
SIEVEPATH_KERNEL double dot(Index n, const double* a, const double* b) {
  Doubles part[4] = {};
  Index i = 0;
  for (; i + 4 * kWidth <= n; i += 4 * kWidth) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < 4; ++k) part[k] += load(a + i + k * kWidth) * load(b + i + k * kWidth);
  }
  for (; i + kWidth <= n; i += kWidth) part[0] += load(a + i) * load(b + i);
  double rest = 0;
  for (; i < n; ++i) rest += a[i] * b[i];
  return total((part[0] + part[1]) + (part[2] + part[3])) + rest;
}

SIEVEPATH_KERNEL double sum(Index n, const double* x) {
  Doubles part[4] = {};
  Index i = 0;
  for (; i + 4 * kWidth <= n; i += 4 * kWidth) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < 4; ++k) part[k] += load(x + i + k * kWidth);
  }
  double rest = 0;
  for (; i < n; ++i) rest += x[i];
  return total((part[0] + part[1]) + (part[2] + part[3])) + rest;
}

SIEVEPATH_KERNEL double max_abs(Index n, const double* x) {
  Doubles top{};
  Bits unordered{};
  for (Index i = 0; i < n; i += kWidth) {
    const Doubles v = magnitude(load_some(x + i, n - i));
    top = larger(top, v);
    unordered |= ~(v >= 0);
  }
  double largest = 0;
  for (Index k = 0; k < kWidth; ++k) {
    if (unordered[k]) return __builtin_nan("");
    largest = top[k] > largest ? top[k] : largest;
  }
  return largest;
}

SIEVEPATH_KERNEL void axpy(Index n, double a, const double* x, double* y) {
  combine_group<Term::kPlain, 1, double>(n, &x, nullptr, &a, y);
}

SIEVEPATH_KERNEL void weighted_axpy(Index n, double a, const double* w, const double* x,
                                    double center, double* y) {
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    store(y + i, load(y + i) + a * load(w + i) * (load(x + i) - center));
  }
  for (; i < n; ++i) y[i] += a * w[i] * (x[i] - center);
}

SIEVEPATH_KERNEL void narrow(Index n, const double* x, double center, double scale, float* out) {
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    store(out + i, __builtin_convertvector((load(x + i) - center) * scale, HalfFloats));
  }
  for (; i < n; ++i) out[i] = static_cast<float>((x[i] - center) * scale);
}

SIEVEPATH_KERNEL void add_widened(Index n, double a, const float* x, double* y) {
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    store(y + i, load(y + i) + a * __builtin_convertvector(load_as<HalfFloats>(x + i), Doubles));
  }
  for (; i < n; ++i) y[i] += a * x[i];
}

SIEVEPATH_KERNEL Moments moments(Index n, const double* x, double shift, const double* w) {
  constexpr Index kAhead = 256;  // values to prefetch: this is the first pass over the data
  Doubles first[2] = {}, second[2] = {}, low{}, high{};
  Index i = 0;
  for (; i + 2 * kWidth <= n; i += 2 * kWidth) {
    __builtin_prefetch(x + i + kAhead);
    SIEVEPATH_UNROLL
    for (int k = 0; k < 2; ++k) {
      const Doubles d = load(x + i + k * kWidth) - shift;
      const Doubles weighted = d * load(w + i + k * kWidth);
      first[k] += weighted;
      second[k] += weighted * d;
      low = smaller(low, d);
      high = larger(high, d);
    }
  }
  Moments m{total(first[0] + first[1]), total(second[0] + second[1]), 0, 0};
  for (Index k = 0; k < kWidth; ++k) {
    m.low = low[k] < m.low ? low[k] : m.low;
    m.high = high[k] > m.high ? high[k] : m.high;
  }
  for (; i < n; ++i) {
    const double d = x[i] - shift;
    m.first += w[i] * d;
    m.second += w[i] * d * d;
    m.low = d < m.low ? d : m.low;
    m.high = d > m.high ? d : m.high;
  }
  return m;
}

SIEVEPATH_KERNEL ChangeMoments replace_and_compare(Index n, const double* w, const double* v,
                                                   double* u) {
  Doubles uu{}, ud{}, dd{};
  for (Index i = 0; i < n; i += kWidth) {
    const Doubles weight = load_some(w + i, n - i);
    const Doubles from = load_some(u + i, n - i), to = load_some(v + i, n - i);
    const Doubles change = to - from, weighted = weight * from;
    uu += weighted * from;
    ud += weighted * change;
    dd += weight * change * change;
    store_some(u + i, n - i, to);
  }
  return {total(uu), total(ud), total(dd)};
}

SIEVEPATH_KERNEL PredictorChange predictor_change(Index n, const double* eta0, const double* eta1,
                                                  const double* r0, const double* r1) {
  Doubles largest{}, inner_product{};
  for (Index i = 0; i < n; i += kWidth) {
    const Doubles move = stream(eta1 + i, n - i) - stream(eta0 + i, n - i);
    largest = larger(largest, magnitude(move));
    inner_product += move * (stream(r0 + i, n - i) - stream(r1 + i, n - i));
  }
  PredictorChange found{0, total(inner_product)};
  for (Index k = 0; k < kWidth; ++k) {
    found.largest = largest[k] > found.largest ? largest[k] : found.largest;
  }
  return found;
}

}  // namespace sievepath::simd
