// Whether a path that seems to be overfitting has yet to meet an effect.
// See ALGORITHMS.md, "Cross-validation".
#pragma once

#include "problem/problem.h"

namespace sievepath {

// True if all columns together would improve `fitted` by clearly more than noise could, on so many
// `rows`. Columns whose effects nearly cancel do that, though each has a small score. Where the
// columns are too many to tell, false.
bool hides_signal(const Problem& problem, const Fitted& fitted, double rows);

}  // namespace sievepath
