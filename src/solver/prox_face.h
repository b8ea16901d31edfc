// The face that a prox's Jacobian M describes: the columns on which M is not zero.
#pragma once

#include "solver/face.h"

namespace sievepath {

// With B = Z M^(1/2), its equations are those of I + B' D B.
struct ProxFace final : Face {
  // `whole` is M on `all`.
  ProxFace(const WorkingLoss& source, const Columns& all, const BlockMatrix& whole, Hessian hessian,
           bool rough);

  Vector hessian_times(const Vector& y) const override;
  LinearMap preconditioner(const Preconditioner* factor) const override;

  // B y, and B' v
  Vector image(const Vector& y) const { return loss.design().times(columns, root.times(y)); }
  Vector coimage(const Vector& v) const { return root.times(loss.design().dots(columns, v)); }
  // The inverse of I + B' D B, if Z' D Z were a multiple of the identity within each block.
  BlockMatrix block_jacobi() const;

  Columns positions;                  // of the columns, in the list given
  BlockMatrix m, root, inverse_root;  // the last is a pseudo-inverse
};

}  // namespace sievepath
