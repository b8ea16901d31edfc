#include "path/sieve.h"

namespace sievepath {
namespace {

Columns merged(const Penalty& penalty, Columns columns, const Columns& more) {
  append(columns, more);
  penalty.arrange(columns);
  return columns;
}

// The certificate is relative to lambda, but a column with a tiny penalty factor feels only a tiny
// part of it, and would pass while far from its solution.
double strictness_for(const Penalty& penalty) {
  double least = 1;
  for (const double factor : penalty.spec().factor) {
    least = factor > 0 ? std::min(least, factor) : least;
  }
  return std::clamp(100 * least, 1e-6, 1.0);
}

}  // namespace

Sieve::Sieve(const Problem& problem, Solver& solver, Scanner& scanner, SieveOptions options)
    : problem_(problem),
      solver_(solver),
      scanner_(scanner),
      options_(options),
      strictness_(strictness_for(problem.penalty)) {}

Sieve::Outcome Sieve::solve(Iterate& at, const Target& target, double next_lambda) {
  if (scanned_at_ == kInfinity) {
    start(at, target.lambda);
  } else if (options_.enabled) {
    choose_working_set(at);
  }
  Target stricter = target;
  stricter.tolerance *= strictness_;
  Outcome outcome;
  for (bool growing = true; growing;) {
    ++outcome.rounds;
    outcome.largest_set = std::max(outcome.largest_set, length(at.working));
    problem_.design.focus_on(at.working);
    outcome.violation = solve_exactly(problem_, solver_, stricter, at, outcome.effort);
    if (!options_.enabled) break;
    scanned_at_ =
        std::max(next_lambda - caution_ * (target.lambda - next_lambda), 0.9 * next_lambda);
    suspects_ = scanner_.suspects(at, target.lambda, scanned_at_);
    growing =
        add_violators(at, target, outcome) && outcome.effort.iterations < target.max_iterations;
  }
  caution_ = outcome.rounds > 1 ? std::min(1.2, caution_ + 0.5) : std::max(0.1, 0.93 * caution_);
  return outcome;
}

void Sieve::start(Iterate& at, double lambda) {
  scanned_at_ = lambda;
  if (!options_.enabled || lambda * problem_.penalty.spec().alpha == 0) {
    at.working = merged(problem_.penalty, scanner_.candidates(), {});
    at.exact = false;
    return problem_.evaluate(at);
  }
  suspects_ = scanner_.suspects(at, lambda, lambda);
  choose_working_set(at);
  if (options_.first_set == 0) return;
  at.working = merged(problem_.penalty, at.working, scanner_.strongest(at, options_.first_set));
}

Sieve::Review Sieve::review(const Iterate& at, Measure measure, double lambda) const {
  Columns columns = merged(problem_.penalty, at.working, suspects_);
  Vector size = (problem_.penalty.*measure)(columns, gather(at.beta, columns),
                                            gather(at.score, columns), lambda);
  return {std::move(columns), std::move(size)};
}

// Of the reviewed columns at `positions`, as many as one round may add.
Columns Sieve::most_appealing(const Review& reviewed, Columns positions, const Iterate& at) const {
  const Index support =
      std::count_if(at.working.begin(), at.working.end(), [&](Index j) { return at.beta[j] != 0; });
  const Index limit = options_.max_added > 0 ? options_.max_added : 500 + support / 4;
  if (length(positions) > limit) {
    const Vector merit = problem_.penalty.selects_blocks()
                             ? block_maximum(problem_.penalty, reviewed.columns, reviewed.size)
                             : reviewed.size;
    keep_best(positions, limit, [&](Index i) { return merit[i]; });
  }
  return gather(reviewed.columns, positions);
}

// Keeps the support and the unpenalized columns, and of the zeros those likely to enter.
void Sieve::choose_working_set(Iterate& at) {
  const Penalty& penalty = problem_.penalty;
  const Review reviewed = review(at, &Penalty::appeal, scanned_at_);
  Columns kept, hopeful;
  for (Index i = 0; i < length(reviewed.columns); ++i) {
    const Index j = reviewed.columns[i];
    if (at.beta[j] != 0 || penalty.unpenalized(j)) {
      kept.push_back(j);
    } else if (reviewed.size[i] > 0) {
      hopeful.push_back(i);
    }
  }
  at.working = merged(penalty, kept, most_appealing(reviewed, hopeful, at));
}

// Completes the certificate. If it fails through outside columns, adds them and returns true.
bool Sieve::add_violators(Iterate& at, const Target& target, Outcome& outcome) {
  if (suspects_.empty()) return false;
  const bool jumps = problem_.penalty.enters_by_jumps();
  const bool solved = outcome.violation <= target.tolerance;
  const Review reviewed = review(at, &Penalty::appeal, target.lambda);
  const double worst = max_abs(reviewed.size);
  if (!jumps) outcome.violation = worst;
  if (!solved || worst <= strictness_ * target.tolerance) return false;

  // While a round must be run anyway, columns close to violating may as well come along.
  const Review near = review(at, &Penalty::appeal, std::max(scanned_at_, 0.97 * target.lambda));
  std::sort(suspects_.begin(), suspects_.end());
  Columns outside = sequence(length(near.columns));
  keep_if(outside, [&](Index i) {
    return (near.size[i] > 0 || reviewed.size[i] > 0) &&
           std::binary_search(suspects_.begin(), suspects_.end(), near.columns[i]);
  });
  const auto violates = [&](Index i) { return reviewed.size[i] > 0; };
  if (std::none_of(outside.begin(), outside.end(), violates)) return false;
  at.working = merged(problem_.penalty, at.working, most_appealing(near, outside, at));
  suspects_.clear();
  return true;
}

}  // namespace sievepath
