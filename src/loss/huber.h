// Huber's loss: r^2 / 2 for a residual r within delta, and delta (|r| - delta / 2) beyond.
#pragma once

#include "loss/loss.h"

namespace sievepath {

// Response::parameter is delta.
class HuberLoss : public Loss {
 public:
  explicit HuberLoss(const Response& given);

  double value(const Vector& eta) const override {
    return dot(response().weights, deviances(eta)) / 2;
  }
  void differentiate(Fitted& fitted) const override;
  Vector means(const Vector& eta) const override { return eta; }
  Vector deviances(const Vector& eta) const override;
  double intercept_guess(Index /*response*/) const override { return median_; }
  double curvature_bound() const override { return 1; }
  double curvature_rate() const override { return kInfinity; }
  bool has_corners() const override { return true; }
  double divergence(const Fitted& from, const Fitted& to) const override;
  void average_curvature(Fitted& fitted) const override;
  bool cap_outliers(Vector& deviances) const override;
  bool can_diverge() const override { return false; }
  double unit() const override { return unit_; }
  double scale_of_y() const override { return unit_; }
  double coefficient_unit() const override;

 private:
  double delta_, median_, unit_;
};

// The weighted median of y less the offset.
double median_response(const Response& response);

// Delta as 1.345 median absolute deviations of the residuals.
Estimators delta_estimators();

}  // namespace sievepath
