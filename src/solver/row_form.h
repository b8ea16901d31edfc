// The n x n form of Newton's equations. See ALGORITHMS.md, "Newton's equations on a face".
#pragma once

#include "solver/face.h"
#include "solver/kernel_factor.h"

namespace sievepath {

// Factors the kernel Z M Z', where M is the pseudo-inverse of the penalty's curvature, afresh for
// each face.
class RowForm final : public Preconditioner {
 public:
  Method method() const override { return Method::kRowFactor; }
  double build_cost(const Face& face) const override { return match_cost(face); }
  double match_cost(const Face& face) const override;
  double solve_cost(const Face& face) const override;
  void match(const Face& face) override;
  Vector solve(const Vector& r) const override;

  // (I + Z M Z' D)^-1 e
  Vector solve_rows(const Vector& e) const;

 private:
  const Face* face_ = nullptr;
  BlockMatrix m_;
  KernelFactor factor_;
};

}  // namespace sievepath
