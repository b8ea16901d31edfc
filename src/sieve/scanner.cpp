#include "sieve/scanner.h"

namespace sievepath {
namespace {

// A scan keeps only scores above its level, so one that must keep a known score is made below it.
constexpr double kJustBelow = 0.999;

}  // namespace

Scanner::Scanner(const Problem& problem)
    : problem_(problem),
      scan_(problem.design.make_scan(problem.loss.response().weights)),
      skipped_(problem.design.cols()) {
  for (Index j = 0; j < length(skipped_); ++j) skipped_[j] = !problem.is_eligible(j);
}

Columns Scanner::outside(Columns listed, const Iterate& at) {
  scan_->record(at.working, at.score);
  for (const Index j : at.working) skipped_[j] = true;
  keep_if(listed, [&](Index j) { return !skipped_[j]; });
  for (const Index j : at.working) skipped_[j] = false;
  return listed;
}

// Three tests of rising cost: the bound carried over, the 8-bit product, the exact product.
Columns Scanner::candidates(Iterate& at, double lambda, double lookahead) {
  const Penalty& penalty = problem_.penalty;
  const ScoreBounds known{at.working, at.beta, at.score, scan_->bounds()};
  const Scan::Cutoffs cutoffs{penalty.screen_weights(), penalty.threshold_level(lambda),
                              penalty.threshold_level(lookahead)};
  Columns found = outside(scan_->move_to(at.fitted.residual, cutoffs.likely, cutoffs.unit), at);
  // For a separable penalty, move_to() has just made this test.
  if (!problem_.separable()) penalty.keep_possible_violators(found, known, lookahead);
  if (scan_->tighten(found, cutoffs)) penalty.keep_possible_violators(found, known, lookahead);
  scan_->compute_scores(found, at.score);
  penalty.keep_possible_violators(found, known, lookahead);
  if (problem_.rescaling) problem_.rescaling->measure_held(problem_.design, found);
  return found;
}

// Guesses the least score wanted from the last call, and lists the columns above that level. If
// they are fewer than `count`, it lowers the level and lists again.
Columns Scanner::largest_scores(Iterate& at, Index count, const Vector& norm) {
  constexpr double kCutoffShare = 0.95;  // a guess that is too high costs a second pass
  // Each further guess is this share of the last. After the least, every column is listed.
  constexpr double kNextShare = 0.85, kLeastShare = 0.3;
  const auto scaled_bound = [&](Index j) { return scan_->bounds()[j] / norm[j]; };
  const double size = sievepath::norm(at.fitted.residual);
  const double first_level = kCutoffShare * last_cutoff_ * size;
  double level = first_level;
  Columns listed = outside(scan_->move_to(at.fitted.residual, level, norm), at);
  Columns best;
  for (;; listed = outside(scan_->above(level, norm), at)) {
    const bool inexact = scan_->tighten(listed, {norm, level, level});
    if (!inexact) scan_->compute_scores(listed, at.score);
    keep_if(listed, [&](Index j) { return scaled_bound(j) > level; });
    best = listed;
    keep_best(best, count, scaled_bound);
    if (inexact && !best.empty()) {
      // The least of any `count` exact scores is a lower limit for the `count` largest.
      scan_->compute_scores(best, at.score);
      double least = kInfinity;
      for (const Index j : best) least = std::min(least, scaled_bound(j));
      keep_if(listed, [&](Index j) { return scaled_bound(j) >= least; });
      scan_->compute_scores(listed, at.score);
      keep_best(best = listed, count, scaled_bound);
    }
    const double cutoff = length(best) == count && count > 0 ? scaled_bound(best.back()) : 0;
    last_cutoff_ = size > 0 ? cutoff / size : 0;
    if (cutoff >= level) return best;
    const bool may_guess = level > kLeastShare * first_level;
    level = cutoff > 0 ? kJustBelow * cutoff : may_guess ? kNextShare * level : 0;
  }
}

// The bounds give an upper limit. A scan just below it nearly always finds the exact answer, and
// otherwise a lower limit for a second scan.
double Scanner::null_level(Iterate& at) {
  constexpr double kGuessShare = 0.8;  // lower computes more scores; higher risks a second scan
  const Penalty& penalty = problem_.penalty;
  const double alpha = penalty.spec().alpha;
  const Vector& unit = penalty.screen_weights();
  Columns all = outside(scan_->move_to(at.fitted.residual, 0, unit), at);
  if (!scan_->tighten(all, {unit, 0, 0})) scan_->compute_scores(all, at.score);
  const auto exact_above = [&](double level) {
    if (alpha > 0)
      return penalty.null_level(candidates(at, level / alpha, level / alpha), at.score);
    scan_->compute_scores(all, at.score);
    return penalty.null_level(all, at.score);
  };
  const double guess = kGuessShare * penalty.null_level(all, scan_->bounds());
  const double found = exact_above(guess);
  return found >= guess ? found : exact_above(kJustBelow * found);
}

}  // namespace sievepath
