// The objective on one working set under a penalty on the norms of groups, at a point that moves
// only downhill. See ALGORITHMS.md, "The group solver".
#pragma once

#include "certificate/conditions.h"
#include "penalty/group_norm.h"
#include "solver/group/runs.h"
#include "solver/working_loss.h"

namespace sievepath {

// Vectors are in the working set's order. A column at level 0 is a block by itself.
class GroupPoint {
 public:
  // Starts at `at`. Its working set, the penalty and `loss` must outlive this.
  GroupPoint(const GroupNorm& penalty, const Conditions& conditions, const Iterate& at,
             WorkingLoss& loss);

  const Columns& columns() const { return columns_; }
  const Runs& blocks() const { return blocks_; }
  const WorkingLoss& loss() const { return loss_; }
  const Vector& b() const { return b_; }
  const Vector& score() const { return score_; }
  const Vector& ridge() const { return ridge_; }
  // Minus the gradient of the loss and the ridge term.
  const Vector& descent() const { return descent_; }

  // By block: the level of the penalty, the norm of the coefficients, and the least threshold.
  double level(Index g) const { return level_[g]; }
  double size(Index g) const { return size_[g]; }
  double threshold(Index g) const { return threshold_[g]; }
  // True if block g is penalized and zero.
  bool at_kink(Index g) const { return level_[g] > 0 && size_[g] == 0; }
  // The first two derivatives of the profile at size(g).
  double slope(Index g) const { return level_[g] > 0 ? profile_.slope(size_[g], level_[g]) : 0; }
  double concavity(Index g) const {
    return level_[g] > 0 ? profile_.piece(size_[g], level_[g]).curvature : 0;
  }

  // The distance of block g from stationarity, over its threshold.
  double violation(Index g) const;
  // The largest among the blocks that are at the kink, and among the others. NaN counts as
  // infinite.
  struct Violations {
    double at_kink = 0, smooth = 0;
    double worst() const { return std::max(at_kink, smooth); }
  };
  Violations violations() const;

  // b() with block g replaced by its proximal gradient step of length `step`.
  Vector proximal_step(Index g, double step) const;
  // Moves to `to` if that is another point with a sufficiently lower objective. False if not.
  bool move_to(const Vector& to);

 private:
  void update();
  // The penalty's change in block g on the way to `to`, accurate however short `step` is.
  double penalty_change(Index g, const Vector& to, const Vector& step) const;

  const Piecewise& profile_;
  const Columns& columns_;
  WorkingLoss& loss_;
  Runs blocks_;
  Vector level_, threshold_, size_;  // by block
  Vector b_, score_, ridge_, descent_;
};

}  // namespace sievepath
