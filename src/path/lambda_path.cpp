#include "path/lambda_path.h"

#include "path/grid.h"
#include "path/hidden_signal.h"
#include "path/jumps.h"
#include "path/make_solver.h"
#include "path/null_model.h"
#include "path/refit.h"
#include "path/separation.h"
#include "sieve/sieve.h"
#include "solver/range.h"

namespace sievepath {
namespace {

class SievedPath final : public LambdaPath {
 public:
  SievedPath(const Problem& problem, const Request& request)
      : problem_(problem),
        request_(request),
        scanner_(problem),
        null_(fit_null_model(problem)),
        null_model_(snapshot(problem, null_.iterate)),
        unpenalized_(null_.iterate.working),
        certifier_(problem, null_.scale),
        at_(null_.iterate),
        refits_(problem, request, null_.scale),
        separation_(problem) {
    if (request.trace) problem_.methods = &path_.trace.methods();
    start_solver();
    path_.null_loss = null_.loss;
    path_.unbounded = null_.unbounded;
    reached_ = request_.start ? resume(*request_.start) : start_from_null();
    path_.grid = request_.grid.lambda.empty()
                     ? default_grid(problem_, null_, request_.grid, reached_)
                     : request_.grid.lambda;
  }

  const Vector& grid() const override { return path_.grid; }
  bool goes_on() const override { return reachable_ && path_.stop == Stop::kCompleted; }
  const Path& path() const override { return path_; }
  const Vector& predictor() const override { return at_.fitted.eta; }
  bool hides_signal() override {
    return sievepath::hides_signal(problem_, scanner_, at_, request_.observations.total,
                                   Trial::kTogether);
  }

  void fit(Index position, Index next) override {
    const double lambda = grid()[position];
    const Vector steps = steps_between(reached_, lambda);
    const double after = steps_between(lambda, grid()[std::min(next, length(grid()) - 1)])[0];
    reached_ = std::min(reached_, lambda);
    path_.trace.start_model(position);
    try {
      do {
        record(solve(steps, after), lambda);
      } while (change_problem(lambda));
    } catch (const Unreachable&) {
      if (path_.models.empty()) throw;
      reachable_ = false;
    }
    if (!request_.ends_past_choice) problem_.design.runtime().count_model();  // not a pilot's
  }

  Path finish() override {
    if (ridged_) set_separation_ridge(problem_, 0);
    // The refits have a solver and an iterate of their own, which may use the memory of these.
    sieve_.reset();
    solver_.reset();
    at_ = {};
    refits_.finish(path_.models, std::move(single_));
    return std::move(path_);
  }

 private:
  // If the last lambda had no solution, goes back to the model before it, changes the problem to
  // one that has, and returns true. Each change is made at most once.
  bool change_problem(double lambda) {
    if (path_.stop == Stop::kNoFixedPoint && problem_.rescaled()) {
      hold_curvature(*previous());
      return true;
    }
    if (path_.stop != Stop::kSeparated) return false;
    const bool complete = problem_.loss.separated(at_.fitted.eta);
    // Held curvature is nearly zero by now, and beside a ridge term would leave an elastic net.
    if (complete && path_.held_from) {
      path_.stop = Stop::kSaturated;
      return false;
    }
    if (complete) path_.separated_at = {lambda};
    take_ridge();
    move_to(previous() ? *previous() : null_model_);
    start_solver();
    return true;
  }

  void take_ridge() {
    set_separation_ridge(problem_, request_.separation_ridge);
    ridged_ = true;
  }

  void start_solver() {
    sieve_.reset();
    solver_ = make_solver(problem_, request_.solver, single_);
    sieve_.emplace(problem_, *solver_, scanner_, certifier_, request_.sieve);
  }

  // These two return the lambda that the iterate stands for.
  double start_from_null() {
    const LambdaRange range = lambda_range(problem_, scanner_, certifier_, null_);
    path_.lambda_max = range.lambda_max;
    return range.top;
  }

  double resume(const PathEnd& end) {
    path_.separated_at = end.separated_at;
    if (end.last.ridged) take_ridge();
    if (end.held_from && problem_.rescaled()) hold_curvature(*end.held_from);
    move_to(end.last);
    start_solver();
    branch_of(end.last.parameter);
    return end.last.parameter;
  }

  // Makes the iterate that of `model`, exact on its support and the unpenalized columns.
  void move_to(const Model& model) {
    std::fill(at_.beta.begin(), at_.beta.end(), 0.0);
    put_coefficients(problem_, model, at_.beta);
    at_.working = unpenalized_;
    for (const Index j : model.columns) {
      if (!problem_.penalty.unpenalized(j)) at_.working.push_back(j);
    }
    problem_.penalty.arrange(at_.working);
    at_.exact = false;
    problem_.evaluate(at_);
    if (problem_.rescaled()) problem_.rescaling->measure(problem_.design, at_.working, at_.fitted);
  }

  // Moves to `model` and fixes the rescaling at its curvature. The penalty goes on reading those
  // values and nothing measures them again, so the rest of the path minimizes an objective.
  void hold_curvature(const Model& model) {
    move_to(model);
    problem_.rescaling->measure(problem_.design, problem_.eligible_columns(), at_.fitted);
    problem_.rescaling->hold(at_.fitted);
    problem_.rescaling = nullptr;
    path_.held_from = model;
    start_solver();
  }

  // The model before the one being solved, or null.
  const Model* previous() const {
    if (!path_.models.empty()) return &path_.models.back();
    return request_.start ? &request_.start->last : nullptr;
  }

  // The lambdas to solve at on the way to `to`. Only an active-set method gains by short steps.
  Vector steps_between(double from, double to) const {
    const bool active_set =
        request_.solver.kind == SolverKind::kNewton && problem_.penalty.spec().alpha > 0;
    return active_set ? intermediate_lambdas(from, to) : Vector{to};
  }

  // Solves at each of `steps`, and returns the last certificate with the effort of them all. `next`
  // is the lambda that will follow.
  Sieve::Outcome solve(const Vector& steps, double next) {
    constexpr double kRoughEps = 1e-2;  // an intermediate solution is only a starting point
    Sieve::Outcome total;
    for (Index s = 0; s < length(steps); ++s) {
      const bool last = s + 1 == length(steps);
      const bool failed = s > 0 && !total.certificate.meets(kRoughEps);
      if (failed && !last && at_boundary(problem_.loss, at_.fitted.eta)) continue;
      const double eps = last ? request_.eps : std::max(request_.eps, kRoughEps);
      const Target target{certifier_.conditions(steps[s]), eps,
                          request_.max_iterations - total.effort.iterations,
                          last && request_.trace ? &path_.trace : nullptr};
      const Sieve::Outcome part = sieve_->solve(at_, target, last ? next : steps[s + 1]);
      total.certificate = part.certificate;
      total.solved_to_rounding = part.solved_to_rounding;
      total.effort += part.effort;
      total.rounds += part.rounds;
      total.largest_set = std::max(total.largest_set, part.largest_set);
    }
    return total;
  }

  // Sets the path's reason to stop, and appends the iterate as a model. One that is too large, or
  // has no solution to converge to, is left out, provided that another precedes it.
  void record(const Sieve::Outcome& outcome, double lambda) {
    Model model = snapshot(problem_, at_, outcome.certificate.loss);
    model.parameter = lambda;
    model.certificate = outcome.certificate;
    model.converged = outcome.certificate.meets(request_.eps);
    model.held = path_.held_from.has_value();
    model.effort = outcome.effort;
    model.rounds = outcome.rounds;
    model.largest_set = outcome.largest_set - length(eligible_intercepts(problem_));
    model.ridged = ridged_;
    const Columns diverging = diverging_columns(model);
    if (lambda > 0 && !diverging.empty()) {
      path_.stop = Stop::kSeparated;
      return;
    }
    append(path_.unbounded, diverging);
    model.separated =
        ridged_ || (!path_.unbounded.empty() && problem_.loss.separated(at_.fitted.eta));
    path_.stop = reason_to_stop(model, outcome.solved_to_rounding);
    // Values that lengthen a default grid were not asked for, so they may not add a failure.
    const bool added = request_.grid.count > 0 && length(path_.models) >= request_.grid.count;
    if (added && !model.converged && path_.stop == Stop::kCompleted) path_.stop = Stop::kPrecision;
    const bool given_up = path_.stop == Stop::kNoFixedPoint ||
                          ((added || path_.stop == Stop::kSaturated) && !model.converged);
    const bool withheld = (path_.stop == Stop::kDfmax && previous()) || given_up;
    if (!withheld) {
      refits_.observe(model, at_, *solver_);
      if (request_.ends_past_choice && refits_.is_past_choice(model)) path_.stop = Stop::kDfmax;
      model.branch = branch_of(lambda);
      path_.models.push_back(std::move(model));
    }
  }

  Columns diverging_columns(const Model& model) {
    const bool levels_off = problem_.penalty.bounded() && !problem_.rescaled();
    if (!(model.parameter == 0 || levels_off) || ridged_ || null_.scale.stand_in) return {};
    if (!model.converged && !problem_.loss.separated(at_.fitted.eta)) return {};
    Columns found = separation_.diverging(at_, model.parameter);
    // The null model has marked the unpenalized ones, and no ridge term would reach them.
    const auto penalized = [&](Index j) { return !problem_.penalty.unpenalized(j); };
    if (model.parameter > 0) keep_if(found, penalized);
    return found;
  }

  // The lambda since which the path has been continuous. Nothing interpolates a fold's models.
  double branch_of(double lambda) {
    if (problem_.penalty.convex() || !request_.refit) return 0;
    const bool jumps = jumps_.jumps_to(problem_, certifier_, at_, lambda);
    return jumps || !previous() ? lambda : previous()->branch;
  }

  // Stop::kCompleted if the path may go on after `model`.
  Stop reason_to_stop(const Model& model, bool solved_to_rounding) const {
    // Running out of fewer iterations than this says more about the limit than about the equations.
    constexpr Index kFairTrial = 2000;
    // A violation below this is a failure of precision: the equations do have a solution.
    constexpr double kNearlySolved = 1e-8;
    const bool saturated = model.loss < request_.saturation * path_.null_loss;
    if (model.size.variables > request_.dfmax) return Stop::kDfmax;
    if (model.converged || solved_to_rounding) {
      return saturated ? Stop::kSaturated : Stop::kCompleted;
    }
    if (at_boundary(problem_.loss, at_.fitted.eta)) return Stop::kBoundary;
    // A model that fits all other rows chases the outliers, with coefficients as large as they are.
    if (previous() && problem_.loss.has_corners() && !refits_.compares(model))
      return Stop::kSaturated;
    const bool spent = model.effort.iterations >= request_.max_iterations;
    if (previous() && !problem_.penalty.convex()) {
      if (saturated && !problem_.loss.quadratic()) return Stop::kSaturated;
      const bool fair = !spent || model.effort.iterations > kFairTrial;
      if (model.held || (problem_.rescaled() && fair && model.certificate.kkt > kNearlySolved)) {
        return Stop::kNoFixedPoint;
      }
    }
    return spent ? Stop::kIterations : Stop::kPrecision;
  }

  Problem problem_;
  const Request& request_;
  Scanner scanner_;
  NullModel null_;
  Model null_model_;
  Columns unpenalized_;
  Certifier certifier_;
  Iterate& at_;  // starts as the null model's
  SharedCopy single_ = SingleCopy::if_useful(problem_.design);
  std::unique_ptr<Solver> solver_;
  std::optional<Sieve> sieve_;
  SupportRefits refits_;
  SeparationWatch separation_;
  bool ridged_ = false, reachable_ = true;
  double reached_ = 0;  // the least lambda that the iterate has stood for
  JumpWatch jumps_;
  Path path_;
};

}  // namespace

std::unique_ptr<LambdaPath> LambdaPath::start(const Problem& problem, const Request& request) {
  return std::make_unique<SievedPath>(problem, request);
}

Path fit_lambda_path(const Problem& problem, const Request& request) {
  SievedPath path(problem, request);
  for (Index l = 0; l < length(path.grid()) && path.goes_on(); ++l) path.fit(l, l + 1);
  return path.finish();
}

}  // namespace sievepath
