// The path over lambda, for every penalty but L0.
// See ALGORITHMS.md, "The lambda path".
#pragma once

#include "design/byte_copy.h"
#include "path/model.h"
#include "path/request.h"

namespace sievepath {

// Fits the request's grid until a model gives a reason to stop. Coefficients come back
// standardized, as those of `request.start` must be.
Path fit_lambda_path(const Problem& problem, const Request& request);

}  // namespace sievepath
