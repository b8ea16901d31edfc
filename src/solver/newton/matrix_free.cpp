#include "solver/newton/matrix_free.h"

#include <utility>

#include "solver/constants.h"
#include "solver/range.h"
#include "solver/sweep.h"

namespace sievepath {
namespace {

// Iterations without a new least violation before approximations are given up, and before the
// solver stops.
constexpr Index kApproximatePatience = 4, kMatrixFreePatience = 100;
// Under a concave penalty a violation above this may rise as coefficients change their pieces.
constexpr double kSettledViolation = 1e-4;
// Under a concave penalty, enough sweeps to settle the signs and pieces.
constexpr int kSweepsPerStep = 3;
// Unless the model is the objective itself, conjugate gradients stop at this fraction of the
// violation, since it is about to change. They go on to the tolerance if that is within
// kFinishingRatio.
constexpr double kForcingTerm = 0.01, kFinishingRatio = 10;
// The same under a concave penalty without sweeps, where each step changes some pieces.
constexpr double kConcaveForcingTerm = 0.1;
// After these the scores are computed afresh, as those that conjugate gradients track drift.
constexpr Index kMostProducts = 1000;
// A flat direction takes the place of its outer dummy in the preconditioner, but for this share,
// which lets the dummy enter again if it leaves.
constexpr double kOuterShare = 0.1;
// The least share of the diagonal that the preconditioner keeps beside a concave penalty.
constexpr double kLeastDiagonalShare = 0.25;
constexpr int kStepHalvings = 12;  // past these, more damping is the better remedy

}  // namespace

MatrixFreeNewton::MatrixFreeNewton(const Problem& problem, const SharedCopy& single)
    : problem_(problem),
      penalty_(*problem.separable()),
      hessian_(problem, single),
      linkage_(problem.design, problem.loss.response().weights),
      subspace_(problem.loss) {}

Effort MatrixFreeNewton::solve_within(Index most_products, Iterate& at, const Target& target) {
  const double lambda = target.lambda(), tolerance = target.tolerance;
  const bool exact_model = problem_.loss.quadratic() && penalty_.convex();
  feedback_ = target.feedback;
  Vector predicted = predicted_step(at, lambda);
  // An exact model can try the step itself, without a pass over the data.
  if (!exact_model) extrapolate(std::exchange(predicted, {}), lambda, at);
  Effort effort;
  double best = kInfinity;
  bool stuck = false;
  BoundaryWatch boundary(problem_.loss);
  for (Index since_best = 0; since_best < kMatrixFreePatience; ++effort.iterations) {
    if (boundary.blocked(at.fitted)) break;
    double worst = target.conditions.kkt(at);
    if (target.trace)
      target.trace->record(Method::kMatrixFree, problem_.objective(at, lambda), worst);
    const bool jumps_due = penalty_.enters_by_jumps() && effort.iterations == 0;
    const bool spent = effort.iterations == target.max_iterations || effort.inner >= most_products;
    if ((worst <= tolerance && !jumps_due) || spent) break;
    since_best = worst < best ? 0 : since_best + 1;
    best = std::min(best, worst);
    const bool unexplained = penalty_.convex() || worst < kSettledViolation;
    if (unexplained && (stuck || since_best >= kApproximatePatience)) hessian_.stop_approximating();

    const bool sweep = stuck || enters_by_sweeps();
    const bool swept = sweep && sweep_coordinates(problem_, {lambda, kSweepsPerStep}, at);
    if (swept) worst = target.conditions.kkt(at);
    const double forcing = penalty_.convex() || sweep ? kForcingTerm : kConcaveForcingTerm;
    // Linkage's directions suit the free coefficients, so they are made again once those settle.
    const bool settling = effort.iterations == 0 && linkage_.is_common();
    const double forced = exact_model && !settling ? 0 : forcing * worst;
    const Inner inner{forced > kFinishingRatio * tolerance ? forced : tolerance,
                      std::min(kMostProducts, most_products - effort.inner),
                      std::exchange(predicted, {})};
    stuck = !(worst > tolerance &&
              take_step(newton_move(at, target.conditions, inner, effort), lambda, at));
    if (sweep && !swept && stuck) break;
  }
  return effort;
}

// Under a concave penalty the order of entry decides the local minimum. Dummies are so nearly
// orthogonal that it hardly does, and they enter with Newton's step.
bool MatrixFreeNewton::enters_by_sweeps() const {
  const bool dummies = problem_.loss.quadratic() && problem_.design.nesting();
  return penalty_.enters_by_jumps() || !(penalty_.convex() || feedback_ || dummies);
}

// The step to a new `lambda` that the path so far suggests; empty if it is no guide.
Vector MatrixFreeNewton::predicted_step(const Iterate& at, double lambda) {
  if (enters_by_sweeps() || feedback_) return {};
  if (penalty_.spec().alpha > 0) {
    return predictor_.next_step(at.working, gather(at.beta, at.working), lambda);
  }
  if (path_secant_.predictor().is_at(lambda)) return {};
  subspace_.add(at.working, path_secant_.advance(at, lambda, problem_.design));
  Vector descent, penalty_curvature;
  for (const Index j : at.working) {
    descent.push_back(penalty_.descent(j, at.beta[j], at.score[j], lambda));
    penalty_curvature.push_back(penalty_.ridge(j, lambda));
  }
  return subspace_.best_step(descent, penalty_curvature);
}

// Takes `step`, projected on the orthant, if that lowers the objective.
void MatrixFreeNewton::extrapolate(const Vector& step, double lambda, Iterate& at) {
  Move move{at.working, gather(at.beta, at.working)};
  for (Index i = 0; i < length(step); ++i) {
    double& b = move.to[i];
    const Interval orthant = penalty_.orthant(at.working[i], b, 0, lambda);
    if (b != 0) b = std::clamp(b + step[i], orthant.lower, orthant.upper);
  }
  if (take_move(problem_, move, {lambda}, at) > 0) problem_.update_scores(at);
}

// The objective's damped quadratic model. Under a concave penalty each coefficient keeps to its
// orthant.
L1Model MatrixFreeNewton::model_at(const Iterate& at, const Conditions& conditions,
                                   Concavity concavity) {
  const double lambda = conditions.lambda();
  const Vector zeros(at.working.size());
  L1Model model{gather(at.beta, at.working), zeros, zeros, zeros, zeros, {}, zeros, zeros};
  Vector curvature = zeros;
  const bool zeros_stay = enters_by_sweeps();
  for (Index i = 0; i < length(zeros); ++i) {
    const Index j = at.working[i];
    const double b = model.start[i], ridge = penalty_.ridge(j, lambda);
    Interval range = penalty_.limits(j);
    model.score[i] = at.score[j] - ridge * b;
    model.level[i] = penalty_.level(j, lambda);
    curvature[i] = ridge + damping_.share() * hessian_.diagonal()[i];
    double diagonal = hessian_.diagonal()[i] + curvature[i];
    model.inverse_threshold[i] = 1 / conditions.threshold(j);
    if (!penalty_.convex()) {
      model.score[i] = penalty_.descent(j, b, at.score[j], lambda);
      model.level[i] = 0;
      const bool pinned =
          penalty_.at_breakpoint(j, b, lambda) && (zeros_stay || model.score[i] == 0);
      range = pinned ? Interval{b, b} : penalty_.orthant(j, b, model.score[i], lambda);
      double bend = feedback_ ? (*feedback_)[j] : 0;
      if (concavity == Concavity::kKept && !pinned) bend += penalty_.piece(j, b, lambda).curvature;
      curvature[i] += bend;
      if (!zeros_stay) diagonal = std::max(diagonal + bend, kLeastDiagonalShare * diagonal);
    }
    model.inverse_diagonal[i] = 1 / (diagonal + kLeastCurvature);
    model.lower[i] = range.lower;
    model.upper[i] = range.upper;
  }
  model.flat = flat_directions(at, model, curvature);
  for (const FlatDirection& flat : model.flat) {
    if (flat.has_outer && model.start[flat.members[0]] != 0) {
      model.inverse_diagonal[flat.members[0]] *= kOuterShare;
    }
  }
  const bool added = max_abs(curvature) > 0;
  model.hessian = [this, added, curvature = std::move(curvature)](const Vector& v) {
    Vector image = hessian_.times(v);
    if (added) kernels().weighted_axpy(length(v), 1, curvature.data(), v.data(), 0, image.data());
    return image;
  };
  return model;
}

// Those among the coefficients that are free or about to be, with the model's added `curvature`.
Array<FlatDirection> MatrixFreeNewton::flat_directions(const Iterate& at, const L1Model& model,
                                                       const Vector& curvature) const {
  Columns moving = sequence(length(at.working));
  keep_if(moving, [&](Index i) {
    return model.lower[i] < model.upper[i] &&
           (model.start[i] != 0 || std::abs(model.score[i]) > model.level[i]);
  });
  const Columns columns = gather(at.working, moving);
  Array<FlatDirection> directions =
      problem_.design.ordered_by_linkage()
          ? linkage_.flat_directions(columns, gather(hessian_.diagonal(), moving))
          : hessian_.flat_directions(columns);
  for (FlatDirection& flat : directions) {
    flat.members = gather(moving, flat.members);
    const double added = dot(product(flat.coef, flat.coef), gather(curvature, flat.members));
    flat.curvature += std::max(added, 0.0) + kLeastCurvature;
  }
  return directions;
}

// The move to the model's minimum, whose products it counts in `effort`. Once steps have failed, or
// if the model proves indefinite, a concave penalty is replaced by its tangent, which lies above
// it.
Move MatrixFreeNewton::newton_move(const Iterate& at, const Conditions& conditions,
                                   const Inner& inner, Effort& effort) {
  hessian_.move_to(at, conditions.lambda());
  const bool curved = !penalty_.convex() && !damping_.is_high();
  for (Concavity concavity = curved ? Concavity::kKept : Concavity::kDropped;;
       concavity = Concavity::kDropped) {
    const L1Model model = model_at(at, conditions, concavity);
    OrthantCg cg(model);
    if (!inner.first_step.empty()) cg.try_step(inner.first_step);
    cg.minimize(inner.goal, inner.most_products);
    effort.inner += cg.products();
    if (concavity == Concavity::kDropped || !cg.indefinite()) return {at.working, cg.x()};
  }
}

// Does the line search, and adapts the damping. Returns false if no step was taken. Scores are kept
// up to date.
bool MatrixFreeNewton::take_step(const Move& move, double lambda, Iterate& at) {
  const double size = take_move(problem_, move, {lambda, kStepHalvings}, at);
  damping_.adapt(size);
  if (size > 0) problem_.update_scores(at);
  return size > 0;
}

}  // namespace sievepath
