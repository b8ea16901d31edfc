// The few kernels that arithmetic limits, for processors with AVX-512. Memory limits the rest,
// which stay those of AVX2.
#include "kernels/kernels.h"

#ifdef SIEVEPATH_HAS_AVX512
#include <immintrin.h>

#define SIEVEPATH_VECTOR_BYTES 64
#define SIEVEPATH_TARGET __attribute__((target("avx512f,avx512dq,avx2,fma")))
#include "kernels/links.h"
#include "kernels/orthants.h"
#include "kernels/several.h"

namespace sievepath {
namespace simd {

// The first `count` lanes; the others are zero, and their memory is not read.
SIEVEPATH_INLINE Doubles load_first(const double* from, Index count) {
  return _mm512_maskz_loadu_pd(static_cast<__mmask8>((1U << count) - 1), from);
}
SIEVEPATH_INLINE Floats load_first(const float* from, Index count) {
  return _mm512_maskz_loadu_ps(static_cast<__mmask16>((1U << count) - 1), from);
}

template <class T, class V>
SIEVEPATH_INLINE void add_to_tile(const T* const* a, const T* const* b, Index i, Index count,
                                  V (*sum)[kTileColumns]) {
  V left[kTileRows];
  SIEVEPATH_UNROLL
  for (int r = 0; r < kTileRows; ++r) left[r] = load_first(a[r] + i, count);
  SIEVEPATH_UNROLL
  for (int c = 0; c < kTileColumns; ++c) {
    const V right = held(load_first(b[c] + i, count));
    SIEVEPATH_UNROLL
    for (int r = 0; r < kTileRows; ++r) sum[r][c] += left[r] * right;
  }
}

template <class T>
SIEVEPATH_KERNEL void wide_tile(Index n, const T* const* a, const T* const* b, double* out) {
  decltype(load(*a)) sum[kTileRows][kTileColumns] = {};
  Index i = 0;
  for (; i + kLanes<T> <= n; i += kLanes<T>) add_to_tile(a, b, i, kLanes<T>, sum);
  if (i < n) add_to_tile(a, b, i, n - i, sum);
  SIEVEPATH_UNROLL
  for (int e = 0; e < kTileRows * kTileColumns; ++e) {
    out[e] = total(sum[e / kTileColumns][e % kTileColumns]);
  }
}

}  // namespace simd

const Kernels& avx512_kernels() {
  static const Kernels table = [] {
    Kernels wide = avx2_kernels();
    wide.doubles.tile = simd::wide_tile<double>;
    wide.floats.tile = simd::wide_tile<float>;
    wide.floats.combine_several = simd::combine_several<float>;
    wide.floats.dots_several = simd::dots_several<float>;
    wide.steepest_descent = simd::steepest_descent;
    wide.step_in_orthant = simd::step_in_orthant;
    wide.exp = simd::exp;
    wide.logistic = simd::logistic;
    wide.exponential = simd::exponential;
    wide.logistic_loss = simd::logistic_loss;
    wide.poisson_loss = simd::poisson_loss;
    wide.tweedie = simd::tweedie;
    return wide;
  }();
  return table;
}

}  // namespace sievepath
#endif
