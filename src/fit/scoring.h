// Scores of held-out predictions.
#pragma once

#include "fit/dataset.h"

namespace sievepath {

enum class Measure { kDeviance, kSquaredError, kAbsoluteError, kMisclassification };

// The weighted mean and variance of some rows' losses. The variance is NaN if rows have no losses
// of their own.
struct Score {
  double mean, variance;
  double centre;  // of that variance, which may count outlying rows for less than the mean does
};

struct HeldOut {
  Columns rows;
  Vector shares;   // of each row's weight that a fit leaves out
  Vector weights;  // by which they are scored, on the scale on which the data set's sum to 1
};

class Scorer {
 public:
  // `parameter` is that of the family in the fit that is scored.
  Scorer(const Dataset& dataset, const HeldOut& held_out, double parameter);
  // For test rows, which must have losses of their own.
  Scorer(const Family& family, Response response);
  Scorer(const Scorer&) = delete;
  Scorer& operator=(const Scorer&) = delete;

  // The rows whose predictions are needed: those held out, or all if the loss is not a sum over
  // rows.
  const Columns& rows() const { return rows_; }
  // `links` has the linear predictors of rows(), one response after another, without the offset.
  Score score(Measure measure, const double* links) const;
  // The mean alone.
  double mean(Measure measure, const double* links) const {
    return average(row_errors(measure, predictor(links)));
  }

 private:
  Vector predictor(const double* links) const;
  double average(const Vector& errors) const;
  Vector row_errors(Measure measure, const Vector& eta) const;
  Vector entry_errors(Measure measure, const Vector& eta) const;
  Vector misclassifications(const Vector& eta) const;

  Columns rows_;
  Response response_, training_;  // the latter only if the loss is not a sum over rows
  std::unique_ptr<Loss> loss_, training_loss_;
  double held_weight_;
};

}  // namespace sievepath
