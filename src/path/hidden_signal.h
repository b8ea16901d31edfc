// Whether a path that seems to be overfitting has yet to meet an effect.
// See ALGORITHMS.md, "Cross-validation".
#pragma once

#include "sieve/scanner.h"

namespace sievepath {

// With kAlsoInPairs, more columns than rows are tried, two at a time: a small model leaves much
// noise in the scores, which then rank them poorly.
enum class Trial { kTogether, kAlsoInPairs };

// True if the columns nearest to entering would improve the exact iterate `at` by clearly more than
// noise could, on so many `rows`. Columns whose effects nearly cancel do that, though each has a
// small score. False if the model is too large to tell.
bool hides_signal(const Problem& problem, Scanner& scanner, Iterate& at, double rows, Trial trial);

}  // namespace sievepath
