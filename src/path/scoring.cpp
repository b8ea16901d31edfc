#include "path/scoring.h"

namespace sievepath {
namespace {

// Means are capped as the losses cap them, so that squares stay finite.
double mean_at(Family family, double eta) {
  if (family == Family::kGaussian) return eta;
  return family == Family::kBinomial ? 1 / (1 + std::exp(-eta)) : std::exp(std::min(eta, 300.0));
}

double x_log_ratio(double x, double mean) { return x > 0 ? x * std::log(x / mean) : 0; }

double deviance(Family family, double y, double eta) {
  constexpr double kLeastProbability = 1e-5;  // as in ncvreg and glmnet
  const double mean = mean_at(family, eta);
  if (family == Family::kGaussian) return square(y - mean);
  if (family == Family::kPoisson) return 2 * (x_log_ratio(y, 1) - y * eta - y + mean);
  const double p = std::clamp(mean, kLeastProbability, 1 - kLeastProbability);
  if (y * (1 - y) == 0) return -2 * std::log(y * p + (1 - y) * (1 - p));
  return 2 * (x_log_ratio(y, p) + x_log_ratio(1 - y, 1 - p));
}

double row_loss(Measure measure, Family family, double y, double eta) {
  switch (measure) {
    case Measure::kSquaredError:
      return square(y - mean_at(family, eta));
    case Measure::kAbsoluteError:
      return std::abs(y - mean_at(family, eta));
    case Measure::kMisclassification:
      return std::abs(y - static_cast<double>(eta > 0));
    case Measure::kDeviance:
      break;
  }
  return deviance(family, y, eta);
}

}  // namespace

Score score_rows(Measure measure, Family family, const Response& response, const double* links) {
  Vector loss(response.y.size());
  for (Index i = 0; i < length(loss); ++i) {
    if (response.weights[i] == 0) continue;
    loss[i] = row_loss(measure, family, response.y[i], links[i] + response.offset[i]);
  }
  const Vector& weights = response.weights;
  const double total = sum(weights), mean = dot(loss, weights) / total;
  return {mean, kernels().moments(length(loss), loss.data(), mean, weights.data()).second / total};
}

}  // namespace sievepath
