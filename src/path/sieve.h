// Adaptive sieving, of Yuan, Lin, Sun and Toh: solve on a few columns, add those that violate the
// optimality conditions, and repeat until none does.
#pragma once

#include "path/request.h"
#include "path/scanner.h"

namespace sievepath {

class Sieve {
 public:
  Sieve(const Problem& problem, Solver& solver, Scanner& scanner, SieveOptions options);

  struct Outcome {
    double violation = 0;  // over all columns
    Effort effort;
    Index rounds = 0;
    Index largest_set = 0;
  };

  // Moves `at`, which is exact, to a solution. The scan that certifies it also gathers the columns
  // likely to matter at `next_lambda`.
  Outcome solve(Iterate& at, const Target& target, double next_lambda);

 private:
  // The working set together with the suspects, and a measure of each.
  struct Review {
    Columns columns;
    Vector size;
  };
  using Measure = decltype(&Penalty::appeal);
  Review review(const Iterate& at, Measure measure, double lambda) const;

  void start(Iterate& at, double lambda);
  void choose_working_set(Iterate& at);
  bool add_violators(Iterate& at, const Target& target, Outcome& outcome);
  Columns most_appealing(const Review& reviewed, Columns positions, const Iterate& at) const;

  Problem problem_;
  Solver& solver_;
  Scanner& scanner_;
  SieveOptions options_;
  double strictness_;  // the share of the tolerance that solvers aim for
  Columns suspects_;
  double scanned_at_ = kInfinity;  // suspects_ has the columns likely to matter down to here
  // How fast scores are expected to grow as lambda falls. The strong rule has 1; less will do for
  // as long as one round keeps being enough.
  double caution_ = 0.5;
};

}  // namespace sievepath
