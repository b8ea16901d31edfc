// The binomial loss under the probit and the complementary log-log link.
#pragma once

#include "loss/binomial.h"

namespace sievepath {

// The slope of the log of a probability in the predictor, and minus its second derivative.
struct LogSlope {
  double slope, bend;
};

// A link gives the log of the probability of an event, or of none, without underflow.
struct Probit {
  static double log_probability(bool event, double eta) {
    const double x = event ? eta : -eta;
    if (x < -kFarTail) return -x * x / 2 - std::log(kRootTwoPi * far_ratio(x));
    return x > 0 ? std::log1p(-upper_tail(x)) : std::log(upper_tail(-x));
  }
  static LogSlope derivatives(bool event, double eta) {
    const double side = 2 * static_cast<double>(event) - 1, x = side * eta;  // without a branch
    const double ratio =
        x < -kFarTail ? far_ratio(x) : std::exp(-x * x / 2) / kRootTwoPi / upper_tail(-x);
    return {side * ratio, std::min(ratio * (ratio + x), 1.0)};
  }
  static double link(double mean) { return kLogitSlope * std::log(mean / (1 - mean)); }
  static double curvature_rate(double largest_eta) { return 1 + largest_eta; }

 private:
  static constexpr double kRootTwoPi = 2.5066282746310002, kRootHalf = 0.7071067811865476;
  static constexpr double kFarTail = 35;       // beyond which the tail underflows
  static constexpr double kLogitSlope = 0.55;  // a probit is about this many logits
  static double upper_tail(double x) { return std::erfc(kRootHalf * x) / 2; }
  // The density over the lower tail, by Laplace's continued fraction.
  static double far_ratio(double x) { return -x + 1 / (-x + 2 / (-x + 3 / (-x + 4 / -x))); }
};

struct Cloglog {
  static double log_probability(bool event, double eta) {
    if (!event) return -rate(eta);
    return eta < kLeastLink ? eta : std::log(-std::expm1(-rate(eta)));
  }
  static LogSlope derivatives(bool event, double eta) {
    const double r = rate(eta);
    if (!event) return {-r, r};
    const double slope = r / std::expm1(r);
    return {slope, std::max(slope * (slope + r - 1), 0.0)};
  }
  static double link(double mean) { return std::log(-std::log1p(-mean)); }
  static double curvature_rate(double largest_eta) { return 1 + rate(largest_eta); }

 private:
  static constexpr double kLeastLink = -700, kLargestLink = 300;
  static double rate(double eta) { return std::exp(std::clamp(eta, kLeastLink, kLargestLink)); }
};

// Separation is the same for every link onto (0, 1).
template <class Link>
class BinaryLinkLoss : public BinomialLoss {
 public:
  using BinomialLoss::BinomialLoss;

  double value(const Vector& eta) const override {
    return dot(response().weights, deviances(eta)) / 2;
  }
  void differentiate(Fitted& fitted) const override {
    fitted.residual.assign(fitted.eta.size(), 0);
    fitted.hessian.diagonal.assign(fitted.eta.size(), 0);
    for (Index i = 0; i < length(fitted.eta); ++i) {
      const auto add = [&](bool event, double mass) {
        const LogSlope at = Link::derivatives(event, fitted.eta[i]);
        fitted.residual[i] += mass * at.slope;
        fitted.hessian.diagonal[i] += mass * at.bend;
      };
      const double w = response().weights[i], y = response().y[i], fewer = std::min(y, 1 - y);
      if (w == 0) continue;
      add(y > 0.5, w * (1 - fewer));
      if (fewer > 0) add(y <= 0.5, w * fewer);
    }
  }

  Vector means(const Vector& eta) const override {
    return by_row(eta,
                  [](double, double link) { return std::exp(Link::log_probability(true, link)); });
  }
  Vector deviances(const Vector& eta) const override {
    return by_row(eta, [](double y, double link) {
      const auto part = [&](bool event, double share) {
        if (share == 0) return 0.0;
        return share * ((share < 1 ? std::log(share) : 0) - Link::log_probability(event, link));
      };
      return 2 * (part(true, y) + part(false, 1 - y));
    });
  }

  double intercept_guess(Index /*response*/) const override {
    return Link::link(std::clamp(mean_response(), kLeastMean, 1 - kLeastMean)) -
           dot(response().weights, response().offset);
  }
  double curvature_bound() const override { return 1; }
  double curvature_rate() const override { return kInfinity; }
  double rate_between(const Vector& eta, const Vector& other) const override {
    return Link::curvature_rate(std::max(max_abs(eta), max_abs(other)));
  }
};

}  // namespace sievepath
