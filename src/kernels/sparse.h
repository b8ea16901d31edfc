// Kernels over sparse columns.
#pragma once

#include "kernels/simd.h"

namespace sievepath::simd {

// Whether a vector's values are read, or known to be 1.
enum class Values { kStored, kOnes };

template <Values kValues, class V>
SIEVEPATH_INLINE V times_entry(const SparseVector& x, Index e, V factor) {
  if constexpr (kValues == Values::kOnes) return factor;
  return x.value[e] * factor;
}

template <Values kValues>
SIEVEPATH_INLINE double gathered_dot(SparseVector x, const double* v) {
  constexpr int kParts = 4;
  if (x.count == 0) return 0;
  double part[kParts] = {};
  Index e = 0;
  for (; e + kParts < x.count; e += kParts) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kParts; ++k) part[k] += times_entry<kValues>(x, e + k, v[x.row[e + k]]);
  }
  // The last one to four entries are masked by 1 or 0. Most columns of text data are short, and a
  // branch on their length would be mispredicted.
  static constexpr double kMasks[] = {1, 1, 1, 1, 0, 0, 0};
  const double* mask = kMasks + kParts - (x.count - e);
  SIEVEPATH_UNROLL
  for (int k = 0; k < kParts; ++k) {
    const Index entry = e + k < x.count ? e + k : e;
    part[k] += mask[k] * times_entry<kValues>(x, entry, v[x.row[entry]]);
  }
  return (part[0] + part[1]) + (part[2] + part[3]);
}

SIEVEPATH_KERNEL double sparse_dot(const SparseVector& x, const double* v) {
  return x.value ? gathered_dot<Values::kStored>(x, v) : gathered_dot<Values::kOnes>(x, v);
}

template <Values kValues>
SIEVEPATH_INLINE void scattered_axpy(SparseVector x, double a, double* y) {
  Index e = 0;
  for (; e + 4 <= x.count; e += 4) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < 4; ++k) y[x.row[e + k]] += times_entry<kValues>(x, e + k, a);
  }
  for (; e < x.count; ++e) y[x.row[e]] += times_entry<kValues>(x, e, a);
}

SIEVEPATH_KERNEL void sparse_axpy(const SparseVector& x, double a, double* y) {
  x.value ? scattered_axpy<Values::kStored>(x, a, y) : scattered_axpy<Values::kOnes>(x, a, y);
}

template <Values kValues>
SIEVEPATH_INLINE void interleaved_dots(SparseVector x, const double* interleaved, double* out) {
  constexpr int kVectors = kInterleave / kWidth;
  Doubles even[kVectors] = {}, odd[kVectors] = {};
  const auto row = [&](Index e) { return interleaved + x.row[e] * kInterleave; };
  Index e = 0;
  for (; e + 2 <= x.count; e += 2) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kVectors; ++k) {
      even[k] += times_entry<kValues>(x, e, load(row(e) + k * kWidth));
      odd[k] += times_entry<kValues>(x, e + 1, load(row(e + 1) + k * kWidth));
    }
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kVectors; ++k) {
    if (e < x.count) even[k] += times_entry<kValues>(x, e, load(row(e) + k * kWidth));
    store(out + k * kWidth, even[k] + odd[k]);
  }
}

SIEVEPATH_KERNEL void sparse_dots(const SparseVector& x, const double* interleaved, double* out) {
  x.value ? interleaved_dots<Values::kStored>(x, interleaved, out)
          : interleaved_dots<Values::kOnes>(x, interleaved, out);
}

template <Values kValues>
SIEVEPATH_INLINE void interleaved_axpys(SparseVector x, const double* a, double* interleaved) {
  constexpr int kVectors = kInterleave / kWidth;
  Doubles factor[kVectors];
  SIEVEPATH_UNROLL
  for (int k = 0; k < kVectors; ++k) factor[k] = load(a + k * kWidth);
  for (Index e = 0; e < x.count; ++e) {
    double* const row = interleaved + x.row[e] * kInterleave;
    Doubles sum[kVectors];
    SIEVEPATH_UNROLL
    for (int k = 0; k < kVectors; ++k) {
      sum[k] = load(row + k * kWidth) + times_entry<kValues>(x, e, factor[k]);
    }
    SIEVEPATH_UNROLL
    for (int k = 0; k < kVectors; ++k) store(row + k * kWidth, sum[k]);
  }
}

SIEVEPATH_KERNEL void sparse_axpys(const SparseVector& x, const double* a, double* interleaved) {
  x.value ? interleaved_axpys<Values::kStored>(x, a, interleaved)
          : interleaved_axpys<Values::kOnes>(x, a, interleaved);
}

struct RowPair {
  Index first, second;
};

SIEVEPATH_INLINE RowPair load_pair(const int* row) { return {row[0], row[1]}; }
// One load serves both, since the number of loads limits these kernels.
SIEVEPATH_INLINE RowPair load_pair(const std::uint16_t* row) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  const auto both = load_as<std::uint32_t>(row);
  return {both & 0xffffU, both >> 16U};
#else
  return {row[0], row[1]};
#endif
}

// Lane k is from[row[k]].
template <class Row>
SIEVEPATH_INLINE Doubles load_rows(const double* from, const Row* row) {
  const RowPair low = load_pair(row);
#if SIEVEPATH_VECTOR_BYTES == 32
  const RowPair high = load_pair(row + 2);
  return Doubles{from[low.first], from[low.second], from[high.first], from[high.second]};
#else
  return Doubles{from[low.first], from[low.second]};
#endif
}

template <class Row>
SIEVEPATH_INLINE void sliced_products(Slices x, const Row* row, const double* v, double* out) {
  for (Index s = 0; s < x.count; ++s, x.target += kInterleave) {
    Doubles part[kInterleave / kWidth] = {};
    for (Index e = x.start[s]; e < x.start[s + 1]; e += kInterleave) {
      SIEVEPATH_UNROLL
      for (int k = 0; k < kInterleave; k += kWidth) {
        part[k / kWidth] += load(x.value + e + k) * load_rows(v, row + e + k);
      }
    }
    SIEVEPATH_UNROLL
    for (int k = 0; k < kInterleave; ++k) out[x.target[k]] += part[k / kWidth][k % kWidth];
  }
}

// Without values, adding the entries of v one by one costs less than collecting them in vectors.
template <class Row>
SIEVEPATH_INLINE void sliced_sums(Slices x, const Row* row, const double* v, double* out) {
  for (Index s = 0; s < x.count; ++s, x.target += kInterleave) {
    double part[kInterleave] = {};
    for (Index e = x.start[s]; e < x.start[s + 1]; e += kInterleave) {
      SIEVEPATH_UNROLL
      for (int k = 0; k < kInterleave; k += 2) {
        const RowPair pair = load_pair(row + e + k);
        part[k] = held(part[k] + v[pair.first]);
        part[k + 1] = held(part[k + 1] + v[pair.second]);
      }
    }
    SIEVEPATH_UNROLL
    for (int k = 0; k < kInterleave; ++k) out[x.target[k]] += part[k];
  }
}

SIEVEPATH_KERNEL void sliced_dots(const Slices& x, const double* v, double* out) {
  if (x.short_row) {
    x.value ? sliced_products(x, x.short_row, v, out) : sliced_sums(x, x.short_row, v, out);
  } else {
    x.value ? sliced_products(x, x.row, v, out) : sliced_sums(x, x.row, v, out);
  }
}

}  // namespace sievepath::simd
