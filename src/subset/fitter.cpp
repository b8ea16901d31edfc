#include "subset/fitter.h"

#include "linalg/least_norm.h"
#include "solver/range.h"
#include "solver/refine.h"
#include "subset/shared_gram.h"

namespace sievepath {

namespace {

// Least squares is solved in one step, so asking for more there costs nothing, and lets a column
// with a tiny but real effect be told from one with none.
constexpr double kLeastSquaresTolerance = 1e-11;

}  // namespace

SubsetFitter::SubsetFitter(const Problem& problem, const RefitOptions& options, Iterate& at)
    : ridge_(ridge_only(problem.penalty)),
      problem_{problem.design, problem.loss, *ridge_},
      blocks_(problem),
      reference_(problem_, blocks_, at.fitted, options.ridge),
      certifier_(problem_, options.scale),
      eps_(options.eps),
      target_{certifier_.refit_conditions(options.ridge),
              problem.loss.quadratic() ? std::min(eps_, kLeastSquaresTolerance)
                                       : eps_ / static_cast<double>(reference_.other_classes()),
              options.max_iterations},
      at_(at),
      forced_(at_.working),
      solver_(problem_) {
  const bool steady = !problem.penalty.spec().steady_ridge.empty();
  const Columns some = steady ? selectable() : Columns();
  has_ridge_ = options.ridge > 0 || (!some.empty() && problem_.penalty.ridge(some[0], 0) > 0);
  std::sort(forced_.begin(), forced_.end());
  at_.working = forced_;
  center_classes();
}

Columns SubsetFitter::selectable() const {
  Columns columns = problem_.eligible_columns();
  keep_if(columns, [&](Index j) { return !problem_.penalty.unpenalized(j); });
  return columns;
}

Subset SubsetFitter::present() const {
  const bool separated = !has_ridge_ && problem_.loss.separated(at_.fitted.eta);
  const bool blocked = problem_.loss.has_range() && target_.conditions.kkt(at_) > eps_ &&
                       at_boundary(problem_.loss, at_.fitted.eta);
  return {support_,
          at_.working,
          gather(at_.beta, at_.working),
          problem_.objective(at_, ridge()),
          separated,
          blocked,
          effort_};
}

Columns SubsetFitter::working_set(const Columns& support) const {
  Columns columns = blocks_.columns(support);
  append(columns, forced_);
  merge_sort(columns, std::less<>());
  return columns;
}

void SubsetFitter::center_classes() {
  if (!reference_.applies()) return;
  reference_.center(at_.working, at_.beta);
  at_.exact = false;
  problem_.evaluate(at_);
}

void SubsetFitter::place(Columns support, const Subset& start) {
  std::sort(support.begin(), support.end());
  const bool same = at_.working == start.working && gather(at_.beta, at_.working) == start.beta;
  if (same && at_.exact && support == support_) return;
  for (const Index j : at_.working) at_.beta[j] = 0;
  support_ = std::move(support);
  at_.working = working_set(support_);
  for (Index i = 0; i < length(start.working); ++i) {
    const Index j = start.working[i];
    if (std::binary_search(at_.working.begin(), at_.working.end(), j)) at_.beta[j] = start.beta[i];
  }
  at_.exact = false;
  problem_.evaluate(at_);
  return_to_range(problem_, at_);
  effort_ = {};
}

void SubsetFitter::restore(const Subset& subset) {
  place(subset.support, subset);
  effort_ = subset.effort;
}

Subset SubsetFitter::fit(Columns support, const Subset& start) {
  return *fit_below(kInfinity, std::move(support), start);
}

std::optional<Subset> SubsetFitter::fit_below(double to_beat, Columns support,
                                              const Subset& start) {
  place(std::move(support), start);
  if (!minimize(to_beat)) return std::nullopt;
  Subset fitted = present();
  if (fitted.objective >= to_beat && to_beat < kInfinity) return std::nullopt;
  return fitted;
}

bool SubsetFitter::minimize(double to_beat) {
  if (blocks_.sharing() > 1) {
    const SharedGram gram(problem_, at_, ridge());
    effort_ += gram.solve(target_, Certificate::unpenalized_goal(eps_), at_);
    return true;
  }
  if (!reference_.applies()) return minimize_in_stages(to_beat);
  // The change of form alters neither the loss nor its derivatives.
  Vector b = gather(at_.beta, at_.working);
  for (const Index j : at_.working) at_.beta[j] = 0;
  reference_.remove(at_.working, b);
  scatter(b, at_.working, at_.beta);
  if (!minimize_in_stages(to_beat)) return false;
  at_.working = working_set(support_);
  center_classes();
  return true;
}

// Each stage divides the violation by kReduction or takes kStageSteps iterations. Gains fall
// quickly from stage to stage, so it gives up after one that gains less than kLeastProgress of what
// is still needed.
bool SubsetFitter::minimize_in_stages(double to_beat) {
  constexpr double kReduction = 4, kLeastProgress = 0.5;
  constexpr Index kStageSteps = 10;
  const bool may_give_up = to_beat < kInfinity && !problem_.loss.quadratic();
  double objective = may_give_up ? problem_.objective(at_, ridge()) : 0;
  while (objective >= to_beat && may_give_up) {
    const Target step{target_.conditions, target_.conditions.kkt(at_) / kReduction, kStageSteps};
    effort_ += solver_.solve(at_, step);
    const double gain = objective - problem_.objective(at_, ridge());
    objective -= gain;
    if (!(gain > kLeastProgress * (objective - to_beat))) return false;
    if (effort_.iterations >= target_.max_iterations) return false;
  }
  solve_exactly(problem_, solver_, target_, at_, effort_);
  return true;
}

Subset SubsetFitter::with_least_norm() {
  constexpr double kRankCutoff = 1e-12;  // a smaller relative pivot is rounding error
  Columns columns = of_first_response(at_.working, blocks_.sharing());
  const Design& design = problem_.design;
  const Vector& weights = problem_.loss.response().weights;
  const Triangle gram = design.gram(columns, weights);
  if (has_ridge_ || Cholesky().factor(gram, {}, {}, design.runtime()) > kRankCutoff) {
    return present();
  }
  Vector eta = design.times(at_.working, gather(at_.beta, at_.working));
  multiply(weights, eta);
  for (Index response = 0; response < blocks_.sharing(); ++response) {
    scatter(least_norm_solution(gram, design.dots(columns, eta), kRankCutoff), columns, at_.beta);
    for (Index& j : columns) ++j;
  }
  at_.exact = false;
  problem_.evaluate(at_);
  minimize(kInfinity);
  return present();
}

Certificate SubsetFitter::measure() {
  if (blocks_.sharing() == 1) return certifier_.certify_refit(at_, ridge());
  const double gap = SharedGram(problem_, at_, ridge()).decrement(at_) / objective_scale();
  return {target_.conditions.kkt(at_), gap, gap};
}

Certificate SubsetFitter::certify() {
  const Certificate found = measure();
  const double goal = Certificate::unpenalized_goal(eps_);
  if (found.meets(eps_) && found.unpenalized_gap <= goal) return found;
  if (blocks_.sharing() > 1) {
    minimize(kInfinity);
  } else {
    effort_ += refine(problem_, {ridge(), goal, target_.max_iterations - effort_.iterations}, at_);
    center_classes();
  }
  return measure();
}

std::optional<Subset> SubsetFitter::add_nearly_collinear(const Columns& candidates) {
  certify();
  const Subset start = present();
  std::optional<Subset> best;
  // A gain below the limit on the gap counts too, since several such gains can add up to more.
  double to_beat = start.objective - eps_ * objective_scale();
  for (const Index j : candidates) {
    Columns support = start.support;
    support.push_back(j);
    place(std::move(support), start);
    // Skip a block that is optimal at zero, or with which no fit can be certified.
    if (measure().meets(eps_ / Certificate::kGapLimit) || !certify().meets(eps_)) continue;
    Subset trial = present();
    if (trial.objective < to_beat) to_beat = trial.objective, best = std::move(trial);
  }
  return best;
}

Subset SubsetFitter::without_zeros(Subset subset) const {
  const auto position = [&](Index j) {
    return std::lower_bound(subset.working.begin(), subset.working.end(), j) -
           subset.working.begin();
  };
  keep_if(subset.support, [&](Index block) {
    return blocks_.norm(block, [&](Index j) { return sign(subset.beta[position(j)]); }) > 0;
  });
  Columns kept = working_set(subset.support);
  if (kept.size() == subset.working.size()) return subset;
  for (Index& j : kept) j = position(j);
  subset.working = gather(subset.working, kept);
  subset.beta = gather(subset.beta, kept);
  return subset;
}

}  // namespace sievepath
