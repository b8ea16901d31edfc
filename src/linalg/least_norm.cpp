#include "linalg/least_norm.h"

#define EIGEN_DONT_PARALLELIZE
#define EIGEN_DONT_VECTORIZE  // this is far from any hot loop, and compiles sooner without
#include <Eigen/SVD>

namespace sievepath {

Vector least_norm_solution(const Triangle& a, const Vector& b, double cutoff) {
  const Index size = a.size();
  Vector x(size);
  if (size == 0) return x;
  Eigen::MatrixXd full(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) full(i, j) = a.symmetric(i, j);
  }
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(full, Eigen::ComputeFullV);
  const Eigen::VectorXd& values = svd.singularValues();
  for (Index k = 0; k < size && values[k] > cutoff * values[0]; ++k) {
    const double* direction = svd.matrixV().data() + k * size;
    kernels().axpy(size, kernels().dot(size, direction, b.data()) / values[k], direction, x.data());
  }
  return x;
}

}  // namespace sievepath
