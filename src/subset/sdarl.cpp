#include "subset/sdarl.h"

namespace sievepath {
namespace {

// The support by falling |b|, and its rivals by falling |score|: for any step, the T largest
// entries of b + tau * score are a first part of each.
class Contest {
 public:
  Contest(const SubsetFitter& fitter, Columns support, const Rivals& rivals, Index size)
      : fitter_(fitter),
        at_(fitter.iterate()),
        norm_(rivals.norm),
        support_(std::move(support)),
        rivals_(rivals.find(size)),
        size_(size) {
    keep_best(support_, length(support_), [&](Index j) { return standing(j); });
    keep_best(rivals_, size, [&](Index j) { return pull(j); });
  }

  // How many rivals are among the T largest.
  Index entering(double tau) const {
    Index count = std::min(size_ - length(support_), length(rivals_));
    while (count < length(rivals_) &&
           tau * pull(rivals_[count]) > standing(support_[staying(count) - 1])) {
      ++count;
    }
    return count;
  }

  Columns winners(Index count) const {
    Columns chosen(support_.begin(), support_.begin() + staying(count));
    chosen.insert(chosen.end(), rivals_.begin(), rivals_.begin() + count);
    std::sort(chosen.begin(), chosen.end());
    return chosen;
  }

  // The paper's test (2.5).
  bool decreases(double tau, Index count, double sufficient) const {
    const Problem& problem = fitter_.problem();
    Columns changed(support_.begin() + staying(count), support_.end());
    Vector step = gather(at_.beta, changed);
    scale(-1, step);
    double ridge_change = -dot(step, step), squared = 0;
    for (Index k = 0; k < count; ++k) {
      const Index j = rivals_[k];
      changed.push_back(j);
      step.push_back(tau * at_.score[j] / square(norm_[j]));
      ridge_change += square(step.back());
      squared += square(pull(j));
    }
    Vector eta = at_.fitted.eta;
    problem.design.combine(changed, step, eta);
    return problem.loss.value(eta) - problem.loss.value(at_.fitted.eta) +
               fitter_.ridge() * ridge_change / 2 <=
           -sufficient * tau * squared;
  }

 private:
  Index staying(Index count) const { return std::min(length(support_), size_ - count); }
  double standing(Index j) const { return std::abs(at_.beta[j]) * norm_[j]; }
  double pull(Index j) const { return std::abs(at_.score[j]) / norm_[j]; }

  const SubsetFitter& fitter_;
  const Iterate& at_;
  const Vector& norm_;
  Columns support_, rivals_;
  Index size_;
};

// Steps 2 and 3.
Columns next_support(const Contest& contest, const SubsetOptions& options) {
  for (double tau = options.step; tau > 1e-12 * options.step; tau *= options.search.shrink) {
    const Index count = contest.entering(tau);
    if (count == contest.entering(0) || !options.line_search ||
        contest.decreases(tau, count, options.search.sufficient)) {
      return contest.winners(count);
    }
  }
  return contest.winners(contest.entering(0));
}

}  // namespace

Subset sdarl(SubsetFitter& fitter, const Subset& start, Index size, const Rivals& rivals,
             const SubsetOptions& options) {
  constexpr std::size_t kMostIterations = 100;
  fitter.restore(start);
  const Contest first(fitter, start.support, rivals, size);
  Columns support = first.winners(first.entering(1));
  std::vector<Columns> seen;
  Subset present = start, best;
  do {
    seen.push_back(support);
    present = fitter.fit(support, present);
    if (!options.swaps) present = fitter.with_least_norm();
    if (seen.size() == 1 || present.objective < best.objective) best = present;
    support = next_support({fitter, present.support, rivals, size}, options);
    if (support == present.support) return present;
  } while (std::find(seen.begin(), seen.end(), support) == seen.end() &&
           seen.size() < kMostIterations);
  return best;
}

}  // namespace sievepath
