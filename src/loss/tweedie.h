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
    if (up_ > 0) return dot(response().weights, deviances(eta)) / 2;
    const Observations rows{length(eta), size_.data(), response().weights.data(), eta.data()};
    return kernels().poisson_loss(rows, log_y_.data(), -1);
  }
  void differentiate(Fitted& fitted) const override {
    fitted.residual.resize(fitted.eta.size());
    fitted.hessian.diagonal.resize(fitted.eta.size());
    kernels().tweedie(observations(fitted.eta), down_, fitted.residual.data(),
                      fitted.hessian.diagonal.data());
  }

  Vector means(const Vector& eta) const override { return exp_of(1, eta); }
  // Relative to the saturated fit, so that nothing cancels.
  Vector deviances(const Vector& eta) const override {
    const Vector excess = plus_scaled(eta, -1, log_y_);
    Vector deviance = exp_of(-down_, excess);
    const Vector rising = up_ > 0 ? exp_of(up_, excess) : Vector();
    const double per_down = 2 / down_, per_up = up_ > 0 ? 2 / up_ : 0;
    for (Index i = 0; i < length(eta); ++i) {
      deviance[i] = per_down * size_[i] * exp_remainder(-down_ * excess[i], deviance[i]);
      if (up_ == 0) continue;
      const double own = size_[i] * exp_remainder(up_ * excess[i], rising[i]);
      deviance[i] += per_up * (own + static_cast<double>(size_[i] == 0) * rising[i]);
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
  double curvature_unit() const override { return scale_of_y(); }

 private:
  double up_, down_;  // the loss is exp(up eta) / up + y exp(-down eta) / down
  Vector log_y_, size_;
};

// Pearson's statistic over the deviance, or 1 if that is more. Under many zeros or a heavy tail the
// mean deviance is far below the variance of a score, and a criterion on it would select noise.
inline double pearson_excess(const Response& response, const Vector& eta) {
  constexpr double kExactFit = 1e-20;  // the two are then rounding errors
  const TweedieLoss loss(response);
  const Vector error = plus_scaled(response.y, -1, loss.means(eta));
  const Vector scaled = product(error, exp_of(-response.parameter / 2, eta));
  const double deviance = 2 * loss.value(eta) + kExactFit * loss.scale_of_y();
  return std::fmax(dot(product(response.weights, scaled), scaled) / deviance, 1.0);
}

}  // namespace sievepath
