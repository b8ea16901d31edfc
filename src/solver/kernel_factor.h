// The matrix of the rows through which Woodbury's identity inverts one of the columns.
#pragma once

#include "linalg/cholesky.h"

namespace sievepath {

// A factor of I + R K R, where K = Z M Z' is a kernel, and R the root of the loss's curvatures.
class KernelFactor {
 public:
  // K is `scale` times `kernel`.
  void factor(Triangle kernel, double scale, Vector curvatures, const Runtime& runtime) {
    constexpr double kPivotFloor = 1e-15;  // relative to the diagonal: the level of rounding error
    roots_ = std::move(curvatures);
    for (double& root : roots_) root = std::sqrt(root);
    for (Index i = 0; i < kernel.size(); ++i) {
      kernels().doubles.pack(i + 1, kernel[i], 0, scale * roots_[i], roots_.data(), kernel[i]);
    }
    factor_.factor(kernel, Vector(kernel.size(), 1.0), {kPivotFloor}, runtime);
  }

  const Vector& roots() const { return roots_; }
  // (I + R K R)^-1 q
  Vector solve(Vector q) const {
    factor_.solve(q);
    return q;
  }
  // R (I + R K R)^-1 R e, the middle of Woodbury's identity.
  Vector woodbury(Vector e) const { return product(roots_, solve(product(roots_, std::move(e)))); }

 private:
  Vector roots_;
  Cholesky factor_;
};

}  // namespace sievepath
