#include "fit/scoring.h"

namespace sievepath {

Scorer::Scorer(const Dataset& dataset, const HeldOut& held_out, double parameter)
    : rows_(held_out.rows),
      response_(dataset.response_of(rows_)),
      held_weight_(sum(held_out.weights)) {
  const Family& family = dataset.request().family;
  response_.weights.clear();
  for (Index k = 0; k < response_.count; ++k) append(response_.weights, held_out.weights);
  loss_ = family.loss_of(response_);
  if (loss_->compares_parameters()) {
    response_.parameter = parameter;
    loss_ = family.loss_of(response_);
  }
  if (loss_->sums_over_rows()) return;
  training_ = dataset.response_of(rows_ = sequence(dataset.source().rows()));
  for (Index e = 0; e < length(held_out.rows); ++e) {
    training_.weights[held_out.rows[e]] *= 1 - held_out.shares[e];
  }
  response_ = training_;
  for (Index e = 0; e < length(held_out.rows); ++e) {
    response_.weights[held_out.rows[e]] += held_out.weights[e];
  }
  loss_ = family.loss_of(response_);
  training_loss_ = family.loss_of(training_);
}

Score Scorer::score(Measure measure, const double* links) const {
  Vector eta = response_.offset;
  kernels().axpy(length(eta), 1, links, eta.data());
  if (training_loss_) {
    const double mean = 2 * (loss_->value(eta) - training_loss_->value(eta)) / held_weight_;
    return {mean, std::numeric_limits<double>::quiet_NaN(), mean};
  }
  const Vector& weights = response_.weights;
  const Vector by_response = row_errors(measure, eta);
  Vector error(rows_.size());
  for (Index first = 0; first < length(by_response); first += length(error)) {
    for (Index i = 0; i < length(error); ++i)
      error[i] += weights[i] > 0 ? by_response[first + i] : 0;
  }
  const auto average = [&] {
    return kernels().dot(length(error), error.data(), weights.data()) / held_weight_;
  };
  const double mean = average();
  const bool capped = measure == Measure::kDeviance && loss_->cap_outliers(error);
  const double centre = capped ? average() : mean;
  const Moments about = kernels().moments(length(error), error.data(), centre, weights.data());
  return {mean, about.second / held_weight_, centre};
}

// A row's error is the sum of its entries in the result.
Vector Scorer::row_errors(Measure measure, const Vector& eta) const {
  if (measure == Measure::kDeviance) return loss_->deviances(eta);
  if (measure == Measure::kMisclassification) return misclassifications(eta);
  Vector error = plus_scaled(response_.y, -1, loss_->means(eta));
  for (double& e : error) e = measure == Measure::kSquaredError ? square(e) : std::abs(e);
  return error;
}

// The share of each row that is not in its most probable class.
Vector Scorer::misclassifications(const Vector& eta) const {
  const Vector& y = response_.y;
  const Vector probability = loss_->means(eta);
  Vector error(rows_.size());
  for (Index i = 0; i < length(error); ++i) {
    Index best = i;
    for (Index e = i; e < length(eta); e += length(error)) best = eta[e] > eta[best] ? e : best;
    error[i] = response_.count > 1 || probability[i] > 0.5 ? 1 - y[best] : y[best];
  }
  return error;
}

}  // namespace sievepath
