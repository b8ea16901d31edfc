#include "solver/group/block_jacobi.h"

namespace sievepath {

// Sherman and Morrison's formula for A - d u u', where A = diag(h + d). Its denominator,
// 1 - d u' A^-1 u, is summed as u' diag(h) A^-1 u, which cancels nothing.
BlockJacobi::BlockJacobi(const GroupModel& model)
    : blocks_(model.blocks),
      inverse_(model.columns.size()),
      scaled_(model.columns.size()),
      weight_(blocks_.count()) {
  for (Index g = 0; g < blocks_.count(); ++g) {
    const double d = model.tangential[g];
    double denominator = 0;
    for (Index i = blocks_[g].begin; i < blocks_[g].end; ++i) {
      inverse_[i] = 1 / (model.diagonal[i] + d);
      scaled_[i] = inverse_[i] * model.direction[i];
      denominator += model.direction[i] * model.diagonal[i] * scaled_[i];
    }
    weight_[g] = denominator > 0 ? d / denominator : 0;
  }
}

Vector BlockJacobi::solve(const Vector& r) const {
  Vector z = product(inverse_, r);
  for (Index g = 0; g < blocks_.count(); ++g) {
    const Span run = blocks_[g];
    const double along = weight_[g] * dot_of(run, scaled_, r);
    for (Index i = run.begin; i < run.end; ++i) z[i] += along * scaled_[i];
  }
  return z;
}

}  // namespace sievepath
