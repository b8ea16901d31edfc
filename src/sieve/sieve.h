// Adaptive sieving, of Yuan, Lin, Sun and Toh: solve on a few columns, add those that violate the
// optimality conditions, and repeat until none does. See ALGORITHMS.md, "The sieve".
#pragma once

#include "certificate/certificate.h"
#include "sieve/scanner.h"

namespace sievepath {

struct SieveOptions {
  bool enabled = true;        // if false, the working set is every eligible column
  Index first_set = 0;        // columns put in the first working set by score alone
  Index max_added = 0;        // in one round; 0 lets the limit grow with the support
  bool strong_rule = true;    // if false, a column joins the working set only when it violates
  bool rank_by_step = false;  // whether violators are ranked by their proximal gradient step
};

// Solves a problem over all columns at each of a decreasing sequence of lambdas. It chooses the
// working set, `solver` minimizes on that set, `scanner` finds the columns outside it that may
// violate the conditions, and `certifier` judges the result. Those three must outlive it.
class Sieve {
 public:
  Sieve(const Problem& problem, Solver& solver, Scanner& scanner, Certifier& certifier,
        SieveOptions options);

  struct Outcome {
    Certificate certificate;  // over all columns
    // The model is as good as double precision can tell, though its certificate may have failed.
    bool solved_to_rounding = false;
    Effort effort;
    Index rounds = 0;       // a round is a solve on the working set and a scan of the other columns
    Index largest_set = 0;  // the size of the largest working set
  };

  // Takes `at`, the null model or the last call's result, to a solution at target.lambda(). It is
  // exact (see Iterate) before and after. If iterations or precision run out, the certificate
  // fails. `next_lambda` is that of the next call, or target.lambda() if there will be none.
  Outcome solve(Iterate& at, const Target& target, double next_lambda);

 private:
  static constexpr double kFirstRate = 0.5;  // half the strong rule's, until rounds tell better

  // The working set and the candidates, arranged, with each one's violation over its threshold.
  struct Violations {
    Columns columns;
    Vector size;
    double lambda;
  };
  Violations violations(const Iterate& at, const Conditions& conditions) const;

  // The steps of solve(), each described where it is defined.
  void choose_first_working_set(Iterate& at, const Conditions& conditions);
  void apply_strong_rule(Iterate& at, const Conditions& conditions);
  void solve_and_certify(Iterate& at, Target target, Outcome& outcome);
  double run_rounds(Iterate& at, const Target& target, double eps, Outcome& outcome);
  bool add_violators(Iterate& at, const Target& target, const Violations& found);
  Vector step_lengths(const Violations& found, const Iterate& at) const;
  Columns worst_violators(const Violations& found, Columns positions, const Iterate& at) const;

  Problem problem_;
  Solver& solver_;
  Scanner& scanner_;
  Certifier& certifier_;
  SieveOptions options_;
  bool started_ = false;  // whether solve() has been called, and so left a scan to guess from
  // From the last scan: the columns outside the working set that may violate the conditions at its
  // lambda, and those likely to at lookahead_lambda_. Their scores in the iterate are exact.
  Columns candidates_;
  double lookahead_lambda_ = kInfinity;  // the strong rule's cutoff for the next lambda
  double score_rate_ = kFirstRate;       // how fast that rule expects scores to change with lambda
};

}  // namespace sievepath
