#include "solver/weighted_support.h"

namespace sievepath {

WeightedSupport::WeightedSupport(const Columns& all, const BlockMatrix& whole) {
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
}

BlockMatrix WeightedSupport::inverse_root() const {
  return transformed(root, [](double value, Index) { return value > 0 ? 1 / value : 0; });
}

BlockMatrix WeightedSupport::block_jacobi(const Design& design, double curvature) const {
  Vector diagonal = gather(design.scaling().norm, columns);
  multiply(diagonal, diagonal);
  scale(curvature, diagonal);
  for (const BlockMatrix::Term& term : m.terms) {
    double mean = 0;
    for (const Index i : term.positions) mean += diagonal[i];
    mean /= static_cast<double>(term.positions.size());
    for (const Index i : term.positions) diagonal[i] = mean;
  }
  return transformed(m, [&](double value, Index i) { return 1 / (1 + value * diagonal[i]); });
}

}  // namespace sievepath
