// The pass over the rows of a table.
#pragma once

#include "kernels/sparse.h"

namespace sievepath::simd {

// A vector of rows from `i` on, of which `left` exist. `sums` are by number, and then the total.
template <int kCodes>
SIEVEPATH_INLINE void sweep_vector(const CellColumns& x, const Sweep& job, Index i, Index left,
                                   Doubles* sums) {
  const Index row = job.first + i;
  Doubles v = job.in ? stream(job.in + i, left) : Doubles{}, number[kSweptNumbers] = {};
  SIEVEPATH_UNROLL
  for (int k = 0; k < kSweptNumbers; ++k) {
    if (k < x.numbers) number[k] = stream(x.number[k] + row, left) - x.center[k];
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCodes; ++k) fetch_ahead(x.cell[k] + row);
  if (job.adds) {
    SIEVEPATH_UNROLL
    for (int k = 0; k < kSweptNumbers; ++k) {
      if (k < x.numbers) v += number[k] * x.number_coef[k];
    }
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCodes; ++k) v += load_rows(x.coef[k], x.cell[k] + row);
    if (job.weight) v *= stream(job.weight + i, left);
    if (job.out) stream_out(job.out + i, left, v);
  }
  if (!job.collects) return;
  sums[kSweptNumbers] += v;
  SIEVEPATH_UNROLL
  for (int k = 0; k < kSweptNumbers; ++k) {
    if (k < x.numbers) sums[k] += number[k] * v;
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCodes; ++k) {
    SIEVEPATH_UNROLL
    for (int e = 0; e < kWidth; ++e) x.sums[k][x.cell[k][row + e]] += v[e];
  }
}

template <int kCodes>
SIEVEPATH_KERNEL double sweep_with(CellColumns& given, const Sweep& given_job) {
  const CellColumns x = given;  // local copies cannot alias the sums
  const Sweep job = given_job;
  Doubles sums[kSweptNumbers + 1] = {};
  Index i = 0;
  for (; i + kWidth <= job.count; i += kWidth) sweep_vector<kCodes>(x, job, i, kWidth, sums);
  if (i < job.count) sweep_vector<kCodes>(x, job, i, job.count - i, sums);
  SIEVEPATH_UNROLL
  for (int k = 0; k < kSweptNumbers; ++k) given.number_sums[k] += total(sums[k]);
  return total(sums[kSweptNumbers]);
}

template <int kMost = kSweptCodes>
SIEVEPATH_KERNEL double sweep_cells(CellColumns& x, const Sweep& job) {
  if constexpr (kMost > 0) {
    if (x.codes < kMost) return sweep_cells<kMost - 1>(x, job);
  }
  return sweep_with<kMost>(x, job);
}

}  // namespace sievepath::simd
