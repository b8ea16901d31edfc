#include "solver/slope/slope_solver.h"

#include <algorithm>
#include <cmath>

#include "solver/constants.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

// A Newton step on the clusters, with its update of the factor, costs as much as so many solves.
constexpr double kSolvesPerStep = 5.6;
// The pairs of products in a call of ClusterNewton, and in an iteration of the general solver apart
// from its conjugate gradients.
constexpr double kClusterPasses = 20, kGeneralPasses = 10;
// The general solver gives way once it has cost this multiple of what ClusterNewton would.
constexpr double kGeneralAllowance = 2;
// The costs are compared again once k clusters have become kClusterGrowth * k + kSpareClusters.
constexpr double kClusterGrowth = 1.5, kSpareClusters = 100;

bool is_finished(const Iterate& at, const Target& target, const Effort& effort) {
  return effort.iterations >= target.max_iterations ||
         target.conditions.kkt(at) <= target.tolerance;
}

double general_passes(const Effort& effort) {
  return kGeneralPasses * static_cast<double>(effort.iterations) +
         static_cast<double>(effort.inner);
}

// The number of distinct absolute values among the coefficients.
double count_clusters(const Iterate& at) {
  Vector sizes = gather(at.beta, at.working);
  for (double& size : sizes) size = std::abs(size);
  std::sort(sizes.begin(), sizes.end());
  return static_cast<double>(std::unique(sizes.begin(), sizes.end()) - sizes.begin());
}

}  // namespace

SlopeSolver::SlopeSolver(const Problem& problem, std::unique_ptr<Solver> general,
                         const SharedCopy& single)
    : problem_(problem),
      splitting_(problem),
      clusters_(problem, single),
      general_(std::move(general)) {}

Effort SlopeSolver::solve(Iterate& at, const Target& target) {
  if (target.lambda() * problem_.penalty.spec().alpha == 0 || at.working.empty()) {
    return general_->solve(at, target);
  }
  Effort total;
  split_ = start_by_splitting(at, target);
  if (split_) clusters_.trust_clusters();
  while (run_cheaper(at, target, total)) continue;
  if (!is_finished(at, target, total)) run(*general_, at, target, target.max_iterations, total);
  return total;
}

bool SlopeSolver::start_by_splitting(Iterate& at, const Target& target) {
  const double pass = cost::step(problem_.design, at.working);
  const double rival =
      std::min(cluster_cost(count_clusters(at), pass), pass * general_passes(general_effort_));
  return splitting_.is_worthwhile(at, target, rival) &&
         splitting_.improve(at, target, clusters_.loss().approximate(at.working));
}

bool SlopeSolver::run_cheaper(Iterate& at, const Target& target, Effort& total) {
  const double clusters = count_clusters(at), pass = cost::step(problem_.design, at.working);
  if (clusters > kLargestFactor) return false;
  const double ratio = cluster_cost(clusters, pass) / (pass * general_passes(general_effort_));
  if (ratio > 1 && !split_) {
    const double allowed =
        std::min(kGeneralAllowance * ratio * static_cast<double>(general_effort_.iterations),
                 static_cast<double>(target.max_iterations));
    const Effort used = run(*general_, at, target, static_cast<Index>(allowed), total);
    if (used.iterations > 0) general_effort_ = used;
    if (is_finished(at, target, total)) return false;
  }
  const double most = kClusterGrowth * count_clusters(at) + kSpareClusters;
  clusters_.limit_clusters(static_cast<Index>(std::min(most, kLargestFactor)));
  const Effort used = run(clusters_, at, target, target.max_iterations, total);
  if (used.iterations == 0) return false;
  if (!split_) steps_per_cluster_ = static_cast<double>(used.inner) / count_clusters(at);
  return clusters_.outgrown();
}

Effort SlopeSolver::run(Solver& solver, Iterate& at, Target target, Index limit,
                        Effort& total) const {
  if (total.iterations > 0) problem_.evaluate(at);
  target.max_iterations = std::min(limit, target.max_iterations - total.iterations);
  const Effort used = solver.solve(at, target);
  total += used;
  return used;
}

double SlopeSolver::cluster_cost(double clusters, double pass) const {
  const auto rows = static_cast<double>(problem_.design.rows());
  return kSolvesPerStep * steps_per_cluster_ * clusters * cost::substitution(clusters) +
         3 * cost::outer_products(clusters, rows) + kClusterPasses * pass;
}

}  // namespace sievepath
