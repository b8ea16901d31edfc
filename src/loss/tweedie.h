// The log link with a variance of mu^power, for a power above 1 and up to 2, which is the Gamma's.
#pragma once

#include "loss/exponentials.h"
#include "loss/loss.h"

namespace sievepath {

// Response::parameter is the power. y is not negative, and for the Gamma it is positive.
class TweedieLoss : public Loss {
 public:
  explicit TweedieLoss(const Response& given)
      : Loss(given), up_(2 - given.parameter), down_(given.parameter - 1) {
    for (const double y : given.y) {
      log_y_.push_back(y > 0 ? std::log(y) : 0);
      size_.push_back(y > 0 ? std::pow(y, up_) : 0);
    }
  }

  double value(const Vector& eta) const override {
    return dot(response().weights, deviances(eta)) / 2;
  }
  void differentiate(Fitted& fitted) const override {
    Vector& rising = fitted.hessian.diagonal = exp_of(up_, fitted.eta);
    Vector& falling = fitted.residual = product(response().y, exp_of(-down_, fitted.eta));
    multiply(response().weights, rising);
    multiply(response().weights, falling);
    axpy(-1, rising, falling);
    axpy(down_, falling, rising);
  }

  Vector means(const Vector& eta) const override { return exp_of(1, eta); }
  // Relative to the saturated fit, so that nothing cancels.
  Vector deviances(const Vector& eta) const override {
    const Vector excess = plus_scaled(eta, -1, log_y_);
    Vector deviance = exp_remainder(-down_, excess);
    multiply(size_, deviance);
    scale(2 / down_, deviance);
    if (up_ == 0) return deviance;
    const Vector rising = exp_remainder(up_, excess);
    for (Index i = 0; i < length(eta); ++i) {
      deviance[i] += 2 / up_ * (size_[i] > 0 ? size_[i] * rising[i] : rising[i] + 1 + up_ * eta[i]);
    }
    return deviance;
  }

  double intercept_guess(Index /*response*/) const override {
    const Response& given = response();
    const double ratio = dot(product(given.weights, given.y), exp_of(-down_, given.offset)) /
                         dot(given.weights, exp_of(up_, given.offset));
    return ratio > 0 ? std::log(ratio) : std::log(kLeastMean) / up_;
  }
  double curvature_bound() const override {
    return mean_response() > 0 ? scale_of_y() : kLeastMean;
  }
  double curvature_rate() const override { return std::max(up_, down_); }
  double scale_of_y() const override {
    return mean_response() > 0 ? std::pow(mean_response(), up_) : 1;
  }

 private:
  double up_, down_;  // the loss is exp(up eta) / up + y exp(-down eta) / down
  Vector log_y_, size_;
};

}  // namespace sievepath
