#include "loss/loss.h"

namespace sievepath {
namespace {

PredictorChange change_between(const Fitted& from, const Fitted& to) {
  return kernels().predictor_change(length(from.eta), from.eta.data(), to.eta.data(),
                                    from.residual.data(), to.residual.data());
}

}  // namespace

Response Response::part(const Columns& chosen) const {
  Columns stacked;
  for (Index k = 0; k < count; ++k) {
    for (const Index i : chosen) stacked.push_back(k * rows() + i);
  }
  const auto pick = [&](const auto& values) {
    return values.empty() ? values : gather(values, chosen);
  };
  return {gather(y, stacked),
          gather(weights, stacked),
          gather<Vector>(offset, stacked),
          count,
          {pick(survival.start), pick(survival.stop), pick(survival.stratum), survival.ties},
          parameter};
}

// The trapezoid rule is exact for a constant curvature, and close where that changes little.
// Without a bound on the change, it serves only where the difference of values has lost its digits.
double Loss::divergence(const Fitted& from, const Fitted& to) const {
  constexpr double kSmallChange = 0.05;  // in the log of the curvature
  constexpr double kHalfDigits = 1e-8;
  constexpr double kTinyStep = 1e-6;  // its square is near the rounding error of a row's deviance
  const PredictorChange change = change_between(from, to);
  const double trapezoid = change.inner_product / 2;
  const double rate = rate_between(from.eta, to.eta);
  if (quadratic() || rate * change.largest < kSmallChange) return trapezoid;
  const double before = value(from.eta);
  const double found =
      value(to.eta) - before + (dot(from.residual, to.eta) - dot(from.residual, from.eta));
  if (rate < kInfinity) return found;
  if (!std::isfinite(found)) return kInfinity;
  const bool lost = std::max(std::abs(found), std::abs(trapezoid)) < kHalfDigits * before ||
                    change.largest < kTinyStep * unit();
  return lost ? trapezoid : found;
}

double Loss::divergence_bound(const Fitted& from, const Fitted& to) const {
  const double rate = rate_between(from.eta, to.eta);
  if (rate == kInfinity) return kInfinity;
  const PredictorChange change = change_between(from, to);
  const double t = quadratic() ? 0 : rate * change.largest;
  return change.inner_product * (t < 1 ? 0.5 + t / 12 : -1 / std::expm1(-t) - 1 / t);
}

double Loss::curvature_ratio(const Vector& eta, const Vector& other) const {
  if (quadratic()) return 1;
  const PredictorChange change =
      kernels().predictor_change(length(eta), eta.data(), other.data(), eta.data(), other.data());
  return change.largest > 0 ? std::exp(curvature_rate() * change.largest) : 1;
}

double Loss::residual_size(const Vector& residual) const {
  double squared = 0;
  for (Index i = 0; i < length(residual); ++i) {
    const double w = response_.weights[i];
    if (w > 0) squared += square(residual[i]) / w;
  }
  return std::sqrt(squared);
}

Hessian Loss::floored_hessian(const Fitted& fitted) const {
  Hessian floored = fitted.hessian;
  axpy(kRoundoff * sum(floored.diagonal), response_.weights, floored.diagonal);
  return floored;
}

}  // namespace sievepath
