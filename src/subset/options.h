// The settings of the subset search. R's sieve.control() holds the defaults.
// See ALGORITHMS.md, "The subset search".
#pragma once

#include "solver/options.h"

namespace sievepath {

struct ProofOptions {
  double seconds = 0;      // finite; 0 for no proof
  Index largest_size = 0;  // larger subsets are not searched for
};

struct SubsetOptions {
  Columns sizes;            // increasing; empty unless the penalty is L0
  double ridge = 0;         // the lambda of the ridge term
  bool swaps = true;        // if false, SDARL runs as published, with no local search
  bool line_search = true;  // on SDARL's step tau
  double step = 1;          // the first tau tried
  LineSearch search{};
  ProofOptions proof{};
  bool cut_short = false;  // whether larger sizes were left out, so that Path::hides_signal matters
};

}  // namespace sievepath
