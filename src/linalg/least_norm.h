// Small symmetric systems that may be singular.
#pragma once

#include "linalg/dense.h"

namespace sievepath {

// The shortest x that minimizes |A x - b|. Directions weaker than `cutoff` times the strongest
// count as null.
Vector least_norm_solution(const Triangle& a, const Vector& b, double cutoff);

}  // namespace sievepath
