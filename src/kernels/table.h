// Assembles a table from the shared kernels and the three steps that each instruction set supplies.
#pragma once

#include "kernels/cells.h"
#include "kernels/links.h"
#include "kernels/orthants.h"
#include "kernels/several.h"
#include "kernels/sparse.h"
#include "kernels/vectors.h"

namespace sievepath::simd {

// Bit k is set where lane k is.
SIEVEPATH_INLINE int lane_mask(Bits lanes);
// Rounds kBytePadding scaled values to bytes and returns their squared errors.
SIEVEPATH_INLINE Doubles round_to_bytes(const Doubles* scaled, std::int8_t* out);
// Four 8-bit columns to multiply, and four to prefetch meanwhile: a scan is limited by memory.
struct ByteGroup {
  const std::int8_t* x[4];
  const std::int8_t* ahead[4];
};
SIEVEPATH_INLINE void prefetch_ahead(const ByteGroup& group, Index row) {
  SIEVEPATH_UNROLL
  for (int c = 0; c < 4; ++c) __builtin_prefetch(group.ahead[c] + row);
}
// The group times v, over rows [begin, end), which are at most kByteRun.
SIEVEPATH_INLINE void byte_dot_group(Index begin, Index end, const ByteGroup& group,
                                     const std::int16_t* v, std::int32_t* out);

SIEVEPATH_KERNEL double quantize(Index n, const double* x, double center, double scale,
                                 std::int8_t* out) {
  constexpr int kVectors = kBytePadding / kWidth;
  Doubles error{}, scaled[kVectors];
  Index i = 0;
  for (; i + kBytePadding <= n; i += kBytePadding) {
    // Prefetches two cache lines of the next column while this one, already in cache, is rounded.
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
  constexpr Index kAhead = 8;  // columns: two groups' work hides the latency of memory
  const auto column = [&](Index k) { return bytes + stride * which[k < count ? k : count - 1]; };
  for (Index k = 0; k < count; k += 4) {
    ByteGroup group;
    SIEVEPATH_UNROLL
    for (int c = 0; c < 4; ++c) {
      group.x[c] = column(k + c);
      group.ahead[c] = column(k + c + kAhead);
    }
    double sums[4] = {};
    for (Index begin = 0; begin < stride; begin += kByteRun) {
      std::int32_t run[4];
      byte_dot_group(begin, begin + kByteRun < stride ? begin + kByteRun : stride, group, v, run);
      SIEVEPATH_UNROLL
      for (int c = 0; c < 4; ++c) sums[c] += run[c];
    }
    for (Index c = 0; c < 4 && k + c < count; ++c) out[k + c] = sums[c];
  }
}

SIEVEPATH_KERNEL Index update_bounds(Index begin, Index end, const BoundUpdate& update,
                                     double* bound, Index* above) {
  constexpr int kMaskBits = 32;  // few bounds exceed their threshold, so test many with one branch
  const BoundUpdate u = update;  // a local copy cannot alias `bound`
  Index count = 0, j = begin;
  for (; j + kMaskBits <= end; j += kMaskBits) {
    std::uint32_t mask = 0;
    SIEVEPATH_UNROLL
    for (int k = 0; k < kMaskBits; k += kWidth) {
      const Doubles grown = u.carry * load(bound + j + k) + u.drift * load(u.norm + j + k);
      store(bound + j + k, grown);
      mask |= static_cast<std::uint32_t>(lane_mask(grown > u.level * load(u.unit + j + k))) << k;
    }
    for (; mask; mask &= mask - 1) above[count++] = j + __builtin_ctz(mask);
  }
  for (; j < end; ++j) {
    bound[j] = u.carry * bound[j] + u.drift * u.norm[j];
    if (bound[j] > u.level * u.unit[j]) above[count++] = j;
  }
  return count;
}

template <class T>
static constexpr PanelKernels<T> panel_table() {
  return {dots<T>,         dot_all<Term::kCenteredSquare, T>,
          combine<T>,      combine_several<T>,
          dots_several<T>, pack<T>,
          tile<T>};
}

static constexpr Kernels table() {
  // clang-format off
  return {panel_table<double>(), panel_table<float>(),
          dot, sum, max_abs, axpy, weighted_axpy, narrow, add_widened, moments,
          replace_and_compare, predictor_change,
          sparse_dot, sparse_axpy, sparse_dots, sparse_axpys, sliced_dots,
          {sweep_cells<Sweep::kAdd>, sweep_cells<Sweep::kCollect>, sweep_cells<Sweep::kGram>},
          steepest_descent, step_in_orthant,
          forward, backward,
          exp, softplus, identity, logistic, exponential, huber, squared_loss, logistic_loss,
          poisson_loss, tweedie,
          quantize, byte_dots, update_bounds};
  // clang-format on
}

}  // namespace sievepath::simd
