// How many columns a penalty would select by chance.
#pragma once

#include "design/design.h"

namespace sievepath {

// The expected number of `columns`, or `most` if that is less, whose scores exceed `level` times
// their `factor`. Each score is normal, with the variance that the rows' `variances` give it.
double expected_by_chance(const Design& design, const Columns& columns, const Vector& factor,
                          double level, const Vector& variances, double most);

}  // namespace sievepath
