// What a Cholesky factorization costs, in the units of costs.h.
#pragma once

#include "solver/constants.h"
#include "solver/costs.h"

namespace sievepath {

// With the assembly of its matrix. It is infinite for a factor that is too large to keep.
inline double factoring_cost(double size) {
  constexpr double kReads = 14;  // each entry is gathered, copied and substituted one at a time
  if (size > kLargestFactor) return kInfinity;
  return square(size) * (kReads * cost::kFactorEntry + cost::kBlockedEntry * size / 6);
}

}  // namespace sievepath
