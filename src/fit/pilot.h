// A family's parameter, from the refit of the model that `which = "auto"` chooses.
// See ALGORITHMS.md, "The pilot".
#pragma once

#include "design/design.h"
#include "path/request.h"

namespace sievepath {

// Sets response.parameter, if that is NaN, and returns the dispersion by which criteria divide the
// deviance. `fallback` serves where the data do not determine the parameter; if it is NaN too,
// this throws.
double run_pilot(const Design& design, const Request& request, double fallback, Response& response);

}  // namespace sievepath
