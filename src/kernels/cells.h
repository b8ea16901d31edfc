// The passes over the rows of a table.
#pragma once

#include "kernels/sparse.h"

namespace sievepath::simd {

// The vector of rows from `i` on, of which `left` exist. `sums` are by number, and then the total.
template <Sweep kSweep, int kCodes, int kNumbers>
SIEVEPATH_INLINE void sweep_vector(const CellColumns& x, const SweptRows& rows, Index i, Index left,
                                   Doubles* sums) {
  const Index row = rows.first + i;
  Doubles v = load_some(rows.in + i, left), number[kNumbers + 1];
  SIEVEPATH_UNROLL
  for (int k = 0; k < kNumbers; ++k) number[k] = load_some(x.number[k] + row, left) - x.center[k];
  if constexpr (kSweep != Sweep::kCollect) {
    Doubles eta = kSweep == Sweep::kAdd ? v : Doubles{};
    SIEVEPATH_UNROLL
    for (int k = 0; k < kNumbers; ++k) eta += number[k] * x.number_coef[k];
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCodes; ++k) eta += load_rows(x.coef[k], x.cell[k] + row);
    if constexpr (kSweep == Sweep::kAdd) return store_some(rows.out + i, left, eta);
    v *= eta;
  }
  sums[kNumbers] += v;
  SIEVEPATH_UNROLL
  for (int k = 0; k < kNumbers; ++k) sums[k] += number[k] * v;
  SIEVEPATH_UNROLL
  for (int k = 0; k < kCodes; ++k) {
    SIEVEPATH_UNROLL
    for (int e = 0; e < kWidth; ++e) x.sums[k][x.cell[k][row + e]] += v[e];
  }
}

// Finds the loop for the numbers of codes and of numbers that `given` has, and runs it.
template <Sweep kSweep, int kCodes = kSweptCodes, int kNumbers = kSweptNumbers>
SIEVEPATH_KERNEL double sweep_cells(CellColumns& given, SweptRows rows) {
  if constexpr (kCodes > 0) {
    if (given.codes < kCodes) return sweep_cells<kSweep, kCodes - 1, kNumbers>(given, rows);
  }
  if constexpr (kNumbers > 0) {
    if (given.numbers < kNumbers) return sweep_cells<kSweep, kCodes, kNumbers - 1>(given, rows);
  }
  const CellColumns x = given;  // a local copy cannot alias the sums
  Doubles sums[kNumbers + 1] = {};
  Index i = 0;
  for (; i + kInterleave <= rows.count; i += kInterleave) {
    fetch_ahead(rows.in + i);
    if (kSweep == Sweep::kAdd) fetch_ahead(rows.out + i);
    SIEVEPATH_UNROLL
    for (int k = 0; k < kNumbers; ++k) fetch_ahead(x.number[k] + rows.first + i);
    SIEVEPATH_UNROLL
    for (int k = 0; k < kCodes; ++k) fetch_ahead(x.cell[k] + rows.first + i);
    for (int e = 0; e < kInterleave; e += kWidth) {
      sweep_vector<kSweep, kCodes, kNumbers>(x, rows, i + e, kWidth, sums);
    }
  }
  for (; i < rows.count; i += kWidth) {
    sweep_vector<kSweep, kCodes, kNumbers>(x, rows, i, rows.count - i, sums);
  }
  SIEVEPATH_UNROLL
  for (int k = 0; k < kNumbers; ++k) given.number_sums[k] += total(sums[k]);
  return total(sums[kNumbers]);
}

}  // namespace sievepath::simd
