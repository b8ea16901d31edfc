#include "path/hidden_signal.h"

#include "linalg/cholesky.h"
#include "problem/column_hessian.h"

namespace sievepath {
namespace {

constexpr double kWeakPivot = 1e-9;  // of a collinear column, whose score is rounding error

// The `count` columns that are in the model or nearest to entering it, in that order.
Columns leading_columns(const Problem& problem, Scanner& scanner, Iterate& at, Index count) {
  Columns columns = at.working;
  append(columns, scanner.largest_scores(at, count - at.nonzeros()));
  keep_best(columns, count, [&](Index j) {
    if (problem.penalty.unpenalized(j)) return kInfinity;
    return at.beta[j] != 0 ? std::numeric_limits<double>::max()
                           : std::abs(at.score[j]) / problem.design.norm(j);
  });
  return columns;
}

// The largest squared score of a column, given any one column before it.
double largest_paired(const Triangle& hessian, const Vector& score) {
  double largest = 0;
  for (Index j = 0; j < length(score); ++j) {
    for (Index k = 0; k < j; ++k) {
      const double slope = hessian[j][k] / hessian[k][k];
      const double pivot = hessian[j][j] * (1 + kWeakPivot) - slope * hessian[j][k];
      largest = std::max(largest, square(score[j] - slope * score[k]) / pivot);
    }
  }
  return largest;
}

}  // namespace

// Whitened, the scores are the z of each column given those before it. Their sum of squares is
// Rao's statistic, which for noise is about their number unless they were chosen for their scores.
bool hides_signal(const Problem& problem, Scanner& scanner, Iterate& at, double rows, Trial trial) {
  constexpr Index kMostColumns = 1000;  // whose Hessian costs about as much as a few folds
  constexpr double kExcess = 1.25;      // a smaller gain would not pay for fitting their noise
  constexpr double kPairLevel = 4;      // times log p: the largest z^2 of noise, over all pairs
  const Design& design = problem.design;
  const Fitted& fitted = at.fitted;
  rows *= static_cast<double>(design.responses());
  const auto most = static_cast<Index>(std::min<double>(kMostColumns, rows / kExcess));
  if (at.nonzeros() >= most) return false;
  const bool pairs = trial == Trial::kAlsoInPairs;
  const Columns columns = leading_columns(problem, scanner, at, pairs ? kMostColumns : most);
  Triangle hessian = hessian_matrix(design, problem.loss.floored_hessian(fitted), columns);
  Vector z = design.dots(columns, fitted.residual);
  const double paired = pairs ? largest_paired(hessian, z) : 0;

  Cholesky factor;
  z.resize(std::min(most, length(z)));
  hessian.resize(length(z));
  factor.factor(hessian, {}, {kWeakPivot}, design.runtime());
  factor.forward(z.data());
  const double variance = problem.loss.quadratic() ? 2 * problem.loss.value(fitted.eta) / rows
                                                   : dot(fitted.residual, fitted.residual) /
                                                         sum(fitted.hessian.own_curvature());
  const double mean = dot(z, z) / static_cast<double>(z.size());
  if (length(z) < most && mean > kExcess * variance) return true;
  // Near saturation the curvature collapses, and every z is large.
  const double noise = kPairLevel * std::log(design.cols()) * std::max(variance, mean);
  return std::max(square(max_abs(z)), paired) > noise;
}

}  // namespace sievepath
