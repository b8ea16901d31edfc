#include "subset/sdarl.h"

namespace sievepath {
namespace {

// Selects the T = `size` largest entries of |b + tau * score| at the fitter's iterate, for any step
// tau. The score is zero on the support and b is zero off it. So with the support sorted by |b| and
// the candidates by |score|, the selection is a first part of each list. For a block, |.| is the
// Euclidean norm.
class HardThreshold {
 public:
  HardThreshold(const SubsetFitter& fitter, Columns support, const CandidateSource& candidates,
                Index size)
      : fitter_(fitter),
        blocks_(fitter.blocks()),
        at_(fitter.iterate()),
        norm_(candidates.norm),
        support_(std::move(support)),
        candidates_(candidates.find(size)),
        size_(size) {
    keep_best(support_, length(support_), [&](Index j) { return scaled_beta(j); });
    keep_best(candidates_, size, [&](Index j) { return scaled_score(j); });
  }

  // How many candidates are among the T largest.
  Index entering(double tau) const {
    Index count = std::min(size_ - length(support_), length(candidates_));
    while (count < length(candidates_) &&
           tau * scaled_score(candidates_[count]) > scaled_beta(support_[staying(count) - 1])) {
      ++count;
    }
    return count;
  }

  // The support, in increasing order, after the first `count` candidates have entered.
  Columns support_with(Index count) const {
    Columns chosen(support_.begin(), support_.begin() + staying(count));
    chosen.insert(chosen.end(), candidates_.begin(), candidates_.begin() + count);
    std::sort(chosen.begin(), chosen.end());
    return chosen;
  }

  // The paper's test (2.5) of sufficient decrease: true if the thresholded step, without a refit,
  // lowers the objective by `sufficient` * tau times the squared scores of the entering columns.
  bool decreases(double tau, Index count, double sufficient) const {
    const Problem& problem = fitter_.problem();
    Columns changed = blocks_.columns({support_.begin() + staying(count), support_.end()});
    Vector step = gather(at_.beta, changed);
    double ridge_change = -problem.penalty.total(changed, step, fitter_.ridge()), squared = 0;
    scale(-1, step);
    for (const Index j : blocks_.columns({candidates_.begin(), candidates_.begin() + count})) {
      changed.push_back(j);
      step.push_back(tau * at_.score[j] / square(norm_[j]));
      ridge_change += problem.penalty.ridge(j, fitter_.ridge()) * square(step.back()) / 2;
      squared += square(at_.score[j] / norm_[j]);
    }
    Vector eta = at_.fitted.eta;
    problem.design.combine(changed, step, eta);
    return problem.loss.value(eta) - problem.loss.value(at_.fitted.eta) + ridge_change <=
           -sufficient * tau * squared;
  }

 private:
  // How many blocks of the support remain if `count` enter.
  Index staying(Index count) const { return std::min(length(support_), size_ - count); }
  double scaled_beta(Index block) const {
    return blocks_.norm(block, [&](Index j) { return at_.beta[j] * norm_[j]; });
  }
  double scaled_score(Index block) const {
    return blocks_.norm(block, [&](Index j) { return at_.score[j] / norm_[j]; });
  }

  const SubsetFitter& fitter_;
  const Blocks& blocks_;
  const Iterate& at_;
  const Vector& norm_;
  Columns support_, candidates_;
  Index size_;
};

// The paper's steps 2 and 3: shrinks tau until the step passes the test or displaces no block, and
// returns the support that it selects.
Columns next_support(const HardThreshold& threshold, const SubsetOptions& options) {
  constexpr double kLeastStep = 1e-12;  // as a share of the first: ends a search that never passes
  for (double tau = options.step; tau > kLeastStep * options.step; tau *= options.search.shrink) {
    const Index count = threshold.entering(tau);
    if (count == threshold.entering(0) || !options.line_search ||
        threshold.decreases(tau, count, options.search.sufficient)) {
      return threshold.support_with(count);
    }
  }
  return threshold.support_with(threshold.entering(0));
}

}  // namespace

SdarlResult sdarl(SubsetFitter& fitter, const Subset& start, Index size,
                  const CandidateSource& candidates, const SubsetOptions& options) {
  constexpr std::size_t kMostIterations = 100;  // a safeguard: supports repeat far sooner
  fitter.restore(start);
  const HardThreshold first(fitter, start.support, candidates, size);
  Columns support = first.support_with(first.entering(1));
  std::vector<Columns> seen;
  Subset present = start, best;
  do {
    seen.push_back(support);
    present = fitter.fit(support, present);
    if (!options.swaps) present = fitter.with_least_norm();
    if (seen.size() == 1 || present.objective < best.objective) best = present;
    support = next_support({fitter, present.support, candidates, size}, options);
    if (support == present.support) return {present, length(seen)};
  } while (std::find(seen.begin(), seen.end(), support) == seen.end() &&
           seen.size() < kMostIterations);
  return {best, length(seen)};
}

}  // namespace sievepath
