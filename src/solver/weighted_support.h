// The columns on which a positive semidefinite block matrix M is not zero, with M and its root.
#pragma once

#include "design/design.h"
#include "penalty/block_matrix.h"

namespace sievepath {

// With Z the design on `columns`, B stands for Z M^(1/2).
struct WeightedSupport {
  WeightedSupport() = default;
  WeightedSupport(const Columns& all, const BlockMatrix& whole);

  Index size() const { return length(columns); }
  // The pseudo-inverse of `root`.
  BlockMatrix inverse_root() const;
  // The inverse of I + B' D B, if Z' D Z were a multiple of the identity within each block.
  // `curvature` is the sum of D.
  BlockMatrix block_jacobi(const Design& design, double curvature) const;

  Columns positions, columns;  // in the list given, and in the design
  BlockMatrix m, root;
};

// Applies f to the eigenvalues. f is also told a position within the eigenvector's support.
template <class Function>
BlockMatrix transformed(BlockMatrix m, Function f) {
  for (BlockMatrix::Term& term : m.terms) {
    const Index i = term.positions[0];
    term.weight = f(std::max(m.diagonal[i] + term.weight, 0.0), i) - f(m.diagonal[i], i);
  }
  for (Index i = 0; i < length(m.diagonal); ++i) m.diagonal[i] = f(m.diagonal[i], i);
  return m;
}

}  // namespace sievepath
