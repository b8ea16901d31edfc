// Poisson loss with the log link.
#pragma once

#include "loss/exponentials.h"
#include "loss/loss.h"

namespace sievepath {

class PoissonLoss : public Loss {
 public:
  explicit PoissonLoss(const Response& given) : Loss(given), log_y_(response().y) {
    for (double& y : log_y_) y = y > 0 ? std::log(y) : 0;
  }

  double value(const Vector& eta) const override {
    return kernels().poisson_loss(observations(eta), log_y_.data(), 1);
  }
  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.hessian.diagonal.resize(fitted.eta.size());
    kernels().exponential(observations(fitted.eta), fitted.residual.data(),
                          fitted.hessian.diagonal.data());
  }

  Vector means(const Vector& eta) const override { return exp_of(1, eta); }
  // Relative to the saturated fit, so that huge counts cancel nothing.
  Vector deviances(const Vector& eta) const override {
    const Vector excess = plus_scaled(eta, -1, log_y_);
    Vector deviance = exp_of(1, excess);
    for (Index i = 0; i < length(eta); ++i) {
      const double y = response().y[i], own = y * exp_remainder(excess[i], deviance[i]);
      deviance[i] = 2 * (y > 0 ? own : deviance[i]);
    }
    return deviance;
  }

  double intercept_guess(Index /*response*/) const override {
    return std::log(curvature_bound() / sum(at(response().offset).hessian.diagonal));
  }

  double curvature_bound() const override { return std::max(mean_response(), kLeastMean); }

 private:
  Vector log_y_;
};

}  // namespace sievepath
