// Searches the columns outside the working set, computing as few scores as the bounds allow.
// See ALGORITHMS.md, "The sieve".
#pragma once

#include "solver/solver.h"

namespace sievepath {

// Every method takes an exact iterate, and leaves the exact score of each column that it returns in
// at.score. Constant and excluded columns are never returned. The bounds carry over between calls,
// so a scan is cheapest when the residual has changed little since the last.
class Scanner {
 public:
  explicit Scanner(const Problem& problem);

  // The columns outside the working set that may violate the optimality conditions at `lambda`. It
  // is proved that no other does. Those likely to violate at `lookahead` <= `lambda` are included.
  Columns candidates(Iterate& at, double lambda, double lookahead);

  // The `count` columns outside the working set of largest |score[j]| / norm[j], largest first, or
  // fewer if the other scores are zero. The default norms are the design's.
  Columns largest_scores(Iterate& at, Index count, const Vector& norm);
  Columns largest_scores(Iterate& at, Index count) {
    return largest_scores(at, count, problem_.design.scaling().norm);
  }

  // The least lambda * alpha at which `at`, a fit of the unpenalized columns, is optimal.
  double null_level(Iterate& at);

 private:
  // Removes the working set and the ineligible columns from `listed`, and records the working set's
  // scores in the screen.
  Columns outside(Columns listed, const Iterate& at);

  Problem problem_;
  std::unique_ptr<Scan> scan_;
  std::vector<char> skipped_;  // by column: ineligible or, during outside(), in the working set
  double last_cutoff_ = 0;  // the least score that largest_scores() last returned, over |residual|
};

}  // namespace sievepath
