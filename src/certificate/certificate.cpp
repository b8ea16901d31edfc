#include "certificate/certificate.h"

namespace sievepath {

Certifier::Certifier(const Problem& problem, NullScale scale)
    : problem_(problem),
      scale_(scale),
      has_thresholds_(problem.penalty.threshold_level(1) > 0),
      weight_(problem.design.cols()),
      decrement_(problem) {
  const Penalty& penalty = problem.penalty;
  const Vector& norm = problem.design.scaling().norm;
  Columns free;
  penalized_.reserve(norm.size());
  for (Index j = 0; j < length(norm); ++j) {
    if (problem.is_eligible(j)) (penalty.unpenalized(j) ? free : penalized_).push_back(j);
  }
  for (const Index j : penalized_) {
    weight_[j] =
        has_thresholds_ ? penalty.threshold_weight(j) : penalty.curvature_weight(j) / norm[j];
    least_weight_ = std::min(least_weight_, weight_[j] / norm[j]);
  }
  // An unpenalized column is held to the strictest threshold, in its own units.
  for (const Index j : free) weight_[j] = least_weight_ * norm[j];
  penalty.arrange(penalized_);
  if (!has_thresholds_) return;
  const Conditions at_unit_level(problem, 1, {&weight_, 1, 0, kInfinity});
  norms_in_weights_ = max_abs(at_unit_level.relative(penalized_, gather(norm, penalized_)));
}

Conditions Certifier::conditions(double lambda) const {
  // Below this share of the residual a quadratic penalty is too weak to set the scale, and the gap
  // takes over.
  constexpr double kWeakestRidge = 1e-4;
  if (is_unpenalized(lambda)) return refit_conditions(lambda);
  if (has_thresholds_) {
    return {problem_, lambda, {&weight_, problem_.penalty.threshold_level(lambda), 0, kInfinity}};
  }
  const double level = lambda * problem_.loss.unit();
  return {problem_, lambda, {&weight_, level, kWeakestRidge * scale_.residual, scale_.residual}};
}

std::optional<Conditions> Certifier::attainable_conditions(double lambda, double eps) const {
  // The share of the residual down to which solvers resolve the scores of ordinary data.
  constexpr double kResolution = 1e-12;
  const double least = std::min(kResolution / eps, 1.0) * scale_.residual;
  const bool too_small = has_thresholds_ && !is_unpenalized(lambda) &&
                         problem_.penalty.threshold_level(lambda) * least_weight_ < least;
  return too_small ? std::optional(conditions(lambda).with_least(least)) : std::nullopt;
}

Certificate Certifier::certify(const Iterate& at, double lambda, double kkt) {
  return without_pins(at, conditions(lambda), as_solved(at, lambda, kkt));
}

// The value of the steady ridge term on the unpenalized columns.
double Certifier::pins(const Iterate& at) const {
  double value = 0;
  for (const Index j : at.working) {
    if (problem_.penalty.unpenalized(j))
      value += problem_.penalty.ridge(j, 0) * square(at.beta[j]) / 2;
  }
  return value;
}

// A steady ridge term on an unpenalized column is no part of the problem, so it counts as error.
Certificate Certifier::without_pins(const Iterate& at, const Conditions& conditions,
                                    Certificate found) const {
  if (problem_.penalty.spec().steady_ridge.empty()) return found;
  double pull = 0;
  for (const Index j : at.working) {
    const double ridge = problem_.penalty.unpenalized(j) ? problem_.penalty.ridge(j, 0) : 0;
    if (ridge > 0) pull = std::max(pull, ridge * std::abs(at.beta[j]) / conditions.threshold(j));
  }
  found.kkt += pull;
  if (pull > 0) found.gap += as_gap(at, 2 * pins(at), problem_.objective(at, conditions.lambda()));
  return found;
}

Certificate Certifier::as_solved(const Iterate& at, double lambda, double kkt) {
  const Conditions here = conditions(lambda);
  if (is_unpenalized(lambda)) return without_penalty(at, here, kkt);
  Certificate found;
  found.kkt = kkt + kkt_error(at, here);
  Columns free = at.working;
  keep_if(free, [&](Index j) { return problem_.penalty.unpenalized(j); });
  // The intercept alone cannot be ill-conditioned, so its violation says all.
  const bool intercept_alone = std::all_of(
      free.begin(), free.end(), [&](Index j) { return problem_.design.is_intercept(j); });
  const bool convex = problem_.penalty.convex() && problem_.loss.convex();
  if (!convex && intercept_alone) return found;

  found.loss = problem_.loss.value(at.fitted.eta);
  const double objective =
      *found.loss + problem_.penalty.total(at.working, gather(at.beta, at.working), lambda);
  const Decrement decrement = decrement_.measure(at, free, lambda);
  if (!intercept_alone) found.unpenalized_gap = as_gap(at, decrement.excess, objective);
  if (!convex) return found;
  const double violation = found.kkt + shift_in_thresholds(here, decrement.score_shift);
  found.gap =
      as_gap(at, decrement.excess + penalized_excess(at, here, violation, objective), objective);
  return found;
}

Certificate Certifier::certify_refit(const Iterate& at, double ridge) {
  const Conditions here = refit_conditions(ridge);
  return without_pins(at, here, without_penalty(at, here, here.kkt(at)));
}

Certificate Certifier::without_penalty(const Iterate& at, const Conditions& conditions,
                                       double kkt) {
  const double lambda = conditions.lambda();
  const double objective = problem_.objective(at, lambda);
  const bool no_ridge = std::all_of(at.working.begin(), at.working.end(), [&](Index j) {
    return problem_.penalty.unpenalized(j) || problem_.penalty.ridge(j, lambda) == 0;
  });
  // Under separation the least objective is zero, and there are no true coefficients to approach.
  if (no_ridge && problem_.loss.separated(at.fitted.eta)) {
    return {kkt, as_gap(at, objective, objective), 0};
  }
  const double gap = as_gap(at, decrement_.measure(at, at.working, lambda).excess, objective);
  const double whole_gap = no_ridge ? std::max(gap, interpolation_gap(at, objective)) : gap;
  return {kkt + kkt_error(at, conditions), problem_.loss.convex() ? whole_gap : Certificate().gap,
          gap};
}

// If the columns can fit every row, the least objective is zero. Newton's decrement can miss that,
// because rows whose means approach zero lose their curvature to rounding. Returns the objective
// itself as the gap where it is known to be the excess or is negligible, and otherwise 0.
double Certifier::interpolation_gap(const Iterate& at, double objective) const {
  // Such fits end near 1e-13 of the null loss, which on this scale is within the default limit.
  constexpr double kScale = 1e-7, kNegligible = 1e-5;
  const Loss& loss = problem_.loss;
  const Vector& weights = loss.response().weights;
  const Index rows = length(weights) - std::count(weights.begin(), weights.end(), 0);
  if (loss.quadratic() || !loss.diagonal_hessian() || scale_.stand_in || length(at.working) < rows)
    return 0;
  const double gap = objective / objective_scale(at, std::max(objective, kScale * scale_.loss));
  if (gap <= kNegligible) return gap;
  if (!problem_.penalty.spec().lower.empty()) return 0;
  const ColumnFactor unweighted(problem_.design, at.working, {weights, nullptr},
                                Vector(at.working.size()));
  return unweighted.rank() == rows ? gap : 0;
}

// The most by which the violation on the original data can exceed that on a compressed design.
double Certifier::kkt_error(const Iterate& at, const Conditions& conditions) const {
  const GramError& error = problem_.design.gram_error();
  if (!error.any()) return 0;
  const auto largest = [&](const Columns& columns) {
    return max_abs(conditions.relative(columns, gather(error.column, columns)));
  };
  return error.reach(at.working, at.beta) * std::max(largest(penalized_), largest(at.working));
}

// The violation that a change of `score_shift` times each column's norm can add.
double Certifier::shift_in_thresholds(const Conditions& conditions, double score_shift) const {
  if (has_thresholds_) {
    return score_shift * norms_in_weights_ / problem_.penalty.threshold_level(conditions.lambda());
  }
  const Vector norm = gather(problem_.design.scaling().norm, penalized_);
  return score_shift * max_abs(conditions.relative(penalized_, norm));
}

// How far the objective can be above its minimum, given the largest violation of a penalized
// column.
double Certifier::penalized_excess(const Iterate& at, const Conditions& conditions,
                                   double violation, double objective) const {
  const Penalty& penalty = problem_.penalty;
  const double lambda = conditions.lambda();
  if (has_thresholds_) {
    const double value = penalty.value(at.working, gather(at.beta, at.working), lambda);
    return violation / (1 + violation) * (objective + value);
  }
  Vector distance(penalized_.size());
  for (Index i = 0; i < length(distance); ++i) {
    distance[i] = violation * conditions.threshold(penalized_[i]);
  }
  return penalty.quadratic_excess(penalized_, gather(at.beta, penalized_), distance, lambda);
}

double Certifier::objective_scale(const Iterate& at, double objective) const {
  constexpr double kRounding = 64 * kRoundoff;
  if (scale_.stand_in) return scale_.loss;
  // If the classes are separated at no cost in penalty, the least objective is zero, and no finite
  // model attains it.
  if (problem_.loss.separated(at.fitted.eta) &&
      objective <= (1 + kRounding) * (problem_.loss.value(at.fitted.eta) + pins(at))) {
    return scale_.loss;
  }
  // A gap of 1e-5 of this is about the rounding error of the null model's loss.
  constexpr double kNearlyZero = 1e-10;
  return std::max(objective, kNearlyZero * scale_.loss);
}

// The least objective is not negative, so the excess is at most the objective. On a compressed
// design the objective itself is uncertain, and that counts as excess too.
double Certifier::as_gap(const Iterate& at, double excess, double objective) const {
  const double doubt = square(problem_.design.gram_error().reach(at.working, at.beta)) / 2;
  const double least = std::max(objective - doubt, 0.0);
  const double gap =
      (std::fmin(excess, std::max(objective, 0.0)) + doubt) / objective_scale(at, least);
  return std::isnan(gap) ? kInfinity : gap;
}

}  // namespace sievepath
