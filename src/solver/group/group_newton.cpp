#include "solver/group/group_newton.h"

#include <utility>

#include "solver/constants.h"
#include "solver/group/centring.h"

namespace sievepath {
namespace {

// Iterations without a new least violation or a change of support, before the solver stops.
constexpr Index kGroupPatience = 40;
// Conjugate gradients multiply a violation v by kForcing * sqrt(v), at most by kLoosestForcing, and
// go no lower than a share of the tolerance.
constexpr double kForcing = 0.3, kLoosestForcing = 0.1, kToleranceShare = 0.8;
// Keeps steps finite where the active columns are collinear.
constexpr double kLeastDamping = 1e-8;
// Of the predictor. Beyond it the solutions' own errors, doubled by each degree, outweigh the gain.
constexpr Index kHighestDegree = 5;
// Where coefficients may diverge, the most that the gradient alone moves one in a step, as a share
// of one more than the largest.
constexpr double kLongestShare = 0.1;
// Iterations for which the diagonal of the loss's Hessian is kept.
constexpr Index kDiagonalLife = 4;
// More iterations than these suggest that single precision is in the way.
constexpr Index kMostSingleIterations = 25;
// The share of its first value to which single precision can lower a violation.
constexpr double kSingleResolution = 3e-7;
// A Newton step is halved until it is this short. More damping then serves better.
constexpr double kLeastShare = 1e-3;

}  // namespace

class GroupNewton::Descent {
 public:
  Descent(GroupNewton& solver, GroupPoint& point, const Target& target)
      : solver_(solver),
        point_(point),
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
      diagonal_ = point_.loss().products().squares(point_.columns(),
                                                   point_.loss().hessian().own_curvature());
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
    return violation <= target_.tolerance || violation == kInfinity || idle_ >= kGroupPatience ||
           effort_.iterations >= target_.max_iterations;
  }

  CgState minimize(const GroupModel& model) {
    const double violation = model.violation(model.descent);
    const double forcing = std::min(kForcing * std::sqrt(violation), kLoosestForcing);
    const double goal = std::max(forcing * violation, kToleranceShare * target_.tolerance);
    CgState result = solver_.system_.solve(
        model, model.descent, violation / goal,
        [&](const CgState& cg) { return model.violation(cg.residual) <= goal; });
    effort_.inner += result.iterations;
    return result;
  }

  // Where some classes are separated, the loss has almost no curvature in some directions. A
  // damping in proportion to the gradient bounds the step there, and vanishes at a solution.
  Vector damping() const {
    const double share = solver_.damping_.share() + point_.loss().least_damping();
    Vector amount = plus_scaled(Vector(diagonal_.size()), share, diagonal_);
    const bool bounded = solver_.penalty_.convex() && solver_.penalty_.spec().steady_ridge.empty();
    if (bounded || !solver_.problem_.loss.can_diverge()) return amount;
    const double gradient = violation_ * point_.threshold(0) / norms_[0];
    const double longest = kLongestShare * (1 + max_abs(product(norms_, point_.b())));
    axpy(gradient / longest, product(norms_, norms_), amount);
    return amount;
  }

  bool semismooth_step() {
    const GroupModel model(point_, {Anchor::kProximal, diagonal_, damping()});
    const Vector step = minimize(model).x;
    const bool whole = point_.move_to(model.moved(step, 1));
    solver_.damping_.adapt(whole ? 1 : 0.5);  // a safer step is yet to be tried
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
    solver_.damping_.adapt(share);
    if (tangent && share == 1) lengthen(model, solution.x);
    return share > 0;
  }

  // Backtracks, without passing over the point where the first group becomes zero. Returns the
  // share of the step taken.
  double search(const GroupModel& model, const Vector& step) {
    const double stop = model.first_stop(step);
    for (double share = 1;;) {
      if (point_.move_to(model.moved(step, share))) return share;
      const double next = share / 2 < kLeastShare ? 0 : share / 2;
      share = stop < share ? std::max(next, stop) : next;
      if (share == 0) return 0;
    }
  }

  // Steps on the tangent are short near a saddle point, so one is repeated at doubling lengths.
  void lengthen(const GroupModel& model, const Vector& step) {
    const GroupNorm& penalty = solver_.penalty_;
    for (double share = 1; share < 1 / kLeastShare; share *= 2) {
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
    const Span run = point_.blocks()[g];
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
  Vector diagonal_;  // of the loss's Hessian
  const Target& target_;
  Vector norms_;
  double violation_ = 0;  // at the present point
  Effort effort_;
  double least_violation_ = kInfinity;
  Index zeros_ = 0, idle_ = 0;
};

GroupNewton::GroupNewton(const Problem& problem, const GroupNorm& penalty, const SharedCopy& single)
    : problem_(problem),
      penalty_(penalty),
      loss_(problem, single),
      predictor_(kHighestDegree),
      system_(problem),
      damping_(kLeastDamping) {}

// Single precision errs by a share of the changes in the scores, and is used only down to there.
Effort GroupNewton::solve(Iterate& at, const Target& target) {
  loss_.start(at, target.lambda());
  if (target.checked) loss_.try_shared_gram();
  GroupPoint point(penalty_, target.conditions, at, loss_);
  Target part = target;
  if (loss_.is_approximate()) {
    part.tolerance = std::max(target.tolerance, kSingleResolution * point.violations().worst());
    part.max_iterations = std::min(target.max_iterations, kMostSingleIterations);
  }
  extrapolate(point, target.lambda());
  Effort effort = Descent(*this, point, part).run();
  scatter(point.b(), at.working, at.beta);
  scatter(point.score(), at.working, at.score);
  at.exact = false;
  loss_.earn(1 + effort.iterations + effort.inner);
  const bool cut_short =
      part.tolerance > target.tolerance || effort.iterations == part.max_iterations;
  if (!cut_short || effort.iterations >= target.max_iterations) return effort;
  problem_.evaluate(at);
  Target rest = target;
  rest.max_iterations -= effort.iterations;
  return effort += solve(at, rest);
}

// Zero groups stay zero. Under a concave penalty a series with one falling term shows a jump.
void GroupNewton::extrapolate(GroupPoint& point, double lambda) {
  Vector start =
      predictor_.next_step(point.columns(), point.b(), lambda, penalty_.convex() ? 1 : 2);
  if (start.empty()) return;
  axpy(1, point.b(), start);
  for (Index g = 0; g < point.blocks().count(); ++g) {
    const Span run = point.blocks()[g];
    if (point.level(g) == 0 || dot_of(run, start, point.b()) > 0) continue;
    std::fill(start.begin() + run.begin, start.begin() + run.end, 0.0);
  }
  // Extrapolation magnifies rounding errors, and no gradient would remove those in the means.
  if (can_centre(problem_.design, point.loss().hessian(), point.columns())) {
    centre(start, problem_.design.responses());
  }
  point.move_to(start);
}

}  // namespace sievepath
