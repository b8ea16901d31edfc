#include "inference/sampling.h"

namespace sievepath {
namespace {

// The sum of residual^2 / divisor, over the rows whose divisor is positive. Several responses may
// share one divisor.
double scaled_squares(const Vector& residual, const Vector& divisor) {
  double total = 0;
  for (Index i = 0; i < length(residual); ++i) {
    const double own = divisor[i % length(divisor)];
    if (own > 0) total += square(residual[i]) / own;
  }
  return total;
}

// The variance of a column's score over its curvature, with ids as the independent units. It
// depends on how alike a column is within ids, and so is averaged over a sample of the columns.
double unit_by_id(const Study& study, const Vector& residual, const Vector& curvature) {
  constexpr Index kSample = 100;  // the mean is then known to about a tenth of the columns' spread
  const Index p = length(study.candidates), count = std::min(p, kSample);
  Columns sample;
  for (Index k = 0; k < count; ++k) sample.push_back(study.candidates[k * p / count]);
  double variance = 0, information = 0;
  for (const Index j : sample) {
    study.design.runtime().poll();
    const Vector z = study.design.times({j}, {1 / study.design.norm(j)});
    const Vector scores = study.sampling.by_id(product(residual, z));
    variance += dot(scores, scores);
    information += dot(z, product(curvature, z));
  }
  const auto ids = static_cast<double>(study.sampling.ids);
  return information > 0 ? variance / information * ids / (ids - 1) : 0;
}

}  // namespace

Noise::Noise(const Study& study, const Fitted& fitted, Index coefficients) {
  const Sampling& sampling = study.sampling;
  const Vector curvature = fitted.hessian.own_curvature();
  const Vector& residual = fitted.residual;
  const auto responses = static_cast<double>(study.design.responses());
  const double df = sampling.observations - static_cast<double>(coefficients) / responses;
  const double correction = sampling.observations / std::max(df, 1.0);
  const bool is_free = sampling.dispersion == Sampling::Dispersion::kFree;
  if (is_free) {
    dispersion = scaled_squares(residual, study.loss.response().weights) / sum(curvature);
    // The residuals of an exact fit are rounding errors, beside which any other would stand out.
    constexpr double kLeastResidual = 1e-12;
    dispersion = std::max(dispersion, square(kLeastResidual * study.loss.unit()));
  } else if (sampling.dispersion == Sampling::Dispersion::kAtLeastOne) {
    dispersion = scaled_squares(residual, curvature) / responses;
  }
  if (sampling.dispersion != Sampling::Dispersion::kOne) {
    dispersion *= correction * sampling.total / sampling.observations;
  }
  unit = (is_free ? dispersion : std::max(dispersion, 1.0)) / sampling.total;
  if (sampling.sandwich) {
    unit = scaled_squares(residual, sampling.copies) / sum(curvature);
    if (sampling.ids > 0) unit = std::max(unit, unit_by_id(study, residual, curvature));
    unit *= correction;
  }
  const double allowed = (is_free ? dispersion : 1) / sampling.total;
  if (unit > 0 && allowed > 0) inflation = unit / allowed;
}

}  // namespace sievepath
