// The path over model size, for the L0 penalty.
#pragma once

#include "design/byte_copy.h"
#include "path/request.h"

namespace sievepath {

// Coefficients come back standardized, and each model's `lambda` holds its size.
Path fit_size_path(const Problem& problem, const Request& request, const ByteCopy* bytes);

}  // namespace sievepath
