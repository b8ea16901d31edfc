// The problem on one working set, with vectors in that set's order and the ridge term counted as
// part of the smooth loss. The published solvers are written against this.
#pragma once

#include "solver/constants.h"
#include "solver/move.h"
#include "solver/path_predictor.h"
#include "solver/solver.h"

namespace sievepath {

// A view for one call to Solver::solve(). The problem, the working set and the target must outlive
// it.
class Reduced {
 public:
  // Coefficients with their fit. A point is scored once it has its scores too.
  struct Point {
    Vector b;
    Fitted fitted;
    Vector score;  // empty until Reduced::score() is called
  };

  // `solver` names the caller in the trace.
  Reduced(const Problem& problem, const Iterate& at, const Target& target, Method solver)
      : problem_(problem),
        columns_(at.working),
        target_(target),
        solver_(solver),
        ridge_(columns_.size()) {
    for (Index i = 0; i < size(); ++i) {
      ridge_[i] = problem.penalty.ridge(columns_[i], target.lambda());
    }
  }

  const Design& design() const { return problem_.design; }
  const Loss& loss() const { return problem_.loss; }
  const Columns& columns() const { return columns_; }
  Index size() const { return length(columns_); }
  const Vector& ridge() const { return ridge_; }

  Point start(const Iterate& at) const {
    return {gather(at.beta, columns_), at.fitted, gather(at.score, columns_)};
  }
  Point point(Vector b) const {
    Fitted fitted = loss().at(problem_.predictor(columns_, b));
    return {std::move(b), std::move(fitted), {}};
  }
  void score(Point& at) const { at.score = design().dots(columns_, at.fitted.residual); }

  // point() and score() as updates from a scored point, by products that may be in single
  // precision. advance() replaces `from` by `to`, scored.
  Point point(Vector b, const Point& from, const Products& z) const {
    Vector step = plus_scaled(b, -1, from.b), eta = from.fitted.eta;
    Columns changed = sequence(size());
    keep_if(changed, [&](Index i) { return step[i] != 0; });
    z.combine(gather(columns_, changed), gather(step, changed), eta);
    return {std::move(b), loss().at(std::move(eta)), {}};
  }
  void advance(Point& from, Point to, const Products& z) const {
    to.score = plus_scaled(
        from.score, 1, z.dots(columns_, plus_scaled(to.fitted.residual, -1, from.fitted.residual)));
    from = std::move(to);
  }

  // Minus the gradient of the smooth part.
  Vector descent(const Point& at) const { return plus_scaled(at.score, -1, product(ridge_, at.b)); }

  // How far the smooth part at `to` lies above its tangent at `from`.
  double divergence(const Point& from, const Point& to) const {
    Vector step = plus_scaled(to.b, -1, from.b);
    multiply(step, step);
    return loss().divergence(from.fitted, to.fitted) + dot(ridge_, step) / 2;
  }
  double smooth_change(const Point& from, const Point& to) const {
    return divergence(from, to) - dot(descent(from), plus_scaled(to.b, -1, from.b));
  }

  double penalty(const Vector& b) const {
    return problem_.penalty.value(columns_, b, target_.lambda());
  }
  Vector prox(const Vector& v, const Vector& step) const {
    return problem_.penalty.prox(columns_, v, step, target_.lambda());
  }

  // The Jacobian of the prox with respect to the score: the usual one, times the step.
  BlockMatrix scaled_jacobian(const Vector& v, const Vector& step) const {
    BlockMatrix m = problem_.penalty.jacobian(columns_, v, step, target_.lambda());
    multiply(step, m.diagonal);
    for (BlockMatrix::Term& term : m.terms) term.weight *= step[term.positions[0]];
    return m;
  }

  // Moves the scored point x by t * direction, stopped at the kinks of the penalty, if
  // is_descent().
  bool try_step(Point& x, double t, const Vector& direction, const Products& z) const {
    Point to =
        point(problem_.penalty.stop_at_kinks(columns_, x.b, plus_scaled(x.b, t, direction)), x, z);
    const Vector step = plus_scaled(to.b, -1, x.b);
    const double before = penalty(x.b);
    const double gain = dot(descent(x), step) - dot(ridge_, product(step, step)) / 2 +
                        (before - penalty(to.b)) + kSumRounding * before;
    if (!is_descent(loss(), x.fitted, to.fitted, gain)) return false;
    advance(x, std::move(to), z);
    return true;
  }
  // Tries the step that the path so far suggests.
  void extrapolate(PathPredictor& predictor, Point& x, const Products& z) const {
    const Vector step = predictor.next_step(columns_, x.b, target_.lambda());
    if (!step.empty()) try_step(x, 1, step, z);
  }

  // The objective's change, less what rounding could account for.
  double objective_change(const Point& from, const Point& to) const {
    const double before = penalty(from.b);
    return smooth_change(from, to) + (penalty(to.b) - before) - kPenaltyRounding * before;
  }

  // Traces the point, and says whether to stop there.
  bool finished(const Point& at, Index iterations) const {
    design().runtime().poll();
    const Penalty& p = problem_.penalty;
    const double violation = target_.conditions.kkt(columns_, at.b, at.score);
    if (target_.trace) {
      const double objective =
          loss().value(at.fitted.eta) + p.total(columns_, at.b, target_.lambda());
      target_.trace->record(solver_, objective, violation);
    }
    idle_ = violation < kProgress * best_ ? 0 : idle_ + 1;
    if (idle_ == 0) best_ = violation;
    return !(violation > target_.tolerance) || iterations >= target_.max_iterations;
  }

  // How many points finished() has seen since the violation last made progress.
  Index idle_iterations() const { return idle_; }

  // Copies a scored point into `at`, unless its scores are not finite.
  void finish(Point end, Iterate& at) const {
    if (!std::isfinite(max_abs(end.score))) return;
    scatter(end.b, columns_, at.beta);
    scatter(end.score, columns_, at.score);
    at.fitted = std::move(end.fitted);
  }

  // The least threshold of a working column, per unit of its entry in `size`.
  double least_threshold(const Vector& size) const {
    double least = kInfinity;
    for (Index i = 0; i < length(size); ++i) {
      least = std::min(least, target_.conditions.threshold(columns_[i]) / size[i]);
    }
    return least;
  }
  Vector norms() const { return gather(design().scaling().norm, columns_); }

  // The ridge weights, raised to their largest within each block.
  Vector block_ridge() const { return block_maximum(problem_.penalty, columns_, ridge_); }

  // Squared column norms, equal within blocks: a metric that makes unstandardized data tractable.
  Vector metric() const {
    const Vector largest = block_maximum(problem_.penalty, columns_, norms());
    return product(largest, largest);
  }

 private:
  static constexpr double kPenaltyRounding = 8 * kRoundoff;  // relative error allowed in a penalty
  // A violation below this fraction of the best counts as progress.
  static constexpr double kProgress = 0.9;

  const Problem& problem_;
  const Columns& columns_;
  const Target& target_;
  Method solver_;
  Vector ridge_;
  mutable double best_ = kInfinity;
  mutable Index idle_ = 0;
};

}  // namespace sievepath
