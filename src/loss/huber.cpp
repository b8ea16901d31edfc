#include "loss/huber.h"

#include <cstdio>
#include <stdexcept>

namespace sievepath {
namespace {

// The first gives 95% efficiency under normal errors. The second makes the MAD their deviation.
constexpr double kDeviations = 1.345, kConsistency = 1.4826;
// The least delta that may be given, and that a pilot gives, in MADs of y. The fit is then that of
// least absolute deviations to four digits, and below it Newton's method begins to stall.
constexpr double kLeastGivenDelta = 1e-4, kLeastPilotDelta = 3e-4;

// The least value that has half of the weight at or below it, or the middle of several such.
double weighted_median(const Vector& values, const Vector& weights) {
  constexpr double kTie = 1e-12;  // the rounding error of a sum of weights
  std::vector<std::pair<double, double>> items;
  for (Index i = 0; i < length(values); ++i) {
    if (weights[i] > 0) items.emplace_back(values[i], weights[i]);
  }
  const double half = sum(weights) / 2;
  double below = 0;
  auto first = items.begin(), last = items.end();
  while (last - first > 1) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    const auto add = [](double total, const auto& item) { return total + item.second; };
    const double up_to_middle = std::accumulate(first, middle, below, add);
    if (up_to_middle < (1 - kTie) * half) {
      below = up_to_middle, first = middle;
    } else {
      last = middle;
    }
  }
  const bool tied = below + first->second < (1 + kTie) * half && last != items.end();
  return tied ? (first->first + std::min_element(last, items.end())->first) / 2 : first->first;
}

double residual_mad(const Response& response, const Vector& eta) {
  Vector residual = plus_scaled(response.y, -1, eta);
  const double median = weighted_median(residual, response.weights);
  for (double& r : residual) r = std::abs(r - median);
  return kConsistency * weighted_median(residual, response.weights);
}

// Any delta fits a constant response.
double estimate_delta(const Response& response, const Vector& eta) {
  const double spread = residual_mad(response, response.offset);
  if (spread > 0)
    return std::max(kDeviations * residual_mad(response, eta), kLeastPilotDelta * spread);
  Vector residual = plus_scaled(response.y, -1, response.offset);
  add_constant(-weighted_median(residual, response.weights), residual);
  return max_abs(product(response.weights, residual)) == 0 ? 1 : std::nan("");
}

void check_delta(const Response& response) {
  const double spread = residual_mad(response, response.offset);
  if (response.parameter >= kLeastGivenDelta * spread) return;
  char advice[200];
  std::snprintf(advice, sizeof advice,
                "`delta` is %.3g, which is too small to fit beside the MAD of `y`, %.3g. A `delta` "
                "of %.1g already gives the least absolute deviations.",
                response.parameter, spread, kLeastPilotDelta * spread);
  throw std::runtime_error(advice);
}

// The variance that the deviance is divided by in a test: E psi^2 / E psi'. Few residuals may lie
// within a small delta. Their density at zero is then judged from the smaller half.
double huber_dispersion(const Response& response, const Vector& eta) {
  constexpr double kExactFit = 1e-13;  // of the null model's
  const double delta = response.parameter;
  Vector size = plus_scaled(response.y, -1, eta);
  for (double& r : size) r = std::abs(r);
  const double window = std::max(delta, weighted_median(size, response.weights));
  double squares = 0, within = 0;
  for (Index i = 0; i < length(eta); ++i) {
    squares += response.weights[i] * square(std::min(size[i], delta));
    within += size[i] <= window ? response.weights[i] : 0;
  }
  const double least = kExactFit * square(HuberLoss(response).unit());
  return std::max(squares / (within * delta / window), least);
}

double huber_misfit(const Response& response, const Vector& eta) {
  return std::log(huber_dispersion(response, eta));
}

}  // namespace

HuberLoss::HuberLoss(const Response& given) : Loss(given), delta_(given.parameter) {
  const Vector residual = plus_scaled(given.y, -1, given.offset);
  median_ = weighted_median(residual, given.weights);
  double squares = 0;
  for (Index i = 0; i < length(residual); ++i) {
    squares += given.weights[i] * square(std::min(std::abs(residual[i] - median_), delta_));
  }
  unit_ = squares > 0 ? std::sqrt(squares) : delta_;
}

void HuberLoss::differentiate(Fitted& fitted) const {
  fitted.residual.resize(fitted.eta.size());
  fitted.hessian.diagonal.resize(fitted.eta.size());
  kernels().huber(observations(fitted.eta), delta_, fitted.residual.data(),
                  fitted.hessian.diagonal.data());
}

// Exact, and free of the cancellation that gross outliers would bring to a difference of values.
double HuberLoss::divergence(const Fitted& from, const Fitted& to) const {
  const Response& given = response();
  const auto clipped = [&](double r) { return std::min(std::max(r, -delta_), delta_); };
  double total = 0;
  for (Index i = 0; i < length(to.eta); ++i) {
    const double r = given.y[i] - to.eta[i];
    const double change = clipped(r) - clipped(given.y[i] - from.eta[i]);
    total += given.weights[i] * change * (change / 2 + (r - clipped(r)));
  }
  return total;
}

Vector HuberLoss::deviances(const Vector& eta) const {
  return by_row(eta, [delta = delta_](double y, double link) {
    const double size = std::abs(y - link), within = std::min(size, delta);
    return within * (2 * size - within);
  });
}

Estimators delta_estimators() {
  return {estimate_delta,
          huber_misfit,
          huber_dispersion,
          nullptr,
          "More than half of `y` has one value, so its MAD is 0 and gives no `delta`. Give one, "
          "as in `sieve.family(\"huber\", delta = 1)`.",
          check_delta};
}

}  // namespace sievepath
