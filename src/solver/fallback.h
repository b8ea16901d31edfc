// Runs one solver for as long as it is quick, and another from then on.
#pragma once

#include "solver/solver.h"

namespace sievepath {

class Fallback : public Solver {
 public:
  // `first` is dropped once it needs more than `patience` iterations for one reduced problem.
  Fallback(std::unique_ptr<Solver> first, Index patience, std::unique_ptr<Solver> second)
      : first_(std::move(first)), patience_(patience), second_(std::move(second)) {}

  Effort solve(Iterate& at, const Target& target) override {
    if (!first_) return second_->solve(at, target);
    Target trial = target;
    trial.max_iterations = std::min(target.max_iterations, patience_);
    const Effort effort = first_->solve(at, trial);
    if (effort.iterations >= patience_) first_.reset();
    return effort;
  }

 private:
  std::unique_ptr<Solver> first_;
  Index patience_;
  std::unique_ptr<Solver> second_;
};

}  // namespace sievepath
