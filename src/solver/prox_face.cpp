#include "solver/prox_face.h"

#include "problem/column_hessian.h"

namespace sievepath {

ProxFace::ProxFace(const WorkingLoss& source, const Columns& all, const BlockMatrix& whole,
                   Hessian hessian, bool rough)
    : Face(source, all, std::move(hessian), rough) {
  Columns renumbered(all.size(), -1);
  for (const BlockMatrix::Term& term : whole.terms) {
    for (const Index i : term.positions) renumbered[i] = 0;
  }
  for (Index i = 0; i < length(all); ++i) {
    if (whole.diagonal[i] == 0 && renumbered[i] < 0) continue;
    renumbered[i] = length(positions);
    positions.push_back(i);
  }
  columns = gather(all, positions);
  m = {gather(whole.diagonal, positions), whole.terms};
  for (BlockMatrix::Term& term : m.terms) {
    for (Index& i : term.positions) i = renumbered[i];
  }
  root = transformed(m, [](double value, Index) { return std::sqrt(value); });
  inverse_root = pseudo_inverse(root);
  curvature = pseudo_inverse(m);
  product_cost = cost::product(loss.design(), columns, single && loss.has_single());
}

Vector ProxFace::hessian_times(const Vector& y) const {
  return plus_scaled(y, 1,
                     root.times(sievepath::hessian_times(products(), d, columns, root.times(y))));
}

LinearMap ProxFace::preconditioner(const Preconditioner* factor) const {
  if (!factor) return [jacobi = block_jacobi()](const Vector& r) { return jacobi.times(r); };
  return [this, factor](const Vector& r) {
    return inverse_root.times(factor->solve(inverse_root.times(r)));
  };
}

BlockMatrix ProxFace::block_jacobi() const {
  Vector diagonal = gather(loss.design().scaling().norm, columns);
  multiply(diagonal, diagonal);
  scale(sum(d.diagonal), diagonal);
  for (const BlockMatrix::Term& term : m.terms) {
    double mean = 0;
    for (const Index i : term.positions) mean += diagonal[i];
    mean /= static_cast<double>(term.positions.size());
    for (const Index i : term.positions) diagonal[i] = mean;
  }
  return transformed(m, [&](double value, Index i) { return 1 / (1 + value * diagonal[i]); });
}

}  // namespace sievepath
