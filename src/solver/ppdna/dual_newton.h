// One proximal step of PPDNA, found by semismooth Newton on its dual: Algorithm 2 of Liu and Zhou.
//
// The dual variable u is held as the predictor t at which the loss has gradient u. Line searches
// follow an arc in t that is tangent to the Newton direction in u, so u cannot leave its domain.
// The paper's straight line needs t from u, which takes an iteration in each row.
#pragma once

#include <optional>

#include "solver/options.h"
#include "solver/ppdna/dual_system.h"
#include "solver/reduced.h"

namespace sievepath {

// The step from `previous` is x = prox(center + step * Z'r), where r is minus the dual variable.
struct ProximalStep {
  // Each coefficient's step is sigma over its entry of `metric`.
  ProximalStep(const Reduced& reduced, const Target& target, const Vector& previous,
               const Vector& metric, double sigma);

  const Reduced& reduced;
  Vector previous, center, step;
  double negligible_gap;
};

// How a line search moves the dual point.
enum class DualRoute { kArc, kStraight };

// It keeps the dual point from one proximal step to the next.
class DualNewton {
 public:
  DualNewton(const Problem& problem, const PpdnaOptions& options, const SharedCopy& single)
      : problem_(problem), options_(options), system_(problem, single) {}

  // Starts from the dual point of a scored primal one.
  void start_at(const Reduced& reduced, const Reduced::Point& x);
  // Starts from the paper's dual point, given the primal point zero.
  void start_near_zero(const Reduced& reduced, const Reduced::Point& zero);
  // Improves the dual point by a Newton step that keeps the zeros and ties of the last primal one.
  // Without it, a long proximal step turns small errors in the scores into a wrong support.
  void predict(const ProximalStep& sub);
  // Z'r, on the working set.
  const Vector& score() const { return dual_.score; }

  // Iterates until the duality gap passes the tests (A') and (B') of proximal step number
  // effort.iterations, and returns the primal point. Returns nothing if that takes too long: the
  // dual of a long step has many small pieces, above all for SLOPE.
  std::optional<Reduced::Point> minimize(const ProximalStep& sub, Effort& effort);

 private:
  // A dual point, as the fit at t, with its scores and the primal point that it implies.
  struct Dual {
    Fitted fitted;
    Vector score;
    Vector argument, x;  // of the prox, and its value
  };

  static void recover_primal(const ProximalStep& sub, Dual& dual);
  DualSystem::Accuracy accuracy_for(const Vector& gap) const;
  bool newton_step(const ProximalStep& sub, const Vector& gap);
  bool search(const ProximalStep& sub, const Vector& gap, const DualSystem::Step& step);

  class Line;

  Problem problem_;
  PpdnaOptions options_;
  DualSystem system_;
  Dual dual_;
  Vector reference_;             // coefficients whose predictor is near t
  Vector anchor_, subgradient_;  // the last primal point, and a subgradient of the penalty there
  bool predicted_ = false;  // whether predict() has moved the dual point for this proximal step
  int shrinks_ = 0;         // of the step, in the last line search
};

}  // namespace sievepath
