// Logistic loss, for outcomes or proportions in [0, 1].
#pragma once

#include "loss/loss.h"

namespace sievepath {

class BinomialLoss : public Loss {
 public:
  explicit BinomialLoss(const Response& given) : Loss(given) {
    for (Index i = 0; i < length(response().y); ++i) {
      const double y = response().y[i];
      if (y <= 0 || y >= 1) continue;
      saturated_ -= response().weights[i] * (y * std::log(y) + (1 - y) * std::log1p(-y));
    }
  }

  double value(const Vector& eta) const override {
    return kernels().logistic_loss(observations(eta)) - saturated_;
  }

  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.curvature.resize(fitted.eta.size());
    kernels().logistic(observations(fitted.eta), fitted.residual.data(), fitted.curvature.data());
  }

  double intercept_guess() const override {
    const double mean = std::clamp(mean_response(), 1e-10, 1 - 1e-10);
    return std::log(mean / (1 - mean)) - dot(response().weights, response().offset);
  }

  double curvature_bound() const override { return 0.25; }

  bool separated(const Vector& eta) const override {
    for (Index i = 0; i < length(eta); ++i) {
      const double margin = eta[i] - response().offset[i];
      const bool right = margin != 0 && response().y[i] == (margin > 0 ? 1 : 0);
      if (response().weights[i] > 0 && !right) return false;
    }
    return true;
  }

 private:
  double saturated_ = 0;
};

}  // namespace sievepath
