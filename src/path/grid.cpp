#include "path/grid.h"

#include <functional>

namespace sievepath {
namespace {

// Summaries of the eigenvalues of the loss's Hessian at the null model, over the penalized columns
// and per unit of penalty factor. They are read off its diagonal, and are zero if no column is
// penalized.
struct Spectrum {
  double trace = 0;
  double mean = 0;   // of the eigenvalues that can be positive
  double least = 0;  // an estimate of the smallest of those, if the columns are uncorrelated
};

// The loss's curvature along a column of unit norm.
double null_curvature(const Loss& loss, const NullModel& null) {
  // Below this share of its bound, the null model already fits the response exactly.
  constexpr double kDegenerate = 1e-9;
  const double bound = loss.curvature_bound(), found = sum(null.iterate.fitted.hessian.diagonal) /
                                                       static_cast<double>(loss.response().count);
  if (!loss.quadratic() && found > kDegenerate * bound) return found;
  return bound > 0 ? bound : 1;
}

Spectrum null_spectrum(const Problem& problem, const NullModel& null) {
  const double curvature = null_curvature(problem.loss, null) / problem.penalty.spec().ridge_scale;
  Vector diagonal;
  for (const Index j : problem.eligible_columns()) {
    if (problem.penalty.unpenalized(j)) continue;
    diagonal.push_back(curvature * square(problem.design.norm(j)) /
                       problem.penalty.spec().factor[j]);
  }
  if (diagonal.empty()) return {};
  const Vector& weights = problem.loss.response().weights;
  const Index rows = std::count_if(weights.begin(), weights.end(), [](double w) { return w > 0; });
  const Index rank = std::min(rows, length(diagonal));
  const auto pivot = diagonal.begin() + (rank - 1);
  std::nth_element(diagonal.begin(), pivot, diagonal.end(), std::greater<>());
  // The columns beyond the rank spread their curvature over all directions.
  const double surplus = std::accumulate(pivot, diagonal.end(), 0.0);
  const double trace = sum(diagonal), directions = static_cast<double>(rank);
  return {trace, trace / directions, std::max(*pivot, surplus / directions)};
}

// The exclusive lasso has no lambda max. Its grid starts where the penalty's curvature along a
// typical column is well above the loss's.
double exclusive_top(const Problem& problem) {
  constexpr double kDominance = 10;     // shrinks a lone coefficient to a twentieth
  constexpr double kLeastAlpha = 1e-3;  // below this the ridge term does the shrinking
  double log_ratios = 0, count = 0;
  for (const Index j : problem.eligible_columns()) {
    if (problem.penalty.unpenalized(j)) continue;
    log_ratios += std::log(problem.design.norm(j) / problem.penalty.spec().factor[j]);
    ++count;
  }
  const double typical = std::exp(log_ratios / std::max(count, 1.0));
  return kDominance * problem.loss.curvature_bound() * square(typical) /
         std::max(problem.penalty.spec().alpha, kLeastAlpha);
}

// Ridge has no lambda max either.
double ridge_top(const Problem& problem, const NullModel& null) {
  constexpr double kDominance = 100;  // leaves at most 0.01 degrees of freedom
  const double trace = null_spectrum(problem, null).trace;
  return trace > 0 ? kDominance * trace : 1;
}

// The ratio of the last lambda of the default ridge grid to its first.
double ridge_ratio(const Spectrum& spectrum, double top) {
  // Correlation can make an eigenvalue 100 times smaller than the estimate. It is then shrunk 1%.
  constexpr double kNegligible = 1e-4;
  return spectrum.least > 0 ? kNegligible * spectrum.least / top : kNegligible;
}

// `count` values from `top` down to `ratio` of it, evenly spaced in the logarithm.
Vector log_grid(double top, double ratio, Index count) {
  Vector lambda(count, top);
  for (Index l = 1; l < count; ++l) {
    lambda[l] *= std::pow(ratio, static_cast<double>(l) / static_cast<double>(count - 1));
  }
  return lambda;
}

// Lambda max grows with the units of a gaussian response, and the loss's curvature does not. If the
// last ridge term still exceeds the mean eigenvalue, this appends values until it is `grid.ratio`
// of that: at the grid's own spacing, or wider if that would more than double their number.
void pass_ridge_term(const Spectrum& spectrum, double ridge_share, const Grid& grid,
                     Vector& lambda) {
  const double last = lambda.back();
  if (spectrum.mean == 0 || last * ridge_share <= spectrum.mean) return;
  const double fall = grid.ratio * spectrum.mean / (last * ridge_share);
  const auto steps = static_cast<double>(grid.count - 1);
  const double count = std::min(std::ceil(steps * std::log(fall) / std::log(grid.ratio)), steps);
  const Vector more = log_grid(last, fall, static_cast<Index>(count) + 1);
  lambda.insert(lambda.end(), more.begin() + 1, more.end());
}

}  // namespace

LambdaRange lambda_range(const Problem& problem, Scanner& scanner, const Certifier& certifier,
                         NullModel& null) {
  constexpr double kNegligible = 1e-9;  // a score below this share of its bound is rounding error
  const PenaltySpec& spec = problem.penalty.spec();
  if (spec.alpha == 0) return {kInfinity, ridge_top(problem, null)};
  if (spec.kind == PenaltyKind::kExclusive) return {kInfinity, exclusive_top(problem)};
  Iterate& at = null.iterate;
  const double level = scanner.null_level(at), lambda_max = level / spec.alpha;
  const double weight = certifier.least_weight(), bar = kNegligible * null.scale.residual;
  if (level > 0 && level * weight > bar) return {lambda_max, lambda_max};
  const Columns best = scanner.largest_scores(at, 1);
  const bool selects = level > 0 && !best.empty() &&
                       std::abs(at.score[best[0]]) > bar * problem.design.norm(best[0]);
  // With nothing to select every lambda gives the null model, and any of ordinary size will do.
  return {lambda_max,
          selects ? lambda_max : null.scale.residual / (weight < kInfinity ? weight : 1)};
}

Vector default_grid(const Problem& problem, const NullModel& null, const Grid& grid, double top) {
  const double alpha = problem.penalty.spec().alpha;
  const bool adds_zero = grid.ends_at_zero && grid.count > 1;
  const double ratio = alpha == 0 && grid.ratio_is_default
                           ? ridge_ratio(null_spectrum(problem, null), top)
                           : grid.ratio;
  Vector lambda = log_grid(top, ratio, grid.count - adds_zero);
  if (adds_zero) {
    lambda.push_back(0);
  } else if (grid.may_lengthen && alpha > 0 && alpha < 1) {
    pass_ridge_term(null_spectrum(problem, null), 1 - alpha, grid, lambda);
  }
  for (Index l = 0; l < grid.spare; ++l)
    lambda.push_back(lambda.back() * (lambda.back() / lambda.end()[-2]));
  return lambda;
}

Vector intermediate_lambdas(double from, double to) {
  constexpr double kLeastRatio = 0.65;  // across a longer step too many columns enter at once
  constexpr double kMostSteps = 40;     // bounds the work for a lambda that is nearly zero
  if (!(to > 0 && to < kLeastRatio * from)) return {to};
  const double count = std::min(std::ceil(std::log(to / from) / std::log(kLeastRatio)), kMostSteps);
  Vector lambda = log_grid(from, to / from, static_cast<Index>(count) + 1);
  lambda.erase(lambda.begin());
  lambda.back() = to;
  return lambda;
}

}  // namespace sievepath
