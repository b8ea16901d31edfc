#include "solver/newton/active_set.h"

#include <utility>

#include "solver/constants.h"
#include "solver/newton/concave_model.h"
#include "solver/range.h"

namespace sievepath {
namespace {

// A squared pivot below this fraction of the diagonal is too near the rounding error of the Gram
// matrix, in double or single precision, to be trusted.
constexpr double kWeakDoublePivot = 1e-10, kWeakSinglePivot = 1e-4;
// A quadratic loss's Gram matrix is computed in double precision up to this many columns, so that
// its steps are exact. Beyond that it would take most of the time.
constexpr Index kLargeGram = 200;
// A copy of an active column violates no more than the active set does. A dependent column that
// violates this many times more must enter, and replace another.
constexpr double kExchangeRatio = 10;
// Under a concave penalty, columns enter once one violates this many times more than the active
// set. The order of entry decides the local minimum, so the active set must converge first.
constexpr double kConcaveEntryRatio = 3;
// Once one violator passes the entry threshold, those above this fraction of it enter too, which
// saves iterations.
constexpr double kCandidateFraction = 0.1;
// An iteration adds at most kBaseCandidates columns, and one more for each kActivePerCandidate
// active ones. Entering in bulk is cheaper, but a column that leaves again wastes its Gram entries.
constexpr Index kBaseCandidates = 12, kActivePerCandidate = 8;
// A column is foreseen to enter if it would violate at this multiple of lambda. Those just at the
// threshold are as likely not to, and each such error costs a row of the factor.
constexpr double kForesightMargin = 1.001;
// Iterations without a new least violation before recover() is tried. The solver stops after twice
// as many.
constexpr Index kFactoredPatience = 40;
// About the factor by which a step with a new factor cuts the violation.
constexpr double kFreshRate = 0.03;
// A last step goes unchecked if it would suffice at a rate this much worse.
constexpr double kRateMargin = 2;
// The extra steps charged to the factor when a step is shortened.
constexpr Index kShortStepCost = 2;
// Costs for refactor_is_due(), in multiply-adds at the speed of a pass over the data. They are kept
// apart from costs.h because the age of the factor decides which local minimum MCP and SCAD reach.
// A step evaluates the loss in each row, and has a fixed overhead.
constexpr double kRowCost = 30, kStepOverhead = 3000;
// A Gram matrix of k columns costs kGramPasses + k / speed passes over them.
constexpr double kGramPasses = 2, kDenseGramSpeed = 8, kSparseGramSpeed = 3;
// Its factor costs k^2 (kFactorEntryCost + k / kFactorSpeed).
constexpr double kFactorEntryCost = 10, kFactorSpeed = 12;

// The history of the largest violation within one call to solve().
class ViolationHistory {
 public:
  void record(double violation, bool set_changes) {
    before_ = std::exchange(last_, violation);
    settled_ = set_changes ? 0 : settled_ + 1;
    idle_ = violation < best_ ? 0 : idle_ + (set_changes ? 0 : 1);
    best_ = std::min(best_, violation);
  }

  // True if the last step left the active set unchanged, so that rate() measures the factor's
  // quality.
  bool steady() const { return settled_ > 1; }
  double rate() const { return last_ / before_; }
  // Iterations that added no column, since the violation was last at a new minimum.
  Index idle() const { return idle_; }

 private:
  double before_ = kInfinity, last_ = kInfinity, best_ = kInfinity;
  Index settled_ = 0, idle_ = 0;
};

// Sorts sparse columns by their number of entries. Each row of a Gram matrix reads all the columns
// before it, so this order is cheapest.
Columns densest_last(const Design& design, const Columns& columns) {
  if (!design.sparse()) return columns;
  Vector entries;
  for (const Index j : columns) entries.push_back(design.entries({j}));
  Columns order = sequence(length(columns));
  keep_best(order, length(order), [&](Index i) { return -entries[i]; });
  return gather(columns, order);
}

}  // namespace

ActiveSetNewton::ActiveSetNewton(const Problem& problem, SharedCopy single)
    : problem_(problem),
      penalty_(*problem.separable()),
      single_(std::move(single)),
      gram_(problem.design.cols()),
      active_(problem_, gram_),
      secants_(problem.design.cols()) {}

Effort ActiveSetNewton::solve(Iterate& at, const Target& target) {
  conditions_ = &target.conditions;
  const bool new_lambda = std::exchange(lambda_, target.lambda()) != target.lambda();
  prepare(at);
  Columns foreseen = new_lambda ? start_lambda(at) : Columns();
  Effort effort;
  BoundaryWatch boundary(problem_.loss);
  for (ViolationHistory progress; !boundary.blocked(at.fitted); ++effort.iterations) {
    problem_.design.runtime().poll();
    if (needs_exact_scores(at)) problem_.evaluate(at);
    const Violations found = measure_violations(at);
    if (target.trace)
      target.trace->record(Method::kActiveSet, problem_.objective(at, lambda_), found.worst());
    if (found.worst() <= target.tolerance || effort.iterations == target.max_iterations) break;
    const Columns candidates = foreseen.empty() ? choose_candidates(found, at, target.tolerance)
                                                : std::exchange(foreseen, {});
    progress.record(found.worst(), !candidates.empty());
    const bool slow = problem_.loss.quadratic() || progress.rate() > kFreshRate;
    if (progress.steady() && slow) ++extra_steps_;
    const bool one_step_left = progress.steady() && found.inactive == 0 &&
                               kRateMargin * progress.rate() * found.worst() < target.tolerance;
    if (one_step_left && take_last_step(at, target)) return effort += {1};
    if (refactor_is_due(at)) refactor(at);
    if (progress.idle() < kFactoredPatience && iterate(found, candidates, at)) continue;
    if (!recover(at) || progress.idle() > 2 * kFactoredPatience) break;
  }
  return effort;
}

bool ActiveSetNewton::solve_with_kept_factor(const Columns& columns, Vector& g) const {
  Columns order = sequence(active_.size());
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return active_.columns()[a] < active_.columns()[b]; });
  if (gather(active_.columns(), order) != columns || !active_.is_exact(lambda_)) return false;
  Vector permuted(g.size());
  scatter(g, order, permuted);
  active_.solve(permuted);
  g = gather(permuted, order);
  return true;
}

// Takes a Newton step with no line search and no new scores, if the caller is about to evaluate the
// result anyway. Returns false if it did nothing.
bool ActiveSetNewton::take_last_step(Iterate& at, const Target& target) {
  if (!target.checked || target.trace || !approximate_ || !penalty_.convex()) return false;
  if (problem_.loss.has_range()) return false;
  const Move move = newton_move(at);
  scatter(move.to, move.columns, at.beta);
  at.exact = false;
  return true;
}

// Starts a solve: matches the active set to the support, and forgets the secants.
void ActiveSetNewton::prepare(const Iterate& at) {
  secants_.restart(at.working);
  if (problem_.loss.quadratic()) gram_.borrow(at.fitted.hessian);
  if (gram_.hessian().diagonal.empty()) gram_.reset(at.fitted.hessian);
  gram_.trim(active_.columns());
  choose_precision(at);
  // Unpenalized columns at zero enter later as candidates, in case they are collinear.
  Columns free = at.working;
  keep_if(free, [&](Index j) { return at.beta[j] != 0; });
  gram_.include(free, gram_products());
  active_.match(free, at.beta, lambda_);
}

// Keeps the secant of the last step along the path. Returns the zeros that will violate if their
// scores go on as they did over that step: entering with the first step, they save an iteration.
Columns ActiveSetNewton::start_lambda(const Iterate& at) {
  concave_passes_ = 0;
  ++factor_age_;
  const bool stale = !problem_.loss.quadratic() || penalty_.spec().alpha < 1;
  if (!stale && !penalty_.convex()) return {};
  Secant last = path_secant_.advance(at, lambda_, approximate_ ? *approximate_ : problem_.design);
  const double ratio = penalty_.convex() ? path_secant_.predictor().ratio() : 0;
  Columns foreseen;
  for (Index i = 0; ratio > 0 && i < length(at.working); ++i) {
    const Index j = at.working[i];
    const double score = at.score[j] - ratio * last.gradient_change[i];
    if (at.beta[j] != 0 || penalty_.level(j, lambda_) == 0 || score * at.score[j] <= 0) continue;
    if (penalty_.descent(j, 0, score, kForesightMargin * lambda_) != 0) foreseen.push_back(j);
  }
  keep_best(foreseen, most_candidates(),
            [&](Index j) { return std::abs(at.score[j]) / penalty_.level(j, lambda_); });
  if (stale) secants_.add(std::move(last));
  return foreseen;
}

Index ActiveSetNewton::most_candidates() const {
  return kBaseCandidates + active_.size() / kActivePerCandidate;
}

// Uses the single-precision copy of the design if it can hold the working and the cached columns.
void ActiveSetNewton::choose_precision(const Iterate& at) {
  Columns needed;
  if (single_) {
    keep_if(needed = at.working, [&](Index j) { return gram_.slot(j) < 0; });
    append(needed, gram_.columns());
  }
  approximate_ = single_ ? single_->hold(needed) : nullptr;
  if (approximate_) problem_.note(Method::kSinglePrecision);
  const bool large = length(gram_.columns()) > kLargeGram;
  single_gram_ = single_ && (single_gram_ || large || !problem_.loss.quadratic());
  active_.set_precision(single_gram_ ? kWeakSinglePivot : kWeakDoublePivot);
}

const Products& ActiveSetNewton::gram_products() const {
  return approximate_ && single_gram_ ? *approximate_ : problem_.design;
}

// A weak pivot in double precision would magnify the error of single-precision scores. Among
// unpenalized columns no coefficient reaches zero to end such a step.
bool ActiveSetNewton::needs_exact_scores(const Iterate& at) const {
  if (at.exact || single_gram_) return false;
  return std::any_of(at.working.begin(), at.working.end(),
                     [&](Index j) { return active_.refused(j) && penalty_.unpenalized(j); }) ||
         active_.has_altered_pivot();
}

ActiveSetNewton::Violations ActiveSetNewton::measure_violations(const Iterate& at) const {
  Violations found;
  for (const Index j : active_.columns()) {
    found.active = std::max(found.active, violation_of(j, at));
  }
  for (const Index j : at.working) {
    const double violation = active_.contains(j) ? 0 : violation_of(j, at);
    if (violation == 0) continue;
    found.inactive = std::max(found.inactive, violation);
    found.violators.push_back(j);
  }
  return found;
}

// Returns the violators to add, which may be none: a violation that is small beside the active
// set's own may vanish with the next step.
Columns ActiveSetNewton::choose_candidates(const Violations& found, const Iterate& at,
                                           double tolerance) const {
  if (lambda_ * penalty_.spec().alpha == 0 && penalty_.spec().lower.empty()) return found.violators;
  const double threshold = found.active <= tolerance
                               ? tolerance / 2
                               : (penalty_.convex() ? 1 : kConcaveEntryRatio) * found.active;
  Columns candidates = found.violators;
  double worst = 0;
  keep_if(candidates, [&](Index j) {
    const double violation = violation_of(j, at);
    if (active_.refused(j) && violation <= kExchangeRatio * found.active) return false;
    worst = std::max(worst, violation);
    return violation > threshold * kCandidateFraction;
  });
  if (worst <= threshold) return {};
  keep_best(candidates, most_candidates(),
            [&](Index j) { return std::abs(descent(j, at)) / problem_.design.norm(j); });
  return candidates;
}

// Adds the candidates and takes one step. Returns false if the line search failed.
bool ActiveSetNewton::iterate(const Violations& found, const Columns& candidates, Iterate& at) {
  ++steps_since_refactor_;
  if (!penalty_.convex()) return iterate_concave(candidates, at);
  admit(found, candidates, at);
  const bool exact = problem_.loss.quadratic() && active_.is_exact(lambda_);
  return take_step(newton_move(at), exact ? Kind::kExact : Kind::kDescent, at);
}

// Takes a Newton step if that changes no coefficient's piece of the penalty, and else moves to a
// local minimum of ConcaveModel.
bool ActiveSetNewton::iterate_concave(const Columns& candidates, Iterate& at) {
  active_.match(gram_.columns(), at.beta, lambda_);
  if (candidates.empty()) {
    const Index size = active_.size();
    const Move move = newton_move(at);
    if (active_.size() == size && stays_on_pieces(move)) return take_step(move, Kind::kDescent, at);
    active_.match(gram_.columns(), at.beta, lambda_);
  }
  Columns ordered = candidates;
  std::sort(ordered.begin(), ordered.end());
  gram_.include(ordered, gram_products());
  keep_if(ordered, [&](Index j) { return !active_.contains(j); });
  ConcaveModel model(penalty_, gram_, active_, hessian_scale(at));
  const Move move = model.minimize(ordered, lambda_, at);
  concave_passes_ += model.passes();
  if (take_step(move, Kind::kNonconvex, at)) return true;
  // The model's minimum does not lower the true objective. A Newton direction always descends.
  active_.match(gram_.columns(), at.beta, lambda_);
  keep_if(ordered, [&](Index j) { return !active_.contains(j); });
  active_.admit(ordered, at.beta, lambda_, ActiveSetFactor::Weak::kAdmit);
  return take_step(newton_move(at), Kind::kDescent, at);
}

// Adds the candidates that are not collinear with the active set, and the worst violator even if it
// is, provided that it passes kExchangeRatio.
void ActiveSetNewton::admit(const Violations& found, const Columns& candidates, const Iterate& at) {
  if (candidates.empty()) return;
  gram_.include(candidates, gram_products());
  active_.admit(candidates, at.beta, lambda_, ActiveSetFactor::Weak::kRefuse);
  Columns worst = candidates;
  keep_best(worst, 1, [&](Index j) { return violation_of(j, at); });
  if (!active_.contains(worst[0]) && violation_of(worst[0], at) > kExchangeRatio * found.active) {
    active_.admit(worst, at.beta, lambda_, ActiveSetFactor::Weak::kAdmit);
  }
}

bool ActiveSetNewton::stays_on_pieces(const Move& move) const {
  for (Index i = 0; i < active_.size(); ++i) {
    if (penalty_.piece(move.columns[i], move.to[i], lambda_).id != active_.piece(i)) return false;
  }
  return true;
}

// Does the line search, updates the scores and records the secant. Returns false if no step was
// taken. After an exact step the active scores follow from the optimality conditions.
bool ActiveSetNewton::take_step(const Move& move, Kind kind, Iterate& at) {
  const int halvings = kind == Kind::kNonconvex ? 1 : kMostHalvings;
  const Vector beta = gather(at.beta, at.working), score = gather(at.score, at.working);
  const double step_size = take_move(problem_, move, {lambda_, halvings, approximate_}, at);
  if (step_size < 1) {
    active_.match(gram_.columns(), at.beta, lambda_);
    extra_steps_ += kShortStepCost;
  }
  if (step_size == 0) return false;

  const bool solved = kind == Kind::kExact && step_size == 1 && approximate_;
  Columns inactive;
  const Columns& unknown = solved ? inactive : at.working;
  if (solved) {
    keep_if(inactive = at.working, [&](Index j) { return !active_.contains(j); });
    for (const Index j : active_.columns()) at.score[j] -= descent(j, at);
  }
  if (approximate_) {
    axpy(-1, at.fitted.residual, at.spare.residual);
    const Vector gradient_change = approximate_->dots(unknown, at.spare.residual);
    for (Index i = 0; i < length(unknown); ++i) at.score[unknown[i]] -= gradient_change[i];
  } else {
    scatter(problem_.design.dots(unknown, at.fitted.residual), unknown, at.score);
  }
  if (!problem_.loss.quadratic() || !active_.is_exact(lambda_)) {
    secants_.add({plus_scaled(gather(at.beta, at.working), -1, beta),
                  plus_scaled(score, -1, gather(at.score, at.working))});
  }
  return true;
}

// The loss's total curvature, as a multiple of that in the Gram cache. It is 1 with a ridge term,
// which is in the factor and does not scale.
double ActiveSetNewton::hessian_scale(const Iterate& at) const {
  if (problem_.loss.quadratic() || penalty_.spec().alpha < 1) return 1;
  return sum(at.fitted.hessian.diagonal) / gram_.total_curvature();
}

// True once the extra steps due to a stale factor have cost more than a new one would.
bool ActiveSetNewton::refactor_is_due(const Iterate& at) const {
  if (steps_since_refactor_ == 0 || extra_steps_ == 0) return false;
  const Design& design = problem_.design;
  const auto k = static_cast<double>(active_.size()), n = static_cast<double>(design.rows());
  const double pass = design.entries(active_.columns());
  const double step = pass + design.entries(at.working) + 2 * k * k + kRowCost * n + kStepOverhead;
  const double speed = design.sparse() ? kSparseGramSpeed : kDenseGramSpeed;
  const double products = design.cross_entries(active_.columns()) * k / speed;
  const double gram = problem_.loss.quadratic() ? 0 : pass * kGramPasses + products;
  const double factor = k * k * (kFactorEntryCost + k / kFactorSpeed);
  return static_cast<double>(extra_steps_) * step > gram + factor;
}

// Under a concave penalty some rows may be fitted perfectly. They have no curvature, so an undamped
// step could move them arbitrarily far, and the line search would keep little of it.
Hessian ActiveSetNewton::damped_hessian(const Iterate& at) const {
  constexpr double kDamping = 1e-3;  // of the mean curvature, for each unit of violation
  Hessian hessian = at.fitted.hessian;
  if (penalty_.convex()) return hessian;
  const double share = kDamping * std::min(conditions_->kkt(at), 1.0);
  axpy(share * sum(hessian.diagonal), problem_.loss.response().weights, hessian.diagonal);
  return hessian;
}

// Factors the Hessian at `at`, and forgets the secants.
void ActiveSetNewton::refactor(const Iterate& at) {
  Columns free = active_.columns();
  active_.clear();
  if (!problem_.loss.quadratic()) {
    gram_.reset({});  // so that the new Hessian can have the memory of the old
    gram_.reset(damped_hessian(at));
    gram_.include(densest_last(problem_.design, free), gram_products());
  }
  active_.match(free, at.beta, lambda_);
  secants_.restart(at.working);
  steps_since_refactor_ = extra_steps_ = 0;
  problem_.note(Method::kNewFactor);
  last_lifetime_ = std::exchange(factor_age_, 0);
}

// After a failed step, tries a fresh factor, and then double precision. False if both are in use.
bool ActiveSetNewton::recover(Iterate& at) {
  if (steps_since_refactor_ <= 1) {
    if (!single_) return false;
    single_.reset();
    if (single_gram_ && problem_.loss.quadratic()) {
      gram_.reset({});
      gram_.include(active_.columns(), problem_.design);
    }
    choose_precision(at);
    at.exact = false;
    problem_.evaluate(at);
    return_to_range(problem_, at);
  }
  refactor(at);
  return true;
}

}  // namespace sievepath
