// An active-set method for SLOPE, on its clusters of equal absolute values.
// See ALGORITHMS.md, "The cluster solver".
#pragma once

#include <memory>

#include "solver/ledger.h"
#include "solver/reduced.h"
#include "solver/slope/cluster_split.h"
#include "solver/working_loss.h"

namespace sievepath {

// An iteration splits some clusters, minimizes the quadratic model over their sizes, which merges
// others, and searches the line to that minimum. The factor is kept along the path.
class ClusterNewton : public Solver {
 public:
  ClusterNewton(const Problem& problem, const SharedCopy& single)
      : problem_(problem),
        factor_(problem),
        loss_(problem, single),
        by_column_(problem.design.cols()) {}
  Effort solve(Iterate& at, const Target& target) override;
  // Makes solve() stop before it has more clusters than this.
  void limit_clusters(Index most) { most_clusters_ = most; }
  // Says that the next call starts from nearly the right clusters, though not the right sizes.
  void trust_clusters() { trusted_ = true; }
  const WorkingLoss& loss() const { return loss_; }
  // True if the last call stopped at the limit on the clusters.
  bool outgrown() const { return outgrown_; }

 private:
  using Point = Reduced::Point;

  // The coefficients at the end of a move on the model.
  struct Proposal {
    Vector b;
    ClusterMove move;
  };

  void prepare(const Reduced& reduced, const Point& x, double lambda);
  // Renews the factor's Hessian if that is due, and says whether it was.
  bool renew_factor(const Point& x);
  Proposal propose(const Reduced& reduced, Partition parts);
  // Moves x toward the proposal. Returns the step size: 0 if none lowers the objective.
  double take_step(const Reduced& reduced, const Proposal& proposal, Point& x) const;

  void adapt_damping(const ClusterMove& move);

  Problem problem_;
  ClusterFactor factor_;
  WorkingLoss loss_;
  Index most_clusters_ = 0;
  bool outgrown_ = false, trusted_ = false;
  Vector weight_sums_;
  Vector by_column_;  // for propose(); zero between calls
  double lambda_ = -1;
  double damping_ = 0;  // relative to the loss's curvature
  Index settled_ = 0;   // short moves in a row
  bool stale_ = true;   // the next iteration must refactor
  Ledger work_;         // since the last one did
};

}  // namespace sievepath
