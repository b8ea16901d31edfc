// The products with columns of one encoding, which a reader decodes.
// A reader is set() to a column. It then gives the value at() a row, or those of a whole vector
// from() a row that is a multiple of kWidth.
#pragma once

#include "kernels/compact.h"
#include "kernels/simd.h"

namespace sievepath::simd {
namespace {

SIEVEPATH_INLINE int code_at(const std::uint8_t* x, Index i) {
  return x[i >> 2] >> (2 * (i & 3)) & 3;
}

// Columns read in one loop: their readers and sums still fit in registers.
constexpr int kReaders = 4;

template <class Reader, bool kSquared, int kCount>
SIEVEPATH_INLINE void coded_dot_group(const CodedPanel& panel, Index first, const double* v,
                                      double* out) {
  Reader x[kCount];
  Doubles part[kCount][2] = {};
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) x[k].set(panel.columns[first + k]);
  const Index steps = panel.end / (2 * kWidth);
  for (Index step = panel.begin / (2 * kWidth); step < steps; ++step) {
    SIEVEPATH_UNROLL
    for (int e = 0; e < 2 * kCount; ++e) {
      const Index row = (2 * step + e % 2) * kWidth;
      const Doubles z = x[e / 2].from(row);
      part[e / 2][e % 2] += (kSquared ? z * z : z) * load(v + row);
    }
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) {
    double rest = 0;
    for (Index i = steps * 2 * kWidth; i < panel.end; ++i) {
      const double z = x[k].at(i);
      rest += (kSquared ? z * z : z) * v[i];
    }
    out[first + k] = total(part[k][0] + part[k][1]) + rest;
  }
}

template <class Reader, bool kSquared>
SIEVEPATH_KERNEL void coded_dots(const CodedPanel& panel, const double* v, double* out) {
  Index k = 0;
  for (; k + kReaders <= panel.count; k += kReaders) {
    coded_dot_group<Reader, kSquared, kReaders>(panel, k, v, out);
  }
  for (; k < panel.count; ++k) coded_dot_group<Reader, kSquared, 1>(panel, k, v, out);
}

template <class Reader, int kCount>
SIEVEPATH_INLINE void coded_combine_group(const CodedPanel& panel, Index first, const double* coef,
                                          double* out) {
  Reader x[kCount];
  Doubles factor[kCount];
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) {
    x[k].set(panel.columns[first + k]);
    factor[k] = splat(coef[first + k]);
  }
  const Index end = panel.end, steps = end / (2 * kWidth);
  for (Index step = panel.begin / (2 * kWidth); step < steps; ++step) {
    SIEVEPATH_UNROLL
    for (int half = 0; half < 2; ++half) {
      const Index row = (2 * step + half) * kWidth;
      Doubles sum = load(out + row);
      SIEVEPATH_UNROLL
      for (int k = 0; k < kCount; ++k) sum += x[k].from(row) * factor[k];
      store(out + row, sum);
    }
  }
  for (Index i = steps * 2 * kWidth; i < end; ++i) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCount; ++k) out[i] += x[k].at(i) * factor[k][0];
  }
}

template <class Reader>
SIEVEPATH_KERNEL void coded_combine(const CodedPanel& panel, const double* coef, double* out) {
  Index k = 0;
  for (; k + kReaders <= panel.count; k += kReaders) {
    coded_combine_group<Reader, kReaders>(panel, k, coef, out);
  }
  for (; k < panel.count; ++k) coded_combine_group<Reader, 1>(panel, k, coef, out);
}

template <class Reader>
SIEVEPATH_KERNEL void decode(const CodedColumn& column, Index begin, Index end, double* out) {
  Reader x;
  x.set(column);
  const Index steps = end / (2 * kWidth);
  for (Index step = begin / (2 * kWidth); step < steps; ++step) {
    const Index row = 2 * step * kWidth;
    store(out + (row - begin), x.from(row));
    store(out + (row - begin) + kWidth, x.from(row + kWidth));
  }
  for (Index i = steps * 2 * kWidth; i < end; ++i) out[i - begin] = x.at(i);
}

template <class Reader>
constexpr EncodingKernels encoding_table() {
  return {coded_dots<Reader, false>, coded_dots<Reader, true>, coded_combine<Reader>,
          decode<Reader>};
}

}  // namespace
}  // namespace sievepath::simd
