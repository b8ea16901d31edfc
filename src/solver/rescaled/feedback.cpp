#include "solver/rescaled/feedback.h"

namespace sievepath {
namespace {

// In a smaller model the other ways suffice, and they choose the local minimum as ncvreg does.
constexpr Index kLeastDampedSupport = 200;
// The skewness of a dummy that has about 4% of the rows.
constexpr double kRareSkewness = 5;
// Feedback is strong if it adds this share of a column's curvature.
constexpr double kStrongFeedback = 0.1;
// Of every row's predictor, for a finite difference.
constexpr double kPredictorShift = 0.01;

}  // namespace

// The weighted sum of z^3 over that of z^2, from the stored entries alone.
double Feedback::skewness(Index j) {
  const Design& design = problem_.design;
  skewness_.resize(design.cols());
  if (skewness_[j]) return *skewness_[j];
  const Vector& w = problem_.loss.response().weights;
  linear_.resize(w.size());
  squared_.resize(w.size());
  design.add_stored(j, 1, w, linear_);
  design.add_stored(j, 1, linear_, squared_);
  const double a = design.constant(j);
  const double cubes = design.stored_dot(j, squared_) + a * (3 * design.stored_dot(j, linear_) +
                                                             a * (3 * design.stored_dot(j, w) + a));
  design.add_stored(j, -1, linear_, squared_);
  design.add_stored(j, -1, w, linear_);
  return skewness_[j].emplace(cubes / square(design.norm(j)));
}

bool Feedback::has_rare_column(const Iterate& at) {
  return std::any_of(at.working.begin(), at.working.end(), [&](Index j) {
    return at.beta[j] != 0 && std::abs(skewness(j)) > kRareSkewness * problem_.design.norm(j);
  });
}

bool Feedback::measure(const Iterate& at, double lambda) {
  rate_.clear();
  if (!problem_.loss.diagonal_hessian() || !has_rare_column(at)) return false;
  Vector eta = at.fitted.eta;
  const double shift = kPredictorShift * problem_.loss.unit();
  add_constant(shift, eta);
  rate_ = problem_.design.squares(at.working, problem_.loss.at(std::move(eta)).hessian.diagonal);
  for (Index i = 0; i < length(rate_); ++i) {
    const Index j = at.working[i];
    const double growth = std::log(rate_[i] / penalty_.rescaling_factor(j)) / shift;
    const double rate = at.beta[j] != 0 ? skewness(j) * growth : 0;  // at zero, v may be stale
    rate_[i] = std::isfinite(rate) ? rate : 0;
  }
  if (at.nonzeros() < kLeastDampedSupport) return false;
  const Vector added = curvature(at, lambda);
  for (const Index j : at.working) {
    strong_ = strong_ || added[j] > kStrongFeedback * penalty_.rescaling_factor(j);
  }
  return strong_;
}

// Feedback that would more than double the penalty's concavity is cut off there.
Vector Feedback::curvature(const Iterate& at, double lambda) const {
  Vector added(at.beta.size());
  for (Index i = 0; i < length(rate_); ++i) {
    const Index j = at.working[i];
    const double b = at.beta[j];
    added[j] = std::min(b * rate_[i], 1.0) * penalty_.piece(j, b, lambda).curvature;
  }
  return added;
}

Vector Feedback::shares(const Iterate& at, double lambda) const {
  Vector shares(at.working.size(), 1);
  for (Index i = 0; i < length(rate_); ++i) {
    const Index j = at.working[i];
    const double b = at.beta[j], bend = penalty_.piece(j, b, lambda).curvature;
    const double added = b * rate_[i] * bend, fixed = penalty_.rescaling_factor(j) + bend;
    if (added > 0) shares[i] = fixed / (fixed + added);
  }
  return shares;
}

}  // namespace sievepath
