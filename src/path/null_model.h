// Where every path starts: the fit of the intercept and the unpenalized columns.
#pragma once

#include "certificate/certificate.h"

namespace sievepath {

struct NullModel {
  Iterate iterate;  // exact, on the unpenalized columns
  double loss;      // of the model with the intercept alone
  NullScale scale;
  Columns unbounded;  // unpenalized columns that have no estimate; see pin_near_limit()
};

// Fits the intercept alone, for the scale of the problem, and then all unpenalized columns.
// Those that diverge are pinned, which changes the problem's penalty.
NullModel fit_null_model(const Problem& problem);

}  // namespace sievepath
