// The quadratic model of the objective on the active groups, which a Newton step minimizes.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include "solver/face.h"
#include "solver/group/group_point.h"

namespace sievepath {

// The point about which each group's norm is expanded.
enum class Anchor {
  // The present coefficients. The step is then a descent direction, and no zero group moves.
  kPresent,
  // Their proximal gradient step, as in a semismooth Newton method. Groups then enter and leave
  // within the step, which need not descend. For a convex penalty only.
  kProximal
};

// Vectors are in the working set's order.
struct Expansion {
  Anchor anchor;
  const Vector& diagonal;  // of the loss's Hessian
  Vector damping;          // to be added to that
};

// The Hessian is the loss's, plus diag(shift), plus tangential (I - u u') + radial u u' in each
// block, where u is the direction of the block's anchor. Vectors are in the order of `columns`.
struct GroupModel final : Face {
  GroupModel(const GroupPoint& point, const Expansion& options);

  Vector hessian_times(const Vector& v) const override;
  LinearMap preconditioner(const Preconditioner* factor) const override;
  // The largest norm of a block of `residual`, over its threshold.
  double violation(const Vector& residual) const;
  // The point's coefficients after `share` of the step. A group that would pass through zero along
  // its direction stops there.
  Vector moved(const Vector& step, double share) const;
  // The least share at which a group does so, or infinity.
  double first_stop(const Vector& step) const;

  const GroupPoint& point;
  Columns positions;  // of the active groups, in the working set
  Columns leaving;    // the positions of the groups that the step takes to zero
  Runs blocks;
  Vector direction;                      // u, or zero in an unpenalized block
  Vector tangential, radial, threshold;  // by block
  Vector shift;                          // the ridge term and the damping
  Vector diagonal;                       // of the loss's Hessian, plus the shift
  Vector descent;                        // minus the model's gradient

 private:
  void add_block(Index g, const Vector& towards, double size);
  void set_curvature();
  double stop_of(Index g, const Vector& step) const;

  Vector along_;  // by block: u' b
};

}  // namespace sievepath
