#include "loss/huber.h"

namespace sievepath {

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

Vector HuberLoss::deviances(const Vector& eta) const {
  return by_row(eta, [delta = delta_](double y, double link) {
    const double size = std::abs(y - link), within = std::min(size, delta);
    return within * (2 * size - within);
  });
}

double estimate_delta(const Response& response, const Vector& eta) {
  // The first gives 95% efficiency under normal errors. The second makes the MAD their deviation.
  constexpr double kDeviations = 1.345, kConsistency = 1.4826;
  constexpr double kRounding = 1e-8;  // of the last delta
  Vector residual = plus_scaled(response.y, -1, eta);
  const double median = weighted_median(residual, response.weights);
  for (double& r : residual) r = std::abs(r - median);
  const double delta = kDeviations * kConsistency * weighted_median(residual, response.weights);
  return delta > 0 && !(delta < kRounding * response.parameter) ? delta : std::nan("");
}

// Few residuals may lie within a small delta. Their density at zero is then judged further out.
double huber_dispersion(const Response& response, const Vector& eta) {
  const double delta = response.parameter;
  const double window = std::fmax(delta, estimate_delta(response, eta) / 4);
  double squares = 0, within = 0;
  for (Index i = 0; i < length(eta); ++i) {
    const double size = std::abs(response.y[i] - eta[i]);
    squares += response.weights[i] * square(std::min(size, delta));
    within += size <= window ? response.weights[i] : 0;
  }
  constexpr double kExactFit = 1e-13;
  const double least = kExactFit * square(HuberLoss(response).unit());
  return std::max(squares / std::max(within * delta / window, kRoundoff), least);
}

}  // namespace sievepath
