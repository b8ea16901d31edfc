#include "solver/rescaled/rescaled.h"

#include <algorithm>
#include <utility>

#include "solver/range.h"
#include "solver/sweep.h"

namespace sievepath {
namespace {

// Sweeps that Anderson mixing combines. Older ones are nearly collinear with these.
constexpr Index kHistory = 8;
// The same for values of v. Each column that nearly separates its rows needs about one.
constexpr Index kCurvatureHistory = 24;

}  // namespace

Effort RescaledSolver::solve(Iterate& at, const Target& target) {
  // Small steps cut the violation to this share before alternation gets another turn.
  constexpr double kReduction = 0.03;
  Effort effort;
  // Among dummies, or in tall data, the damped steps reach the solution that the others would.
  // Elsewhere there may be many, and they wait until those have failed.
  constexpr Index kTall = 10;  // rows for each column
  const Design& design = problem_.design;
  const bool may_damp = kind_ == SolverKind::kNewton &&
                        (has_failed_ || design.rows() > kTall * design.cols() || design.nesting());
  // In wide data a skewed column is seldom a rare level, and alternation should fail early.
  const bool strong =
      (may_damp || design.rows() > design.cols()) && feedback_.measure(at, target.lambda());
  if (strong && may_damp && take_damped_steps(at, target, effort)) return effort;
  double violation = target.conditions.kkt(at);
  // Alternation measures v only near the penalty's bends. After a stall, a jump has carried some v
  // further, and it would only go round again.
  while (violation > target.tolerance) {
    if (!target.stalled && try_alternating(at, target, effort)) break;
    Target nearer = target;
    nearer.tolerance =
        std::max(target.tolerance, kReduction * std::min(violation, target.conditions.kkt(at)));
    if (!small_steps_on_support(at, nearer, effort)) {
      has_failed_ = true;
      break;
    }
    violation = target.conditions.kkt(at);
  }
  return effort;
}

// Newton steps whose Hessian has the feedback on its diagonal, with v measured after each. Returns
// false if they stall. The feedback between columns is left out, and can make the steps oscillate;
// the secant rule then shortens one.
bool RescaledSolver::take_damped_steps(Iterate& at, const Target& target, Effort& effort) {
  constexpr Index kPatience = 200;  // steps that may fail to halve the violation, as at a saddle
  constexpr double kLeastReversal =
      0.3;  // the share of a step that the next must undo, to be shortened
  const Vector norms = gather(problem_.design.scaling().norm, at.working);
  Vector last(norms.size());
  double best = kInfinity;
  for (Index idle = 0; idle < kPatience; ++idle) {
    const double violation = target.conditions.kkt(at);
    if (violation <= target.tolerance || effort.iterations >= target.max_iterations) return true;
    if (violation < best / 2) best = violation, idle = 0;
    const Vector feedback = feedback_.curvature(at, target.lambda());
    Target step{target.conditions, target.tolerance / 2, 1, target.trace};
    step.feedback = &feedback;
    problem_.note(Method::kDampedSteps);
    const Vector before = gather(at.beta, at.working);
    effort += inner_->solve(at, step);
    const Vector change = plus_scaled(gather(at.beta, at.working), -1, before);
    const Vector earlier = std::exchange(last, product(norms, change));
    const double undone = -dot(last, earlier), whole = dot(earlier, earlier);
    if (undone > kLeastReversal * whole) {
      move_to(plus_scaled(before, whole / (whole + undone), change), at);
      last = Vector(norms.size());
    } else {
      evaluate(at);
    }
  }
  return false;
}

// Unless it has come close, a failure leaves the iterate as it was, and doubles the number of turns
// to wait.
bool RescaledSolver::try_alternating(Iterate& at, const Target& target, Effort& effort) {
  constexpr Index kLongestWait = 30;  // so that it is tried again within a few lambdas
  if (turns_to_wait_ > 0) {
    --turns_to_wait_;
    return false;
  }
  constexpr double kUsefulReduction = 1e-3;  // of the violation
  const Vector start = gather(at.beta, at.working);
  const double useful = kUsefulReduction * target.conditions.kkt(at);
  if (alternate(at, target, effort)) {
    backoff_ /= 2;
    return true;
  }
  evaluate(at);
  if (target.conditions.kkt(at) < useful) return false;
  turns_to_wait_ = backoff_;
  backoff_ = std::min<Index>(2 * backoff_ + 1, kLongestWait);
  move_to(start, at);
  return false;
}

// take_small_steps() on the non-zeros and the violators alone. The working set is then restored.
bool RescaledSolver::small_steps_on_support(Iterate& at, const Target& target, Effort& effort) {
  const Columns working = at.working;
  keep_if(at.working, [&](Index j) {
    return at.beta[j] != 0 || penalty_.descent(j, 0, at.score[j], target.lambda()) != 0;
  });
  evaluate(at);
  const bool reached = take_small_steps(at, target, effort);
  at.working = working;
  move_to(gather(at.beta, working), at);
  return reached;
}

// Solves with v fixed and measures v, in turn, with Anderson mixing of log v. Returns false if that
// overshoots or stalls, and true once the target is met or the iterations are spent.
bool RescaledSolver::alternate(Iterate& at, const Target& target, Effort& effort) {
  // Rounds that may fail to halve the violation. Among rare columns small steps are far slower.
  constexpr Index kPatience = 6, kRarePatience = 30;
  const Index patience = feedback_.among_rare_columns() ? kRarePatience : kPatience;
  constexpr double kLargestChange = 0.3;    // in log v; beyond it a fixed v is a poor model
  constexpr double kInnerReduction = 0.01;  // a rougher solution would mislead the mixing
  // The inner iterations that such a reduction takes, if v is about right.
  constexpr Index kNewtonSteps = 3, kOtherSteps = 1000;
  const Index most_inner = kind_ == SolverKind::kNewton ? kNewtonSteps : kOtherSteps;
  Anderson history(kCurvatureHistory, problem_.design.runtime());
  double violation = target.conditions.kkt(at), best = kInfinity;
  predict_curvature(at, target.lambda());
  for (Index idle = 0, support = 0; idle < patience; ++idle) {
    const double tolerance = std::max(target.tolerance / 2, kInnerReduction * violation);
    const Index left = std::min(target.max_iterations - effort.iterations, most_inner);
    const double curvature = sum(at.fitted.hessian.diagonal);
    problem_.note(Method::kAlternation);
    effort += inner_->solve(at, {target.conditions, tolerance, left, target.trace});
    if (!(std::abs(std::log(sum(at.fitted.hessian.diagonal) / curvature)) <= kLargestChange))
      return false;
    const Vector assumed = log_curvature(at.working);
    const Vector relevance = remeasure(at, target.lambda());
    violation = target.conditions.kkt(at);
    if (violation <= target.tolerance || effort.iterations >= target.max_iterations) return true;
    if (violation < best / 2) best = violation, idle = 0;

    // The map is another one once the support has changed.
    const Index size = at.nonzeros();
    if (std::exchange(support, size) != size) history.clear();
    const Vector wanted = plus_scaled(log_curvature(at.working), -1, assumed);
    // Where a column nearly separates its rows, the whole change in log v would oscillate.
    const Vector change = product(feedback_.shares(at, target.lambda()), wanted);
    history.add(assumed, plus_scaled(assumed, 1, change));
    const Vector next = history.mixed(relevance);
    for (Index i = 0; i < length(next); ++i) {
      const double step = std::clamp(next[i] - assumed[i], -kLargestChange, kLargestChange);
      problem_.rescaling->set(at.working[i], std::exp(assumed[i] + step));
    }
  }
  return false;
}

// At a new lambda, lets v change on the support by the factor that it did over the last step.
void RescaledSolver::predict_curvature(const Iterate& at, double lambda) {
  constexpr double kLargestFactor = 1.15;  // more was probably a jump, which will not be repeated
  if (std::exchange(lambda_, lambda) == lambda) return;
  for (const Index j : at.working) {
    const double v = at.beta[j] != 0 ? penalty_.rescaling_factor(j) : 0;
    const double before = std::exchange(last_curvature_[j], v);
    if (v == 0 || before == 0) continue;
    problem_.rescaling->set(j, v * std::clamp(v / before, 1 / kLargestFactor, kLargestFactor));
  }
}

Vector RescaledSolver::log_curvature(const Columns& columns) const {
  Vector logs;
  for (const Index j : columns) logs.push_back(std::log(penalty_.rescaling_factor(j)));
  return logs;
}

// Measures v wherever it can affect the penalty's slope, and returns by how much a change in its
// log does so.
Vector RescaledSolver::remeasure(const Iterate& at, double lambda) {
  constexpr double kReach = 1.25;  // v may have moved by this factor since it was last measured
  Vector relevance(at.working.size());
  Columns columns;
  for (Index i = 0; i < length(relevance); ++i) {
    const Index j = at.working[i];
    const double b = at.beta[j];
    const auto bends = [&](double x) { return penalty_.piece(j, x, lambda).curvature != 0; };
    if (b != 0 && (bends(b) || bends(b / kReach) || bends(kReach * b))) columns.push_back(j);
    relevance[i] = penalty_.piece(j, b, lambda).curvature * b;
  }
  problem_.rescaling->measure(problem_.design, columns, at.fitted);
  return relevance;
}

// Measures v after every small step, and returns whether the target was met. The steps can cycle
// for ever, so this gives up once they have long stopped improving.
bool RescaledSolver::take_small_steps(Iterate& at, const Target& target, Effort& effort) {
  constexpr Index kPatience = 500;  // steps that may fail to halve the violation
  Anderson history(kHistory, problem_.design.runtime());
  BoundaryWatch boundary(problem_.loss);
  double best = kInfinity;
  for (Index idle = 0; idle < kPatience && effort.iterations < target.max_iterations; ++idle) {
    const Vector before = gather(at.beta, at.working);
    small_step(at, target, effort);
    const double violation = target.conditions.kkt(at);
    if (target.trace)
      target.trace->record(Method::kSmallSteps, problem_.objective(at, target.lambda()), violation);
    if (violation <= target.tolerance) return true;
    if (boundary.blocked(at.fitted)) return false;
    if (violation < best / 2) best = violation, idle = 0;

    const Vector after = gather(at.beta, at.working);
    history.add(before, after);
    if (!history.full()) continue;
    extrapolate(history, plus_scaled(after, -1, before), target.conditions, at);
    history.clear();
  }
  return false;
}

// One sweep of coordinate descent, or a few iterations of another solver. Leaves `at` exact.
void RescaledSolver::small_step(Iterate& at, const Target& target, Effort& effort) {
  constexpr Index kInnerSteps = 10;  // about the progress of one sweep
  if (kind_ == SolverKind::kNewton) {
    Vector curvature;
    for (const Index j : at.working) curvature.push_back(penalty_.rescaling_factor(j));
    sweep_coordinates(problem_, {target.lambda(), 1, curvature}, at);
    ++effort.iterations;
  } else {
    const Index left = std::min<Index>(target.max_iterations - effort.iterations, kInnerSteps);
    effort += inner_->solve(at, {target.conditions, target.tolerance / 2, left});
  }
  evaluate(at);
}

// Moves to the Anderson extrapolation, within the present signs. Where a solution has just ceased
// to exist the iterates drift slowly past its place, and the extrapolation points back to it. Such
// a move is refused.
void RescaledSolver::extrapolate(const Anderson& history, const Vector& last_step,
                                 const Conditions& conditions, Iterate& at) {
  constexpr double kLongestReversal = 2;  // in last steps: a shorter one only damps an oscillation
  constexpr double kMostWorsening = 3;    // the violation need not fall at every good move
  const Vector present = gather(at.beta, at.working);
  Vector guess = history.mixed(gather(problem_.design.scaling().norm, at.working));
  const Vector jump = plus_scaled(guess, -1, present);
  if (dot(jump, last_step) < 0 && norm(jump) > kLongestReversal * norm(last_step)) return;
  for (Index i = 0; i < length(guess); ++i) {
    const Interval room = penalty_.orthant(at.working[i], present[i], 0, conditions.lambda());
    guess[i] = present[i] == 0 ? 0 : std::clamp(guess[i], room.lower, room.upper);
  }
  const double violation = conditions.kkt(at);
  move_to(guess, at);
  if (!(conditions.kkt(at) < kMostWorsening * violation)) move_to(present, at);
}

// Makes the iterate exact, and measures v there.
void RescaledSolver::evaluate(Iterate& at) const {
  problem_.evaluate(at);
  problem_.rescaling->measure(problem_.design, at.working, at.fitted);
}

void RescaledSolver::move_to(const Vector& b, Iterate& at) const {
  scatter(b, at.working, at.beta);
  at.exact = false;
  evaluate(at);
}

}  // namespace sievepath
