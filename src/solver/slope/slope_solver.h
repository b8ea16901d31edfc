// The default solver for SLOPE. See ALGORITHMS.md, "The cluster solver".
#pragma once

#include <memory>
#include <utility>

#include "solver/slope/cluster_newton.h"
#include "solver/slope/row_splitting.h"

namespace sievepath {

// Gives each problem to ClusterNewton or to a general solver, whichever is expected to cost less.
// The first pays for each cluster that changes, and the second for ill-conditioning.
class SlopeSolver : public Solver {
 public:
  SlopeSolver(const Problem& problem, std::unique_ptr<Solver> general, const SharedCopy& single);
  Effort solve(Iterate& at, const Target& target) override;

 private:
  // Runs the cheaper solver, and ClusterNewton if the general one gives way. Returns true if that
  // stopped because the clusters outgrew the estimate.
  bool run_cheaper(Iterate& at, const Target& target, Effort& total);
  // Runs RowSplitting if it is worth its cost, and says whether it has moved `at`.
  bool start_by_splitting(Iterate& at, const Target& target);
  double cluster_cost(double clusters, double pass) const;
  // Runs `solver` for at most `limit` iterations, adds them to `total`, and returns them.
  Effort run(Solver& solver, Iterate& at, Target target, Index limit, Effort& total) const;

  Problem problem_;
  RowSplitting splitting_;
  ClusterNewton clusters_;
  std::unique_ptr<Solver> general_;
  // What each solver needed when it last ran, or a first guess.
  Effort general_effort_{4, 20};
  double steps_per_cluster_ = 0.5;
  bool split_ = false;  // whether this call began with RowSplitting, and so says nothing of those
};

}  // namespace sievepath
