// What the steps of the default solver cost, in nanoseconds on a recent processor. Only the ratios
// matter. Methods are chosen by these counts and not by a clock, so that results can be repeated.
// See ALGORITHMS.md, "Choosing the form".
#pragma once

#include "design/design.h"

namespace sievepath::cost {

// A multiply-add in a product of the design with a vector, which waits for memory.
constexpr double kDenseEntry = 0.12, kSparseEntry = 0.5;
// The same in a product with many vectors, such as a Gram matrix, or in a Cholesky factorization.
constexpr double kBlockedEntry = 0.05, kBlockedSparseEntry = 0.1;
// For a SparseGram: a pair of entries, in making it and in reweighing it, and an entry in a
// product.
constexpr double kListedPair = 6, kReweighedPair = 1, kGramEntry = 0.5;
// An entry of a triangular factor, read once.
constexpr double kFactorEntry = 0.15;
// Evaluating the loss in a row, and the vector operations of an iteration for each column.
constexpr double kRow = 2, kColumn = 3;
// A row in a product with a Hessian that is not diagonal, such as that of Cox's model.
constexpr double kCoupledRow = 6;
// The calls and short lists of an iteration.
constexpr double kIteration = 500;

// One product with `columns`.
inline double pass(const Design& design, const Columns& columns) {
  return (design.sparse() ? kSparseEntry : kDenseEntry) * design.entries(columns);
}

// The products of one more column with `columns`, among several.
inline double gram_row(const Design& design, const Columns& columns) {
  return (design.sparse() ? kBlockedSparseEntry : kBlockedEntry) * design.cross_entries(columns);
}

}  // namespace sievepath::cost
