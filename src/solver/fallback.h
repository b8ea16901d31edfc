// Alternates between two solvers, changing whenever one misses the target in its allotted
// iterations.
#pragma once

#include "solver/range.h"
#include "solver/solver.h"

namespace sievepath {

// The solver that last met the target goes first in the next call.
class Fallback : public Solver {
 public:
  Fallback(const Problem& problem, std::unique_ptr<Solver> first, std::unique_ptr<Solver> second)
      : problem_(problem), current_(std::move(first)), other_(std::move(second)) {}

  Effort solve(Iterate& at, const Target& target) override {
    Effort effort;
    for (int turn = 0; turn < kMostTurns; ++turn) {
      Target part = target;
      part.max_iterations = std::min(target.max_iterations - effort.iterations, kPatience << turn);
      effort += current_->solve(at, part);
      if (target.conditions.kkt(at) <= target.tolerance ||
          effort.iterations >= target.max_iterations) {
        break;
      }
      problem_.evaluate(at);
      if (turn > 0 && at_boundary(problem_.loss, at.fitted.eta, kOnBoundary)) break;
      std::swap(current_, other_);
    }
    return effort;
  }

 private:
  // Iterations in the first turn. They double each turn, so a slow solver still finishes.
  static constexpr Index kPatience = 250;
  static constexpr int kMostTurns = 6;  // three for each solver

  Problem problem_;
  std::unique_ptr<Solver> current_, other_;
};

}  // namespace sievepath
