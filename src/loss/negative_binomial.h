// Counts with a variance of mu + mu^2 / theta, and the log link.
#pragma once

#include "loss/loss.h"

namespace sievepath {

// Response::parameter is theta.
class NegativeBinomialLoss : public Loss {
 public:
  explicit NegativeBinomialLoss(const Response& given);

  double value(const Vector& eta) const override;
  void differentiate(Fitted& fitted) const override;
  Vector means(const Vector& eta) const override;
  Vector deviances(const Vector& eta) const override;
  double intercept_guess(Index response) const override;
  double curvature_bound() const override;

 protected:
  double theta_;

 private:
  Vector log_y_;
};

// The same, with rows scored by minus twice their log likelihood, which compares values of theta.
class ComparableNegativeBinomialLoss : public NegativeBinomialLoss {
 public:
  using NegativeBinomialLoss::NegativeBinomialLoss;
  Vector deviances(const Vector& eta) const override;
  bool compares_parameters() const override { return true; }

 private:
  mutable Vector saturated_;  // minus twice each row's greatest log likelihood, once it is needed
};

// Theta by maximum likelihood, within bounds beyond which no fit changes.
Estimators theta_estimators();

}  // namespace sievepath
