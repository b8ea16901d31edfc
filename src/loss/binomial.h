// Logistic loss, for outcomes or proportions in [0, 1].
#pragma once

#include "loss/exponentials.h"
#include "loss/loss.h"

namespace sievepath {

class BinomialLoss : public Loss {
 public:
  explicit BinomialLoss(const Response& given) : Loss(given) {
    for (Index i = 0; i < length(response().y); ++i) {
      const double y = response().y[i];
      if (y <= 0 || y >= 1) continue;
      saturated_ += response().weights[i] * entropy(y);
    }
  }

  double value(const Vector& eta) const override {
    return kernels().logistic_loss(observations(eta)) - saturated_;
  }

  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.hessian.diagonal.resize(fitted.eta.size());
    kernels().logistic(observations(fitted.eta), fitted.residual.data(),
                       fitted.hessian.diagonal.data());
  }

  Vector means(const Vector& eta) const override {
    Vector mean = exp_of(-1, eta);
    for (double& odds : mean) odds = 1 / (1 + odds);
    return mean;
  }
  // From the logit of each row's likelier class, so that a small deviance keeps its precision.
  Vector deviances(const Vector& eta) const override {
    const Vector margin = by_row(eta, [](double y, double link) { return y > 0.5 ? -link : link; });
    Vector deviance = margin;
    kernels().softplus(length(eta), deviance.data());
    for (Index i = 0; i < length(eta); ++i) {
      const double rarer = std::min(response().y[i], 1 - response().y[i]);
      deviance[i] =
          2 * (rarer > 0 ? deviance[i] - rarer * margin[i] - entropy(rarer) : deviance[i]);
    }
    return deviance;
  }

  double intercept_guess(Index /*response*/) const override {
    const double mean = std::clamp(mean_response(), kLeastMean, 1 - kLeastMean);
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
  static double entropy(double y) { return -y * std::log(y) - (1 - y) * std::log1p(-y); }

  double saturated_ = 0;  // the loss of a perfect fit to proportions
};

}  // namespace sievepath
