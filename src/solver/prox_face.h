// The face that a prox's Jacobian M describes: the columns on which M is not zero.
#pragma once

#include "penalty/block_matrix.h"
#include "solver/face_system.h"
#include "solver/working_loss.h"

namespace sievepath {

// With B = Z M^(1/2) and the loss's Hessian D, its equations are those of I + B' D B.
struct ProxFace {
  // `whole` is M on `all`. If `rough`, products may be in single precision.
  ProxFace(const WorkingLoss& source, const Columns& all, const BlockMatrix& whole, Hessian hessian,
           bool rough);

  Index size() const { return length(columns); }
  // Those for `wanted`, until the next call.
  const Products& products(const Columns& wanted) const {
    return single ? loss.approximate(wanted) : loss.design();
  }
  // B y
  Vector image(const Vector& y) const { return loss.design().times(columns, root.times(y)); }
  Vector hessian_times(const Vector& y) const;
  // The inverse of I + B' D B, if Z' D Z were a multiple of the identity within each block.
  BlockMatrix block_jacobi() const;
  LinearMap preconditioner(const Preconditioner<ProxFace>* factor) const;

  const WorkingLoss& loss;
  Hessian d;
  bool single;
  Columns positions, columns;         // in the list given, and in the design
  BlockMatrix m, root, inverse_root;  // the last is a pseudo-inverse
  double product_cost;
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

inline BlockMatrix pseudo_inverse(BlockMatrix m) {
  return transformed(std::move(m), [](double value, Index) { return value > 0 ? 1 / value : 0; });
}

}  // namespace sievepath
