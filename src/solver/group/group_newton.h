// The default solver for penalties on the norms of groups.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include <memory>
#include <optional>

#include "solver/damping.h"
#include "solver/face_system.h"
#include "solver/group/group_model.h"
#include "solver/path_predictor.h"
#include "solver/solver.h"

namespace sievepath {

// Inexact Newton steps on the active groups, from a start extrapolated along the path. Under a
// convex penalty they are semismooth steps, in which groups enter and leave. Where those fail, and
// under any other penalty, it is an active-set method: zero groups enter one at a time by block
// proximal steps, and leave when a Newton step takes them to zero. The objective never rises.
class GroupNewton : public Solver {
 public:
  GroupNewton(const Problem& problem, const GroupNorm& penalty, const SharedCopy& single);
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // One call of solve().
  class Descent;

  void extrapolate(GroupPoint& point, double lambda);

  Problem problem_;
  const GroupNorm& penalty_;
  WorkingLoss loss_;
  PathPredictor predictor_;
  FaceSystem system_;
  Damping damping_;
};

}  // namespace sievepath
