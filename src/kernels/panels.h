// Kernels over several dense columns at once, in single or double precision.
#pragma once

#include "kernels/simd.h"

namespace sievepath::simd {

// What an entry x contributes: x, x - center, or the square of that.
enum class Term { kPlain, kCentered, kCenteredSquare };

template <Term kTerm, class V>
SIEVEPATH_INLINE V term(V x, V center) {
  if (kTerm == Term::kPlain) return x;
  return kTerm == Term::kCentered ? x - center : (x - center) * (x - center);
}

// Columns read in one loop. Several streams use memory's bandwidth better than one, and eight sums
// still fit in registers.
constexpr int kStreams = 8;

// out[k] = sum_i term(x[k][i]) * v[i] for kCount columns. With fewer than kStreams, each column has
// two partial sums, so that additions need not wait for one another.
template <Term kTerm, int kCount, class T>
SIEVEPATH_INLINE void dot_group(Index n, const T* const* x, const T* center, const T* v,
                                double* out) {
  using V = decltype(load(v));
  constexpr int kSplit = kCount < kStreams ? 2 : 1;
  V part[kSplit][kCount] = {}, shift[kCount] = {};
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) shift[k] = splat(kTerm == Term::kPlain ? T{0} : center[k]);
  Index i = 0;
  for (; i + kSplit * kLanes<T> <= n; i += kSplit * kLanes<T>) {
    SIEVEPATH_UNROLL
    for (int e = 0; e < kSplit * kCount; ++e) {
      const Index half = e / kCount, k = e % kCount, row = i + half * kLanes<T>;
      part[half][k] += term<kTerm>(load(x[k] + row), shift[k]) * load(v + row);
    }
  }
  if (i + kLanes<T> <= n) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCount; ++k) {
      part[0][k] += term<kTerm>(load(x[k] + i), shift[k]) * load(v + i);
    }
    i += kLanes<T>;
  }
  T rest[kCount] = {};
  for (; i < n; ++i) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCount; ++k) rest[k] += term<kTerm, T>(x[k][i], shift[k][0]) * v[i];
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) {
    out[k] = total(kSplit == 1 ? part[0][k] : part[0][k] + part[kSplit - 1][k]) + rest[k];
  }
}

// Takes columns from k on in groups of kCount, and what is left in smaller ones.
template <Term kTerm, int kCount, class T>
SIEVEPATH_INLINE void dot_groups(const Panel<T>& panel, Index k, const T* v, double* out) {
  for (; k + kCount <= panel.count; k += kCount) {
    const T* center = kTerm == Term::kPlain ? nullptr : panel.center + k;
    dot_group<kTerm, kCount>(panel.rows, panel.x + k, center, v, out + k);
  }
  if constexpr (kCount > 1) dot_groups<kTerm, kCount / 2>(panel, k, v, out);
}

template <Term kTerm, class T>
SIEVEPATH_KERNEL void dot_all(const Panel<T>& panel, const T* v, double* out) {
  dot_groups<kTerm, kStreams>(panel, 0, v, out);
}

template <class T>
SIEVEPATH_KERNEL void dots(const Panel<T>& panel, const T* v, double* out) {
  if (panel.center) return dot_all<Term::kCentered>(panel, v, out);
  dot_all<Term::kPlain>(panel, v, out);
}

// out += sum_k coef[k] * term(columns[k]) for kCount columns.
template <Term kTerm, int kCount, class T>
SIEVEPATH_INLINE void combine_group(Index n, const T* const* columns, const T* center,
                                    const T* coef, T* out) {
  using V = decltype(load(out));
  V factor[kCount] = {}, shift[kCount] = {};
  const T* x[kCount] = {};
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCount; ++k) {
    x[k] = columns[k];
    factor[k] = splat(coef[k]);
    shift[k] = splat(kTerm == Term::kPlain ? T{0} : center[k]);
  }
  Index i = 0;
  for (; i + kLanes<T> <= n; i += kLanes<T>) {
    V sum = load(out + i);
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCount; ++k) sum += term<kTerm>(load(x[k] + i), shift[k]) * factor[k];
    store(out + i, sum);
  }
  for (; i < n; ++i) {
    T sum = out[i];
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCount; ++k) sum += term<kTerm, T>(x[k][i], shift[k][0]) * factor[k][0];
    out[i] = sum;
  }
}

template <Term kTerm, int kCount, class T>
SIEVEPATH_INLINE void combine_groups(const Panel<T>& panel, Index k, const T* coef, T* out) {
  for (; k + kCount <= panel.count; k += kCount) {
    const T* center = kTerm == Term::kPlain ? nullptr : panel.center + k;
    combine_group<kTerm, kCount>(panel.rows, panel.x + k, center, coef + k, out);
  }
  if constexpr (kCount > 1) combine_groups<kTerm, kCount / 2>(panel, k, coef, out);
}

template <class T>
SIEVEPATH_KERNEL void combine(const Panel<T>& panel, const T* coef, T* out) {
  if (panel.center) return combine_groups<Term::kCentered, kStreams>(panel, 0, coef, out);
  combine_groups<Term::kPlain, kStreams>(panel, 0, coef, out);
}

template <class T>
SIEVEPATH_KERNEL void pack(Index n, const T* x, T center, T scale, const T* w, T* out) {
  Index i = 0;
  for (; w && i + kLanes<T> <= n; i += kLanes<T>) {
    store(out + i, (load(x + i) - center) * scale * load(w + i));
  }
  for (; i + kLanes<T> <= n; i += kLanes<T>) store(out + i, (load(x + i) - center) * scale);
  for (; i < n; ++i) out[i] = (x[i] - center) * scale * (w ? w[i] : T{1});
}

template <class T>
SIEVEPATH_KERNEL void tile(Index n, const T* const* a, const T* const* b, double* out) {
  using V = decltype(load(*a));
  V sum[kTileRows][kTileColumns] = {};
  Index i = 0;
  for (; i + kLanes<T> <= n; i += kLanes<T>) {
    const V left[kTileRows] = {load(a[0] + i), load(a[1] + i), load(a[2] + i)};
    SIEVEPATH_UNROLL
    for (int c = 0; c < kTileColumns; ++c) {
      const V right = load(b[c] + i);
      SIEVEPATH_UNROLL
      for (int r = 0; r < kTileRows; ++r) sum[r][c] += left[r] * right;
    }
  }
  SIEVEPATH_UNROLL
  for (int e = 0; e < kTileRows * kTileColumns; ++e) {
    out[e] = total(sum[e / kTileColumns][e % kTileColumns]);
  }
  for (; i < n; ++i) {
    SIEVEPATH_UNROLL
    for (int e = 0; e < kTileRows * kTileColumns; ++e) {
      out[e] += a[e / kTileColumns][i] * b[e % kTileColumns][i];
    }
  }
}

SIEVEPATH_INLINE const double* packed_row(const double* triangle, Index i) {
  return triangle + i * (i + 1) / 2;
}

// Both substitutions take four rows at a time, so that most of the work is a product with a panel.
SIEVEPATH_KERNEL void forward(Index n, const double* triangle, double* x) {
  for (Index i = 0; i < n; i += 4) {
    const Index count = n - i < 4 ? n - i : 4;
    const double* row[4];
    for (Index k = 0; k < 4; ++k) row[k] = packed_row(triangle, i + (k < count ? k : 0));
    double known[4];
    dot_group<Term::kPlain, 4, double>(i, row, nullptr, x, known);
    for (Index k = 0; k < count; ++k) {
      double rest = x[i + k] - known[k];
      for (Index c = i; c < i + k; ++c) rest -= row[k][c] * x[c];
      x[i + k] = rest * (1 / row[k][i + k]);
    }
  }
}

SIEVEPATH_KERNEL void backward(Index n, const double* triangle, double* x) {
  for (Index i = (n + 3) / 4 * 4 - 4; i >= 0; i -= 4) {
    const Index count = n - i < 4 ? n - i : 4;
    const double* row[4];
    for (Index k = 0; k < 4; ++k) row[k] = packed_row(triangle, i + (k < count ? k : 0));
    double negated[4] = {};
    for (Index k = count - 1; k >= 0; --k) {
      double rest = x[i + k];
      for (Index r = k + 1; r < count; ++r) rest += row[r][i + k] * negated[r];
      x[i + k] = rest * (1 / row[k][i + k]);
      negated[k] = -x[i + k];
    }
    combine_group<Term::kPlain, 4, double>(i, row, nullptr, negated, x);
  }
}

}  // namespace sievepath::simd
