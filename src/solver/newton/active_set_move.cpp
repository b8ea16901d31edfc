#include "solver/newton/active_set_move.h"

#include <algorithm>
#include <array>
#include <utility>

namespace sievepath {
namespace {

// The quadratic model on the coefficients that are still active, in the order of the factor.
class ActiveModel {
 public:
  ActiveModel(const Problem& problem, ModelOptions options, const Iterate& at,
              ActiveSetFactor& active, Secants& secants)
      : options_(options),
        active_(active),
        secants_(secants),
        move_{active.columns(), gather(at.beta, active.columns())},
        free_(active.size()),
        descent_(active.size()) {
    const Separable& penalty = *problem.separable();
    const double lambda = options.lambda;
    const bool linear = penalty.convex() && !penalty.has_ridge();
    for (Index i = 0; i < active.size(); ++i) {
      const Index j = move_.columns[i];
      const double b = move_.to[i];
      descent_[i] = penalty.descent(j, b, at.score[j], lambda);
      // A zero that is only foreseen to violate may move to the side of its score.
      const bool foreseen = b == 0 && descent_[i] == 0;
      if (foreseen) descent_[i] = at.score[j] - sign(at.score[j]) * penalty.level(j, lambda);
      free_[i] = {i, penalty.orthant(j, b, foreseen ? at.score[j] : descent_[i], lambda)};
      if (linear) continue;
      curvature_.push_back(penalty.ridge(j, lambda) + penalty.piece(j, b, lambda).curvature);
    }
  }

  // Moves towards the minimum, and removes the coefficients that stop at a limit. Returns true once
  // it has arrived.
  bool advance() {
    const Vector step = secants_.step(active_, descent_, curvature_, options_.hessian_scale);
    Vector reach(step.size(), kInfinity);  // the multiple of the step at which each would stop
    Columns stopped;
    double size = 1;
    for (Index k = 0; k < length(step); ++k) {
      if (step[k] == 0) continue;
      reach[k] = std::max((free_[k].limit(step[k]) - coefficient(k)) / step[k], 0.0);
      if (reach[k] <= 1) stopped.push_back(k);
      size = std::min(size, reach[k]);
    }
    keep_if(stopped, [&](Index k) { return reach[k] <= size; });
    scale(1 - size, descent_);
    move_by(size, step, stopped);
    return size == 1;
  }

  Move move() && { return std::move(move_); }

 private:
  struct Coordinate {
    Index slot;  // in the move
    Interval orthant;
    double limit(double step) const { return std::array{orthant.lower, orthant.upper}[step > 0]; }
  };

  double& coefficient(Index k) { return move_.to[free_[k].slot]; }

  // Takes `size` times the step, but puts the coefficients `stopped` at their limits, and removes
  // them.
  void move_by(double size, const Vector& step, const Columns& stopped) {
    for (Index k = 0; k < length(step); ++k) coefficient(k) += size * step[k];
    if (stopped.empty()) return;
    for (const Index k : stopped) {
      coefficient(k) = free_[k].limit(step[k]);
      secants_.forget_moves_of(active_.columns()[k]);
    }
    active_.erase(stopped);
    erase_at(stopped, free_);
    erase_at(stopped, descent_);
    erase_at(stopped, curvature_);
  }

  ModelOptions options_;
  ActiveSetFactor& active_;
  Secants& secants_;
  Move move_;
  Array<Coordinate> free_;
  Vector descent_;
  Vector curvature_;  // the penalty's; empty for the lasso
};

}  // namespace

Move active_set_move(const Problem& problem, ModelOptions options, const Iterate& at,
                     ActiveSetFactor& active, Secants& secants) {
  ActiveModel model(problem, options, at, active, secants);
  while (!model.advance()) problem.design.runtime().poll();
  return std::move(model).move();
}

}  // namespace sievepath
