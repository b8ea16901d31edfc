// Least squares.
#pragma once

#include "loss/loss.h"

namespace sievepath {

class GaussianLoss : public Loss {
 public:
  using Loss::Loss;

  double value(const Vector& eta) const override {
    return kernels().squared_loss(observations(eta));
  }

  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.hessian.diagonal.resize(fitted.eta.size());
    kernels().identity(observations(fitted.eta), fitted.residual.data(),
                       fitted.hessian.diagonal.data());
  }

  Vector means(const Vector& eta) const override { return eta; }
  Vector deviances(const Vector& eta) const override {
    return by_row(eta, [](double y, double link) { return square(y - link); });
  }

  // The first Newton step is exact.
  double intercept_guess(Index /*response*/) const override { return 0; }
  double curvature_bound() const override { return 1; }
  double curvature_rate() const override { return 0; }
  double unit() const override {
    constexpr double kLeast = 1e-140;  // the unit is a divisor, and is squared
    return std::sqrt(2 * value(response().offset)) + kLeast;
  }
};

}  // namespace sievepath
