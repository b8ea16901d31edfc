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
  add_constant(-median_response(response), residual);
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

// E psi'. Few residuals may lie within a small delta, and their density at zero is then judged from
// the smaller half.
double mean_curvature(const Response& response, const Vector& eta) {
  Vector size = plus_scaled(response.y, -1, eta);
  for (double& r : size) r = std::abs(r);
  const double window = std::max(response.parameter, weighted_median(size, response.weights));
  for (double& r : size) r = r <= window;
  return dot(response.weights, size) * response.parameter / window;
}

// E psi^2, for the residuals from `eta`.
double mean_squared_score(const Response& response, const Vector& eta) {
  Vector squares = plus_scaled(response.y, -1, eta);
  for (double& r : squares) r = square(std::min(std::abs(r), response.parameter));
  return dot(response.weights, squares);
}

// The variance that the deviance is divided by in a test.
double huber_dispersion(const Response& response, const Vector& eta) {
  constexpr double kExactFit = 1e-13;
  return std::max(mean_squared_score(response, eta) / mean_curvature(response, eta),
                  kExactFit * square(response.parameter));
}

double huber_misfit(const Response& response, const Vector& eta) {
  return std::log(huber_dispersion(response, eta));
}

}  // namespace

double median_response(const Response& response) {
  return weighted_median(plus_scaled(response.y, -1, response.offset), response.weights);
}

HuberLoss::HuberLoss(const Response& given)
    : Loss(given), delta_(given.parameter), median_(median_response(given)) {
  Vector eta = given.offset;
  add_constant(median_, eta);
  const double squares = mean_squared_score(given, eta);
  unit_ = squares > 0 ? std::sqrt(squares) : delta_;
}

double HuberLoss::coefficient_unit() const {
  const double spread = residual_mad(response(), response().offset);
  return spread > 0 ? spread : delta_;
}

void HuberLoss::average_curvature(Fitted& fitted) const {
  fitted.hessian.diagonal = response().weights;
  scale(mean_curvature(response(), fitted.eta), fitted.hessian.diagonal);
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

// Normal errors hardly ever reach either limit. The second serves where delta is small.
bool HuberLoss::cap_outliers(Vector& deviances) const {
  constexpr double kInSquaredDeltas = 7, kInMedians = 20;
  Vector sorted = deviances;
  const auto median = sorted.begin() + (length(sorted) - 1) / 2;
  std::nth_element(sorted.begin(), median, sorted.end());
  const double cap = std::max(kInSquaredDeltas * square(delta_), kInMedians * *median);
  for (double& deviance : deviances) deviance = std::min(deviance, cap);
  return true;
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
