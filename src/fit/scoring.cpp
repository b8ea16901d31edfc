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

Scorer::Scorer(const Family& family, Response response)
    : rows_(sequence(response.rows())),
      response_(std::move(response)),
      loss_(family.loss_of(response_)),
      held_weight_(sum(response_.weights) / static_cast<double>(response_.count)) {}

Vector Scorer::predictor(const double* links) const {
  Vector eta = response_.offset;
  kernels().axpy(length(eta), 1, links, eta.data());
  return eta;
}

double Scorer::average(const Vector& errors) const {
  return kernels().dot(length(errors), errors.data(), response_.weights.data()) / held_weight_;
}

Score Scorer::score(Measure measure, const double* links) const {
  const Vector eta = predictor(links);
  if (training_loss_) {
    const double mean = 2 * (loss_->value(eta) - training_loss_->value(eta)) / held_weight_;
    return {mean, std::numeric_limits<double>::quiet_NaN(), mean};
  }
  Vector error = row_errors(measure, eta);
  for (Index i = 0; i < length(error); ++i) error[i] = response_.weights[i] > 0 ? error[i] : 0;
  const double mean = average(error);
  const bool capped = measure == Measure::kDeviance && loss_->cap_outliers(error);
  const double centre = capped ? average(error) : mean;
  const Moments about =
      kernels().moments(length(error), error.data(), centre, response_.weights.data());
  return {mean, about.second / held_weight_, centre};
}

// Summed over the responses.
Vector Scorer::row_errors(Measure measure, const Vector& eta) const {
  Vector error = entry_errors(measure, eta);
  const Index rows = length(rows_);
  for (Index first = rows; first < length(error); first += rows)
    kernels().axpy(rows, 1, &error[first], error.data());
  error.resize(rows);
  return error;
}

Vector Scorer::entry_errors(Measure measure, const Vector& eta) const {
  if (measure == Measure::kDeviance) return loss_->deviances(eta);
  if (measure == Measure::kMisclassification) return misclassifications(eta);
  Vector error = loss_->means(eta);
  axpy(-1, response_.y, error);
  if (measure == Measure::kSquaredError) return product(error, error);
  for (double& e : error) e = std::abs(e);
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
