// Where every path starts: the fit of the intercept and the unpenalized columns.
#pragma once

#include "solver/solver.h"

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

}  // namespace sievepath
