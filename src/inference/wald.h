// Standard errors and Wald's tests at an estimate. See ALGORITHMS.md, "Intervals".
#pragma once

#include <optional>

#include "inference/estimate.h"
#include "loss/risks.h"

namespace sievepath {

// Why there is no test. R/methods-intervals.R puts each into words.
enum class Obstacle { kNone, kAbsent, kCollinear, kUnbounded, kNoDegrees };

// Of the hypothesis that some columns have no effect.
struct Test {
  Obstacle obstacle = Obstacle::kNone;
  double estimate = 0, error = 0;  // of the first column, standardized
  double statistic = 0;            // chi-squared
  Index rank = 0;
  double df = 0;  // of the error
};

class Wald {
 public:
  // The estimate must outlive the object.
  Wald(const Study& study, const Estimate& estimate);
  Wald(const Wald&) = delete;
  Wald& operator=(const Wald&) = delete;

  // Threads may call this side by side.
  Test test(const Columns& columns) const;

 private:
  Obstacle obstacle_to(const Columns& columns, const Columns& positions) const;
  // Estimates of the covariance of the coefficients at `positions`, of which the largest counts.
  std::vector<Triangle> covariances(const Columns& positions) const;
  // By how much each independent unit moves the coefficient whose column of the inverse Hessian
  // gives the predictor `u`. Their squares sum to its variance.
  Vector influences(const Vector& u) const;
  Vector survival_influences(const Vector& u) const;

  const Study& study_;
  const Estimate& estimate_;
  Noise noise_;
  bool uses_residuals_;
  Vector leverage_;           // of each independent unit
  double within_factor_ = 1;  // the same correction, for what varies within ids
  std::optional<RiskSets> sets_;
  std::optional<Risks> risks_;
};

}  // namespace sievepath
