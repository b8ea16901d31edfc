// Where every path starts: the fit of the intercept and the unpenalized columns.
#pragma once

#include "path/request.h"
#include "path/scanner.h"

namespace sievepath {

struct NullModel {
  Iterate iterate;
  // Of the model with the intercept alone.
  Vector residual;
  double loss;
};

NullModel fit_null_model(const Problem& problem, const Columns& candidates);

// The largest score of the intercept-only model: the certificate's yardstick where lambda is none.
double null_gradient(const Problem& problem, const NullModel& null, const Columns& candidates);

// A penalty that only adds lambda * sum(m_j b_j^2) / 2, with m_j = 0 on the unpenalized columns.
std::unique_ptr<Penalty> ridge_only(const Penalty& penalty);

// The standardized coefficients and loss of an exact iterate.
Model snapshot(const Problem& problem, const Iterate& at);

}  // namespace sievepath
