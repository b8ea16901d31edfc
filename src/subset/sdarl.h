// SDARL, of Li, Jiao, Lu and Kang: keep the T largest entries of b + tau * score, refit, and repeat.
// Without the line search on tau it is SDAR, or GSDAR outside the gaussian family.
#pragma once

#include "subset/fitter.h"

namespace sievepath {

// Columns outside the present support that may enter, with exact scores left in the iterate.
using Rivals = std::function<Columns(Index)>;

// Every column is taken to be of unit norm, as in the paper. Ties favour the present support, and a
// cycle ends at the best subset seen.
Subset sdarl(SubsetFitter& fitter, const Subset& start, Index size, const Rivals& rivals,
             const SubsetOptions& options);

}  // namespace sievepath
