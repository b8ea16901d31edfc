// Poisson loss with the log link.
#pragma once

#include "loss/loss.h"

namespace sievepath {

class PoissonLoss : public Loss {
 public:
  explicit PoissonLoss(const Response& given) : Loss(given), log_y_(response().y) {
    for (double& y : log_y_) y = y > 0 ? std::log(y) : 0;
  }

  // Row by row relative to the saturated fit, so that huge counts cancel nothing.
  double value(const Vector& eta) const override {
    double total = 0;
    for (Index i = 0; i < length(eta); ++i) {
      const double w = response().weights[i], y = response().y[i], gap = eta[i] - log_y_[i];
      if (w > 0) total += w * (y > 0 ? y * (std::expm1(gap) - gap) : std::exp(gap));
    }
    return total;
  }

  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.curvature.resize(fitted.eta.size());
    kernels().exponential(observations(fitted.eta), fitted.residual.data(),
                          fitted.curvature.data());
  }

  double intercept_guess() const override {
    return std::log(curvature_bound() / sum(at(response().offset).curvature));
  }

  double curvature_bound() const override { return std::max(mean_response(), 1e-10); }

 private:
  Vector log_y_;
};

}  // namespace sievepath
