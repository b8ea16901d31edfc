// What the steps of the solvers cost, in nanoseconds on a recent processor. Only the ratios
// matter. Methods are chosen by these counts and not by a clock, so that results can be repeated.
// See ALGORITHMS.md, "Paying for copies and factors".
#pragma once

#include "problem/problem.h"
#include "solver/constants.h"

namespace sievepath::cost {

// A multiply-add in a product of the design with a vector, which waits for memory.
constexpr double kDenseEntry = 0.12, kSparseEntry = 0.5;
// The same in a product with many vectors, such as a Gram matrix, or in a Cholesky factorization.
constexpr double kBlockedEntry = 0.05, kBlockedSparseEntry = 0.1;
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

// The Gram matrix of `columns`.
inline double gram(const Design& design, const Columns& columns) {
  return static_cast<double>(columns.size()) * gram_row(design, columns) / 2;
}

// A product with Z' D Z on `columns`, with the vector operations of an iteration. Single precision
// halves the traffic.
inline double product(const Design& design, const Columns& columns, bool single) {
  return (single ? 1 : 2) * pass(design, columns) + kIteration +
         kColumn * static_cast<double>(columns.size()) +
         kFactorEntry * static_cast<double>(3 * design.rows());
}

// What a Hessian that is not diagonal adds to that.
inline double coupling(const Problem& problem) {
  return problem.loss.diagonal_hessian() ? 0
                                         : kCoupledRow * static_cast<double>(problem.design.rows());
}

// A step on `columns`: two passes over them, and the loss in each row.
inline double step(const Design& design, const Columns& columns) {
  return 2 * pass(design, columns) + kRow * static_cast<double>(design.rows());
}

// A Cholesky factor, with the assembly of its matrix. Infinite if it is too large to keep.
inline double factoring(double size) {
  constexpr double kReads = 14;  // each entry is gathered, copied and substituted one at a time
  if (size > kLargestFactor) return kInfinity;
  return square(size) * (kReads * kFactorEntry + kBlockedEntry * size / 6);
}

// A solve with such a factor.
inline double substitution(double size) { return kFactorEntry * square(size); }

// The sum of `count` outer products of vectors of length `size`.
inline double outer_products(double size, double count) {
  return kBlockedEntry * square(size) * count / 2;
}

}  // namespace sievepath::cost
