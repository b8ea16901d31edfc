#include "loss/negative_binomial.h"

#define EIGEN_DONT_VECTORIZE  // only scalar functions are used, and its vector types print warnings
#include <unsupported/Eigen/SpecialFunctions>

#include "loss/exponentials.h"

namespace sievepath {
namespace {

// Half of each row's deviance.
Vector half_deviances(const Vector& y, const Vector& log_y, double theta, const Vector& eta) {
  Vector half = exp_of(1, eta);
  for (Index i = 0; i < length(eta); ++i) {
    const double whole = y[i] + theta, change = (half[i] - y[i]) / whole;
    const double log_ratio =
        std::abs(change) < 0.5 ? std::log1p(change) : std::log((half[i] + theta) / whole);
    half[i] = std::max(whole * log_ratio - y[i] * (eta[i] - log_y[i]), 0.0);
  }
  return half;
}

// The slope of the log likelihood in log(theta).
double theta_score(const Response& response, const Vector& mean, double theta) {
  constexpr int kTabled = 64;  // most counts are small whole numbers
  double rise[kTabled] = {};   // digamma(y + theta) - digamma(theta)
  for (int y = 1; y < kTabled; ++y) rise[y] = rise[y - 1] + 1 / (theta + y - 1);
  const double base = Eigen::numext::digamma(theta);
  double score = 0;
  for (Index i = 0; i < length(mean); ++i) {
    const double y = response.y[i], w = response.weights[i];
    if (w == 0) continue;
    const bool tabled = y < kTabled && y == std::floor(y);
    const double own =
        tabled ? rise[static_cast<int>(y)] : Eigen::numext::digamma(y + theta) - base;
    score += w * (own - std::log1p(mean[i] / theta) + (mean[i] - y) / (mean[i] + theta));
  }
  return theta * score;
}

}  // namespace

NegativeBinomialLoss::NegativeBinomialLoss(const Response& given)
    : Loss(given), theta_(given.parameter), log_y_(given.y) {
  for (double& y : log_y_) y = y > 0 ? std::log(y) : 0;
}

double NegativeBinomialLoss::value(const Vector& eta) const {
  return dot(response().weights, half_deviances(response().y, log_y_, theta_, eta));
}

void NegativeBinomialLoss::differentiate(Fitted& fitted) const {
  Vector& mean = fitted.hessian.diagonal = exp_of(1, fitted.eta);
  fitted.residual.resize(mean.size());
  for (Index i = 0; i < length(mean); ++i) {
    const double y = response().y[i], inverse = 1 / (mean[i] + theta_);
    const double weight = response().weights[i] * theta_ * inverse;
    fitted.residual[i] = weight * (y - mean[i]);
    mean[i] *= weight * inverse * (y + theta_);
  }
}

Vector NegativeBinomialLoss::means(const Vector& eta) const { return exp_of(1, eta); }

Vector NegativeBinomialLoss::deviances(const Vector& eta) const {
  Vector deviance = half_deviances(response().y, log_y_, theta_, eta);
  scale(2, deviance);
  return deviance;
}

double NegativeBinomialLoss::intercept_guess(Index /*response*/) const {
  return std::log(std::max(mean_response(), kLeastMean) /
                  dot(response().weights, exp_of(1, response().offset)));
}

double NegativeBinomialLoss::curvature_bound() const {
  const double mean = std::max(mean_response(), kLeastMean);
  return mean * theta_ / (mean + theta_);
}

Vector ComparableNegativeBinomialLoss::deviances(const Vector& eta) const {
  using Eigen::numext::lgamma;
  for (Index i = length(saturated_); i < length(eta); ++i) {
    const double y = response().y[i];
    const double ways = lgamma(y + theta_) - lgamma(theta_) - lgamma(y + 1);
    const double chance =
        theta_ * std::log1p(y / theta_) + (y > 0 ? y * std::log1p(theta_ / y) : 0);
    saturated_.push_back(2 * (chance - ways));
  }
  return plus_scaled(NegativeBinomialLoss::deviances(eta), 1, saturated_);
}

namespace {

// Steps out from the present theta until the score changes sign, and closes in by false position
// with the Illinois rule.
double estimate_theta(const Response& response, const Vector& eta) {
  constexpr double kLeast = 1e-4;
  constexpr double kMost = 1e4;  // times the mean: the variance is then Poisson's to four digits
  constexpr double kFirstStep = 0.3, kAccuracy = 1e-6;
  const Vector mean = exp_of(1, eta);
  const double low = std::log(kLeast);
  const double high = std::log(kMost * std::max(dot(response.weights, response.y), 1.0));
  const auto score = [&](double x) { return theta_score(response, mean, std::exp(x)); };
  double a = std::isnan(response.parameter) ? 0 : std::log(response.parameter), b = a;
  double at_a = score(a), at_b = at_a;
  for (double step = std::copysign(kFirstStep, at_a); at_a * at_b > 0; step *= 2) {
    if (step > 0 ? b >= high : b <= low) return std::exp(b);
    a = b, at_a = at_b;
    at_b = score(b = std::clamp(a + step, low, high));
  }
  while (std::abs(b - a) > kAccuracy && at_b != 0) {
    const double next = b - at_b * (b - a) / (at_b - at_a), at_next = score(next);
    if (at_next * at_b < 0) {
      a = b, at_a = at_b;
    } else {
      at_a /= 2;
    }
    b = next, at_b = at_next;
  }
  return std::exp(b);
}

double count_misfit(const Response& response, const Vector& eta) {
  return dot(response.weights, ComparableNegativeBinomialLoss(response).deviances(eta));
}

}  // namespace

Estimators theta_estimators() { return {estimate_theta, count_misfit}; }

}  // namespace sievepath
