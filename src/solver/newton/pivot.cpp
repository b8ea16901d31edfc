#include "solver/newton/pivot.h"

namespace sievepath {
namespace {

// A coefficient that is still on the face.
struct Mover {
  Index slot;       // in the move
  double walls[2];  // below it and above it
  double wall(double step) const { return walls[step > 0]; }
};

// The share of `step` at which each coefficient would be pinned.
Vector reaches(const Array<Mover>& movers, const Vector& b, const Vector& step) {
  Vector reach(step.size(), kInfinity);
  for (Index k = 0; k < length(step); ++k) {
    if (step[k] != 0) {
      reach[k] = std::max((movers[k].wall(step[k]) - b[movers[k].slot]) / step[k], 0.0);
    }
  }
  return reach;
}

}  // namespace

Move pivot_on_face(const Problem& problem, PivotOptions options, const Iterate& at, Face& face,
                   Secants& secants) {
  const Separable& penalty = *problem.separable();
  const double lambda = options.lambda;
  Move move{face.columns(), gather(at.beta, face.columns())};
  Array<Mover> movers(face.size());
  Vector pull(face.size()), bend(penalty.convex() && penalty.spec().alpha == 1 ? 0 : face.size());
  for (Index i = 0; i < face.size(); ++i) {
    const Index j = move.columns[i];
    pull[i] = penalty.descent(j, move.to[i], at.score[j], lambda);
    const Interval room = penalty.orthant(j, move.to[i], pull[i], lambda);
    movers[i] = {i, {room.lower, room.upper}};
    if (!bend.empty()) {
      bend[i] = penalty.ridge(j, lambda) + penalty.piece(j, move.to[i], lambda).curvature;
    }
  }
  for (double share = 0; share < 1; scale(1 - share, pull)) {
    problem.design.runtime().poll();
    const Vector step = secants.step(face, pull, bend, options.growth);
    const Vector reach = reaches(movers, move.to, step);
    share = std::accumulate(reach.begin(), reach.end(), 1.0,
                            [](double a, double b) { return std::min(a, b); });
    for (Index k = length(step) - 1; k >= 0; --k) {
      double& b = move.to[movers[k].slot];
      b = reach[k] <= share ? movers[k].wall(step[k]) : b + share * step[k];
      if (!(reach[k] <= share)) continue;
      secants.forget_moves_of(face.columns()[k]);
      face.erase(k);
      movers.erase(movers.begin() + k);
      pull.erase(pull.begin() + k);
      if (!bend.empty()) bend.erase(bend.begin() + k);
    }
  }
  return move;
}

}  // namespace sievepath
