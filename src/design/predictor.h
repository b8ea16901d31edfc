// Linear predictors of many sparse models at once.
#pragma once

#include "core/runtime.h"
#include "design/data.h"

namespace sievepath {

struct Coefficients {
  double intercept;
  Index count;
  const int* column;  // increasing
  const double* value;
};

// Fills `out`, which has a column of length(rows) for each model.
void linear_predictors(const Data& data, const Columns& rows,
                       const std::vector<Coefficients>& models, const Runtime& runtime,
                       double* out);

}  // namespace sievepath
