#include "solver/slope/cluster_newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/constants.h"
#include "solver/range.h"

namespace sievepath {
namespace {

// The conditions take two sorts to check. Where they are known to fail, that is done only so often,
// and the solver stops after so many checks without progress.
constexpr Index kCheckInterval = 8, kClusterPatience = 100;
// The damping at a new lambda is this share of the penalty over the coefficients' squared size,
// within limits. The least is far above the rounding error of the factor's updates.
constexpr double kDampingShare = 0.2, kMostClusterDamping = 3e-3;
constexpr double kLeastClusterDamping = 1e-10;
// It is divided by this after so many moves in a row of at most so many steps.
constexpr double kDampingDivisor = 100;
constexpr Index kSettledIterations = 3, kSettledSteps = 3;
// The share of the model's gain that a step must attain.
constexpr double kAttainedGain = 0.1;

}  // namespace

Effort ClusterNewton::solve(Iterate& at, const Target& target) {
  const Reduced reduced(problem_, at, target, Method::kClusters);
  Point x = reduced.start(at);
  loss_.start(at, target.lambda());
  prepare(reduced, x, target.lambda());
  outgrown_ = false;
  Effort effort;
  BoundaryWatch boundary(problem_.loss);
  double threshold = 0;
  for (const Index j : at.working) threshold = std::max(threshold, target.conditions.threshold(j));
  while (reduced.idle_iterations() < kClusterPatience && std::isfinite(max_abs(x.score))) {
    const Splits splits = std::exchange(trusted_, false) ? Splits::kNone : Splits::kBest;
    Partition parts = split_clusters(reduced, x, problem_.penalty, lambda_, splits);
    const bool check = parts.distance <= target.tolerance * threshold || target.trace ||
                       effort.iterations % kCheckInterval == 0 ||
                       effort.iterations >= target.max_iterations;
    if (check && reduced.finished(x, effort.iterations)) break;
    outgrown_ = parts.clusters.size() > most_clusters_;
    if (outgrown_ || boundary.blocked(x.fitted)) break;
    ++effort.iterations;
    const bool fresh = renew_factor(x);
    const Proposal proposal = propose(reduced, std::move(parts));
    effort.inner += proposal.move.steps;
    const double step = take_step(reduced, proposal, x);
    if (step == 0 && fresh) break;
    stale_ = step < 1;
    adapt_damping(proposal.move);
  }
  reduced.finish(std::move(x), at);
  at.exact = false;
  return effort;
}

void ClusterNewton::prepare(const Reduced& reduced, const Point& x, double lambda) {
  const PenaltySpec& spec = problem_.penalty.spec();
  weight_sums_.assign(1, 0);
  for (Index r = 0; r < std::min(reduced.size(), length(spec.slope_weights)); ++r) {
    weight_sums_.push_back(weight_sums_.back() + lambda * spec.alpha * spec.slope_weights[r]);
  }
  if (std::exchange(lambda_, lambda) == lambda && !trusted_) return;

  double squared = 0;
  for (Index i = 0; i < reduced.size(); ++i) {
    const Index j = reduced.columns()[i];
    if (!problem_.penalty.unpenalized(j)) squared += square(x.b[i] * problem_.design.norm(j));
  }
  const double ratio = reduced.penalty(x.b) / (squared * sum(x.fitted.hessian.diagonal));
  damping_ = std::fmax(std::fmin(kDampingShare * ratio, kMostClusterDamping), kLeastClusterDamping);
  settled_ = 0;
  stale_ = true;
}

// Unless the Hessian is constant, it is renewed once the iterations have cost as much as that does.
bool ClusterNewton::renew_factor(const Point& x) {
  const auto n = static_cast<double>(problem_.design.rows()),
             k = static_cast<double>(factor_.size());
  const bool paid = work_.covers(cost::outer_products(k, n) + cost::factoring(k));
  if (!stale_ && (problem_.loss.quadratic() || !paid)) return false;
  factor_.reset(problem_.loss.floored_hessian(x.fitted), lambda_,
                damping_ * sum(x.fitted.hessian.diagonal));
  work_.clear();
  problem_.note(Method::kNewFactor);
  return true;
}

// Damping saves merges while the clusters are wrong, and only slows convergence once they are
// right.
void ClusterNewton::adapt_damping(const ClusterMove& move) {
  settled_ = move.steps > kSettledSteps ? 0 : settled_ + 1;
  if (settled_ < kSettledIterations || damping_ == kLeastClusterDamping) return;
  damping_ = std::max(damping_ / kDampingDivisor, kLeastClusterDamping);
  settled_ = 0;
  stale_ = true;
}

ClusterNewton::Proposal ClusterNewton::propose(const Reduced& reduced, Partition parts) {
  const Columns slots = factor_.assign(parts.clusters);
  for (Index c = 0; c < length(slots); ++c) parts.sizes[c].slot = slots[c];
  const ClusterMove move = move_clusters(weight_sums_, factor_, parts.sizes);
  work_.credit(cost::step(problem_.design, reduced.columns()) +
               static_cast<double>(move.steps) *
                   cost::substitution(static_cast<double>(slots.size())));

  for (const ClusterSize& c : parts.sizes) {
    const Cluster& cluster = factor_.cluster(c.slot);
    for (Index e = 0; e < length(cluster.columns); ++e) {
      by_column_[cluster.columns[e]] = cluster.signs[e] * c.size;
    }
  }
  Vector b = gather(by_column_, reduced.columns());
  for (const Index j : reduced.columns()) by_column_[j] = 0;
  return {std::move(b), move};
}

// The objective falls by at least step * gain less the divergence, where `gain` is the model's
// decrease without its quadratic term. Unlike values of the penalty, neither loses digits.
double ClusterNewton::take_step(const Reduced& reduced, const Proposal& proposal, Point& x) const {
  Point next = reduced.point(proposal.b, x, loss_.products());
  const Vector change = plus_scaled(next.fitted.eta, -1, x.fitted.eta);
  const double gain =
      (1 - kAttainedGain) * proposal.move.gain + dot(change, factor_.hessian().times(change)) / 2;
  double step = 1;
  for (int halvings = 0; halvings < kMostHalvings && proposal.move.gain > 0; ++halvings) {
    if (problem_.loss.divergence(x.fitted, next.fitted) <= step * gain) {
      reduced.advance(x, std::move(next), loss_.products());
      return step;
    }
    step /= 2;
    next = {plus_scaled(x.b, step, plus_scaled(proposal.b, -1, x.b)),
            problem_.loss.at(plus_scaled(x.fitted.eta, step, change)),
            {}};
  }
  return 0;
}

}  // namespace sievepath
