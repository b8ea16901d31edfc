#include "sieve/sieve.h"

#include <utility>

#include "solver/refine.h"

namespace sievepath {
namespace {

// The strong rule's rate. A column that it misses costs a whole round, and a needless one costs
// little, so the rate rises fast after a miss and decays slowly otherwise.
constexpr double kRateRise = 0.5, kRateDecay = 0.93;
// It stays above zero, to keep a margin, and goes little beyond the published rule's 1.
constexpr double kLeastRate = 0.1, kMostRate = 1.2;
// The least share of the next lambda that the rule's cutoff may be. Across a long step it would
// otherwise fall to zero, and keep every column.
constexpr double kLeastLookahead = 0.9;

// The union of two disjoint lists, in the penalty's order.
Columns merged(const Penalty& penalty, Columns columns, const Columns& more) {
  append(columns, more);
  penalty.arrange(columns);
  return columns;
}

}  // namespace

Sieve::Sieve(const Problem& problem, Solver& solver, Scanner& scanner, Certifier& certifier,
             SieveOptions options)
    : problem_(problem),
      solver_(solver),
      scanner_(scanner),
      certifier_(certifier),
      options_(options) {
  if (problem.separable() && problem.design.reads_all_at_once()) options_.enabled = false;
}

Sieve::Outcome Sieve::solve(Iterate& at, const Target& target, double next_lambda) {
  const double lambda = target.lambda(), eps = target.tolerance;
  // 1. Guess the working set. After the first lambda, the last scan has the scores for this.
  // At zero the gap must cover every column, unless there are more of them than rows.
  const bool full_model = lambda == 0 && problem_.design.cols() <= problem_.design.rows();
  if (!std::exchange(started_, true) || full_model) {
    choose_first_working_set(at, target.conditions);
  } else if (options_.enabled) {
    apply_strong_rule(at, target.conditions);
  }
  // 2. Have the scans below also collect the columns that the next call's guess will need.
  lookahead_lambda_ =
      std::max(next_lambda - score_rate_ * (lambda - next_lambda), kLeastLookahead * next_lambda);
  if (!options_.strong_rule) lookahead_lambda_ = lambda;
  // 3. If the thresholds are too small for double precision, first solve with raised ones. Success
  // there lets the path go on even if step 4 fails.
  Outcome outcome;
  if (const std::optional<Conditions> attainable = certifier_.attainable_conditions(lambda, eps)) {
    Target relaxed = target;
    relaxed.conditions = *attainable;
    outcome.solved_to_rounding = run_rounds(at, relaxed, eps, outcome) <= eps;
  }
  // 4. Solve, scan and add violators until the result is certified. Within rounding of a solution,
  // that happens soon or never.
  constexpr Index kWithinRounding = 100;  // iterations, beside as many as step 3 took
  Target rest = target;
  if (outcome.solved_to_rounding) {
    rest.max_iterations =
        std::min(target.max_iterations, 2 * outcome.effort.iterations + kWithinRounding);
  }
  solve_and_certify(at, rest, outcome);
  // 5. Make the next guess wider if this lambda took more than one round, and narrower if not.
  score_rate_ = outcome.rounds > 1 ? std::min(kMostRate, score_rate_ + kRateRise)
                                   : std::max(kLeastRate, kRateDecay * score_rate_);
  return outcome;
}

// Runs rounds, and sets outcome.certificate. The violations can be within the tolerance while a gap
// is too large. It then tries again: after refine() if that is the gap of the unpenalized
// coefficients, and with a tighter tolerance otherwise, or if refining was not enough.
void Sieve::solve_and_certify(Iterate& at, Target target, Outcome& outcome) {
  constexpr int kMostRetries = 4;     // the first is nearly always enough
  constexpr double kTightening = 30;  // all retries together gain about six digits
  const double lambda = target.lambda(), eps = target.tolerance;
  const double goal = Certificate::unpenalized_goal(eps);
  for (int retry = 0;; ++retry) {
    const double kkt = run_rounds(at, target, eps, outcome);
    const Certificate& found = outcome.certificate = certifier_.certify(at, lambda, kkt);
    const bool done = found.meets(eps) && (found.unpenalized_gap <= goal || retry > 0);
    const Index left = target.max_iterations - outcome.effort.iterations;
    if (done || !(kkt <= eps) || left <= 0 || retry == kMostRetries) return;
    if (found.unpenalized_gap > goal) outcome.effort += refine(problem_, {lambda, goal, left}, at);
    if (retry > 0 || found.unpenalized_gap <= goal) target.tolerance /= kTightening;
  }
}

// Repeats rounds until no column violates by more than target.tolerance, the iterations run out, or
// the solver cannot reach even `eps`, the user's tolerance, on the working set. Returns the largest
// violation over all columns.
double Sieve::run_rounds(Iterate& at, const Target& target, double eps, Outcome& outcome) {
  for (;;) {
    ++outcome.rounds;
    outcome.largest_set = std::max(outcome.largest_set, length(at.working));
    problem_.design.fetch(at.working);
    const double working_kkt = solve_exactly(problem_, solver_, target, at, outcome.effort);
    if (!options_.enabled) return working_kkt;
    candidates_ = scanner_.candidates(at, target.lambda(), lookahead_lambda_);
    if (candidates_.empty()) return working_kkt;
    const Violations found = violations(at, target.conditions);
    const double worst = max_abs(found.size);
    const bool grown =
        working_kkt <= eps && !(worst <= target.tolerance) && add_violators(at, target, found);
    if (grown && outcome.effort.iterations < target.max_iterations) continue;
    // A zero that a jump would improve is still stationary, so the certificate does not count it.
    return problem_.penalty.enters_by_jumps() ? working_kkt : worst;
  }
}

// No scan precedes the first lambda, so this makes one. Where no coefficient is expected to be
// zero, or the sieve is off, it takes every column instead.
void Sieve::choose_first_working_set(Iterate& at, const Conditions& conditions) {
  const double lambda = lookahead_lambda_ = conditions.lambda();
  if (!options_.enabled || lambda * problem_.penalty.spec().alpha == 0) {
    at.working = merged(problem_.penalty, problem_.eligible_columns(), {});
    at.exact = false;
    problem_.evaluate(at);
    if (problem_.rescaling) problem_.rescaling->measure(problem_.design, at.working, at.fitted);
    return;
  }
  candidates_ = scanner_.candidates(at, lambda, lambda);
  apply_strong_rule(at, conditions);
  if (options_.first_set == 0) return;
  at.working =
      merged(problem_.penalty, at.working, scanner_.largest_scores(at, options_.first_set));
}

// Makes the working set the support, the unpenalized columns, and the zeros whose present scores
// would violate the conditions at lookahead_lambda_. Other zeros leave it.
void Sieve::apply_strong_rule(Iterate& at, const Conditions& conditions) {
  const Violations found = violations(at, conditions.at(lookahead_lambda_));
  Columns kept, violators;
  for (Index i = 0; i < length(found.columns); ++i) {
    const Index j = found.columns[i];
    if (at.beta[j] != 0 || problem_.penalty.unpenalized(j)) {
      kept.push_back(j);
    } else if (options_.strong_rule && found.size[i] > 0) {
      violators.push_back(i);
    }
  }
  at.working = merged(problem_.penalty, kept, worst_violators(found, violators, at));
}

// If `found`, the violations at the target, has any among the candidates, adds those candidates and
// the nearly violating ones to the working set, and returns true.
bool Sieve::add_violators(Iterate& at, const Target& target, const Violations& found) {
  // Columns that would violate at this share of lambda are added too, which may save a round.
  constexpr double kNearShare = 0.97;
  const Violations near = violations(
      at, target.conditions.at(std::max(lookahead_lambda_, kNearShare * target.lambda())));
  std::sort(candidates_.begin(), candidates_.end());
  const auto violates = [&](Index i) { return found.size[i] > 0; };
  Columns positions = sequence(length(near.columns));
  keep_if(positions, [&](Index i) {
    return (near.size[i] > 0 || violates(i)) &&
           std::binary_search(candidates_.begin(), candidates_.end(), near.columns[i]);
  });
  if (std::none_of(positions.begin(), positions.end(), violates)) return false;
  at.working = merged(problem_.penalty, at.working, worst_violators(near, positions, at));
  candidates_.clear();
  return true;
}

Sieve::Violations Sieve::violations(const Iterate& at, const Conditions& conditions) const {
  Columns columns = merged(problem_.penalty, at.working, candidates_);
  Vector size = conditions.relative(
      columns, problem_.penalty.entry_distances(columns, gather(at.beta, columns),
                                                gather(at.score, columns), conditions.lambda()));
  if (problem_.penalty.selects_blocks())
    size = block_maximum(problem_.penalty, columns, std::move(size));
  return {std::move(columns), std::move(size), conditions.lambda()};
}

// How far a proximal gradient step of length 1 moves each column of `found`, which is the paper's
// KKT residual. A block is given its largest.
Vector Sieve::step_lengths(const Violations& found, const Iterate& at) const {
  const Penalty& penalty = problem_.penalty;
  const Vector b = gather(at.beta, found.columns);
  Vector step = penalty.prox(found.columns, plus_scaled(b, 1, gather(at.score, found.columns)),
                             Vector(b.size(), 1.0), found.lambda);
  for (Index i = 0; i < length(b); ++i) step[i] = std::abs(step[i] - b[i]);
  return penalty.selects_blocks() ? block_maximum(penalty, found.columns, std::move(step)) : step;
}

// The columns of `found` at `positions` or, if one round may not add so many, those with the
// largest violations. Columns that are selected as a block are ranked as one, and kept together.
Columns Sieve::worst_violators(const Violations& found, Columns positions,
                               const Iterate& at) const {
  // Far from a solution many columns violate that will end at zero, and each slows the solver. The
  // limit grows with the support, so that a large model needs few rounds.
  constexpr Index kBaseLimit = 500, kSupportPerExtra = 4;
  const Index limit = options_.max_added > 0 ? options_.max_added
                                             : kBaseLimit * problem_.design.responses() +
                                                   at.nonzeros() / kSupportPerExtra;
  if (length(positions) > limit) {
    Columns best = positions;
    const Vector merit = options_.rank_by_step ? step_lengths(found, at) : found.size;
    keep_best(best, limit, [&](Index i) { return merit[i]; });
    const Penalty& penalty = problem_.penalty;
    const Index last = best.back(), block = penalty.block(found.columns[last]);
    keep_if(positions, [&](Index i) {
      return penalty.selects_blocks() && i > last && penalty.block(found.columns[i]) == block;
    });
    append(best, positions);
    positions = std::move(best);
  }
  return gather(found.columns, positions);
}

}  // namespace sievepath
