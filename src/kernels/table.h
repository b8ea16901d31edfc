// Assembles a table from the shared kernels and the three steps that each instruction set supplies.
#pragma once

#include "kernels/links.h"
#include "kernels/vectors.h"

namespace sievepath::simd {

// Bit k is set where lane k is.
SIEVEPATH_INLINE int lane_mask(Bits lanes);
// Rounds kBytePadding scaled values to bytes and returns their squared errors.
SIEVEPATH_INLINE Doubles round_to_bytes(const Doubles* scaled, std::int8_t* out);
// Four byte columns times v, over rows [begin, end), which are at most kByteRun.
SIEVEPATH_INLINE void byte_dot_group(Index begin, Index end, const std::int8_t* const* x,
                                     const std::int16_t* v, std::int32_t* out);

SIEVEPATH_KERNEL double quantize(Index n, const double* x, double center, double scale,
                                 std::int8_t* out) {
  constexpr int kVectors = kBytePadding / kWidth;
  Doubles error{}, scaled[kVectors];
  Index i = 0;
  for (; i + kBytePadding <= n; i += kBytePadding) {
    // The next column is read next: fetch it while this one, in cache, is rounded.
    __builtin_prefetch(x + n + i);
    __builtin_prefetch(x + n + i + 8);
    SIEVEPATH_UNROLL
    for (int k = 0; k < kVectors; ++k) scaled[k] = (load(x + i + k * kWidth) - center) * scale;
    error += round_to_bytes(scaled, out + i);
  }
  if (i == n) return total(error);
  SIEVEPATH_UNROLL
  for (int k = 0; k < kVectors; ++k) {
    const Index at = i + k * kWidth;
    scaled[k] = Doubles{};
    if (at + kWidth <= n) {
      scaled[k] = (load(x + at) - center) * scale;
    } else {
      for (Index e = at; e < n; ++e) scaled[k][e - at] = (x[e] - center) * scale;
    }
  }
  return total(error + round_to_bytes(scaled, out + i));
}

SIEVEPATH_KERNEL void byte_dots(Index stride, const std::int8_t* bytes, const Index* which,
                                Index count, const std::int16_t* v, double* out) {
  constexpr Index kAhead = 12;
  for (Index k = 0; k < count; k += 4) {
    const std::int8_t* x[4];
    SIEVEPATH_UNROLL
    for (int c = 0; c < 4; ++c) {
      x[c] = bytes + stride * which[k + c < count ? k + c : k];
      const std::int8_t* later =
          bytes + stride * which[k + c + kAhead < count ? k + c + kAhead : k];
      for (Index i = 0; i < stride && i < kByteRun; i += 64) __builtin_prefetch(later + i, 0, 2);
    }
    double sums[4] = {};
    for (Index begin = 0; begin < stride; begin += kByteRun) {
      std::int32_t run[4];
      byte_dot_group(begin, begin + kByteRun < stride ? begin + kByteRun : stride, x, v, run);
      SIEVEPATH_UNROLL
      for (int c = 0; c < 4; ++c) sums[c] += run[c];
    }
    for (Index c = 0; c < 4 && k + c < count; ++c) out[k + c] = sums[c];
  }
}

SIEVEPATH_KERNEL Index inflate(Index n, const BoundUpdate& update, double* bound, Index* above) {
  const BoundUpdate u = update;
  Index count = 0, j = 0;
  for (; j + 32 <= n; j += 32) {
    std::uint32_t mask = 0;
    SIEVEPATH_UNROLL
    for (int k = 0; k < 32; k += kWidth) {
      const Doubles grown = u.carry * load(bound + j + k) + u.drift * load(u.norm + j + k);
      store(bound + j + k, grown);
      mask |= static_cast<std::uint32_t>(lane_mask(grown > u.level * load(u.floor + j + k))) << k;
    }
    for (; mask; mask &= mask - 1) above[count++] = j + __builtin_ctz(mask);
  }
  for (; j < n; ++j) {
    bound[j] = u.carry * bound[j] + u.drift * u.norm[j];
    if (bound[j] > u.level * u.floor[j]) above[count++] = j;
  }
  return count;
}

template <class T>
static constexpr PanelKernels<T> panel_table() {
  return {dots<T>, dot_all<Term::kCenteredSquare, T>, combine<T>, pack<T>, tile<T>};
}

static constexpr Kernels table() {
  // clang-format off
  return {panel_table<double>(), panel_table<float>(),
          dot, sum, max_abs, axpy, weighted_axpy, narrow, add_widened, moments, gap,
          sparse_dot, sparse_axpy, sparse_dots,
          forward, backward,
          logistic, exponential, logistic_loss,
          quantize, byte_dots, inflate};
  // clang-format on
}

}  // namespace sievepath::simd
