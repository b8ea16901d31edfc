#include "solver/group/group_newton.h"

#include <utility>

#include "solver/constants.h"
#include "solver/group/centring.h"

namespace sievepath {
namespace {

// Iterations without a new least violation or a change of support, before the solver stops.
constexpr Index kPatience = 40;
// Conjugate gradients multiply a violation v by kForcing * sqrt(v), at most by kLoosestForcing, and
// go no lower than a share of the tolerance.
constexpr double kForcing = 0.3, kLoosestForcing = 0.1, kToleranceShare = 0.8;
// Levenberg-Marquardt damping, which keeps steps finite where the active columns are collinear.
constexpr double kLeastDamping = 1e-8, kFirstDamping = 1e-5, kDampingFactor = 10;
// Under a nonconvex penalty, the most that the gradient alone moves a coefficient in one step, as a
// share of one more than the largest. A loss that always has a minimizer is exempt.
constexpr double kLongestShare = 0.1;
// Iterations for which the diagonal of the loss's Hessian is kept.
constexpr Index kDiagonalLife = 4;
// More iterations than these suggest that single precision is in the way.
constexpr Index kMostSingleIterations = 25;
// The share of its first value to which single precision can lower a violation.
constexpr double kSingleResolution = 3e-7;
// A Newton step is halved until it is this short. More damping then serves better.
constexpr double kShortestStep = 1e-3;

}  // namespace

class GroupNewton::Descent {
 public:
  Descent(GroupNewton& solver, GroupPoint& point, const Products& products, const Target& target)
      : solver_(solver),
        point_(point),
        products_(products),
        target_(target),
        norms_(gather(solver.problem_.design.scaling().norm, point.columns())) {}

  Effort run() {
    bool semismooth = solver_.penalty_.convex();
    for (GroupPoint::Violations found; !finished(found = point_.violations());) {
      if (effort_.iterations++ % kDiagonalLife == 0) measure_diagonal();
      if (semismooth && (semismooth = semismooth_step())) continue;
      if (found.at_kink > found.smooth && sweep(true)) continue;
      if (!newton_step() && !sweep(false)) break;
    }
    return effort_;
  }

 private:
  void measure_diagonal() {
    const Problem& problem = solver_.problem_;
    if (problem.loss.quadratic()) {
      diagonal_ = product(norms_, norms_);
    } else {
      diagonal_ = products_.squares(point_.columns(), point_.loss().hessian().own_curvature());
    }
  }

  // Traces the point, and says whether to stop there.
  bool finished(const GroupPoint::Violations& found) {
    const Problem& problem = solver_.problem_;
    problem.design.runtime().poll();
    const double violation = violation_ = found.worst();
    if (target_.trace) {
      const double loss = problem.loss.value(problem.predictor(point_.columns(), point_.b()));
      target_.trace->record(
          Method::kGroups,
          loss + problem.penalty.total(point_.columns(), point_.b(), target_.lambda()), violation);
    }
    const Index zeros = std::count(point_.b().begin(), point_.b().end(), 0.0);
    idle_ = violation < least_violation_ || zeros != zeros_ ? 0 : idle_ + 1;
    least_violation_ = std::min(least_violation_, violation);
    zeros_ = zeros;
    return violation <= target_.tolerance || violation == kInfinity || idle_ >= kPatience ||
           effort_.iterations >= target_.max_iterations;
  }

  CgState minimize(const GroupModel& model) {
    const double violation = model.violation(model.descent);
    const double forcing = std::min(kForcing * std::sqrt(violation), kLoosestForcing);
    const double goal = std::max(forcing * violation, kToleranceShare * target_.tolerance);
    CgState result = solver_.system_.solve(model, point_.loss().hessian(), goal);
    effort_.inner += result.iterations;
    return result;
  }

  // Where some classes are separated, the loss has almost no curvature in some directions. A
  // damping in proportion to the gradient bounds the step there, and vanishes at a solution.
  Vector damping() const {
    const double share = solver_.damping_ + point_.loss().least_damping();
    Vector amount = plus_scaled(Vector(diagonal_.size()), share, diagonal_);
    if (!solver_.problem_.loss.can_diverge() || solver_.penalty_.convex()) return amount;
    const double gradient = violation_ * point_.threshold(0) / norms_[0];
    const double longest = kLongestShare * (1 + max_abs(product(norms_, point_.b())));
    axpy(gradient / longest, product(norms_, norms_), amount);
    return amount;
  }

  void adapt_damping(bool whole_step) {
    double& damping = solver_.damping_;
    damping = whole_step ? std::max(damping / kDampingFactor, kLeastDamping)
                         : std::clamp(damping * kDampingFactor, kFirstDamping, 1.0);
  }

  bool semismooth_step() {
    const GroupModel model(point_, {Anchor::kProximal, diagonal_, damping()});
    const Vector step = minimize(model).x;
    const bool whole = point_.move_to(model.moved(step, 1));
    adapt_damping(whole);
    return whole;
  }

  // Where the model is not convex, the profile is replaced by its tangent, which lies above it.
  bool newton_step() {
    GroupModel model(point_, {Anchor::kPresent, diagonal_, damping()});
    CgState solution = minimize(model);
    const bool tangent = solution.indefinite && max_abs(model.radial) > 0;
    if (tangent) {
      std::fill(model.radial.begin(), model.radial.end(), 0.0);
      solution = minimize(model);
    }
    const double share = search(model, solution.x);
    adapt_damping(share == 1);
    if (tangent && share == 1) lengthen(model, solution.x);
    return share > 0;
  }

  // Backtracks, without passing over the point where the first group becomes zero. Returns the
  // share of the step taken.
  double search(const GroupModel& model, const Vector& step) {
    const double stop = model.first_stop(step);
    for (double share = 1;;) {
      if (point_.move_to(model.moved(step, share))) return share;
      const double next = share / 2 < kShortestStep ? 0 : share / 2;
      share = stop < share ? std::max(next, stop) : next;
      if (share == 0) return 0;
    }
  }

  // Steps on the tangent are short near a saddle point, so one is repeated at doubling lengths.
  void lengthen(const GroupModel& model, const Vector& step) {
    const GroupNorm& penalty = solver_.penalty_;
    for (double share = 1; share < 1 / kShortestStep; share *= 2) {
      Vector to = point_.b();
      for (Index i = 0; i < length(step); ++i) to[model.positions[i]] += share * step[i];
      if (!point_.move_to(penalty.stop_at_kinks(point_.columns(), point_.b(), std::move(to))))
        return;
    }
  }

  // Block coordinate descent on the violating blocks, the worst first. False if none could move.
  bool sweep(bool only_zeros) {
    const auto violates = [&](Index g) { return point_.violation(g) > target_.tolerance; };
    Columns chosen = sequence(point_.blocks().count());
    keep_if(chosen, [&](Index g) { return (!only_zeros || point_.at_kink(g)) && violates(g); });
    keep_best(chosen, length(chosen), [&](Index g) { return point_.violation(g); });
    bool moved = false;
    for (const Index g : chosen) moved = (violates(g) && block_step(g)) || moved;
    return moved;
  }

  bool block_step(Index g) {
    solver_.problem_.design.runtime().poll();
    const Run run = point_.blocks()[g];
    double curvature = kLeastCurvature;
    for (Index i = run.begin; i < run.end; ++i) {
      curvature = std::max(curvature, diagonal_[i] + point_.ridge()[i]);
    }
    for (int halved = 0; halved < kMostHalvings; ++halved, curvature *= 2) {
      if (point_.move_to(point_.proximal_step(g, 1 / curvature))) return true;
    }
    return false;
  }

  GroupNewton& solver_;
  GroupPoint& point_;
  const Products& products_;
  Vector diagonal_;  // of the loss's Hessian
  const Target& target_;
  Vector norms_;
  double violation_ = 0;  // at the present point
  Effort effort_;
  double least_violation_ = kInfinity;
  Index zeros_ = 0, idle_ = 0;
};

GroupNewton::GroupNewton(const Problem& problem, const GroupNorm& penalty)
    : problem_(problem),
      penalty_(penalty),
      single_(SingleCopy::if_useful(problem.design)),
      extrapolation_(problem.design.cols()),
      system_(problem),
      damping_(kLeastDamping) {
  if (problem.loss.quadratic() && problem.design.responses() > 1) {
    gram_.emplace(problem.design, problem.loss.response().weights);
  }
}

// Single precision errs by a share of the changes in the scores, and is used only down to there.
Effort GroupNewton::solve(Iterate& at, const Target& target) {
  // A second call for the same problem means that single precision was not enough.
  const bool again = target.lambda() == last_lambda_ && at.working == last_working_;
  last_working_ = at.working;
  const Products* const single = !again && single_ ? single_->hold(at.working) : nullptr;
  LossByProducts by_products(problem_, single ? *single : problem_.design, at);
  std::optional<LossByGram> by_gram;
  if (!again && target.checked && gram_ && gram_->hold(at.working)) by_gram.emplace(*gram_, at);
  WorkingLoss& loss = by_gram ? static_cast<WorkingLoss&>(*by_gram) : by_products;

  GroupPoint point(penalty_, target.conditions, at, loss);
  if (single || by_gram) problem_.note(by_gram ? Method::kSharedGram : Method::kSinglePrecision);
  Target part = target;
  if (single || by_gram) {
    part.tolerance = std::max(target.tolerance, kSingleResolution * point.violations().worst());
    part.max_iterations = std::min(target.max_iterations, kMostSingleIterations);
  }
  if (std::exchange(last_lambda_, target.lambda()) != target.lambda()) extrapolate(point);
  Effort effort = Descent(*this, point, single ? *single : problem_.design, part).run();
  scatter(point.b(), at.working, at.beta);
  scatter(point.score(), at.working, at.score);
  at.exact = false;
  if (gram_) {
    const auto products = static_cast<double>(1 + effort.iterations + effort.inner);
    gram_->earn(products * by_products.product_cost(at.working));
  }
  const bool cut_short =
      part.tolerance > target.tolerance || effort.iterations == part.max_iterations;
  if (!cut_short || effort.iterations >= target.max_iterations) return effort;
  problem_.evaluate(at);
  Target rest = target;
  rest.max_iterations -= effort.iterations;
  return effort += solve(at, rest);
}

void GroupNewton::extrapolate(GroupPoint& point) {
  Vector start = extrapolation_.predict(point, last_lambda_, !penalty_.convex());
  if (start.empty()) return;
  // Extrapolation magnifies rounding errors, and no gradient would remove those in the means.
  if (can_centre(problem_.design, point.loss().hessian(), point.columns())) {
    centre(start, problem_.design.responses());
  }
  point.move_to(start);
}

}  // namespace sievepath
