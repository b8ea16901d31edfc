#include "path/separation.h"

#include "path/model.h"
#include "problem/column_factor.h"

namespace sievepath {
namespace {

bool limit_stops_growth(const PenaltySpec& spec, Index j, double b) {
  if (spec.lower.empty()) return false;
  return (b >= 0 && spec.upper[j] < kInfinity) || (b <= 0 && spec.lower[j] > -kInfinity);
}

// Whether the penalty on these columns, which are one block, has levelled off.
bool has_levelled_off(const Penalty& penalty, const Columns& block, Vector b, double lambda) {
  constexpr double kRounding = 1e-12;
  const double here = penalty.value(block, b, lambda);
  scale(2, b);
  return here > 0 && penalty.value(block, b, lambda) <= (1 + kRounding) * here;
}

Vector steady_ridge_of(const Problem& problem) {
  Vector ridge = problem.penalty.spec().steady_ridge;
  ridge.resize(problem.design.cols());
  return ridge;
}

}  // namespace

Columns SeparationWatch::diverging(const Iterate& at, double lambda) {
  if (!problem_.loss.can_diverge()) return {};
  const Columns columns = unbounded_columns(at, lambda);
  const Columns intercepts = eligible_intercepts(problem_);
  if (length(columns) <= length(intercepts)) return {};
  if (!null_) {
    Vector guess;
    for (const Index j : intercepts) {
      guess.push_back(problem_.loss.intercept_guess(j - problem_.design.intercept()));
    }
    null_ = finite_ = problem_.loss.at(problem_.predictor(intercepts, guess));
  }
  if (!has_faded_row(at.fitted)) return {};
  Columns found = newton_direction(columns, at.fitted);
  if (found.empty()) finite_ = at.fitted;
  return found;
}

Columns SeparationWatch::unbounded_columns(const Iterate& at, double lambda) const {
  const Penalty& penalty = problem_.penalty;
  const bool levels_off = penalty.bounded();
  Columns columns;
  for (auto first = at.working.begin(), last = first; first != at.working.end(); first = last) {
    last = std::find_if(first, at.working.end(),
                        [&](Index j) { return penalty.block(j) != penalty.block(*first); });
    const Columns block(first, last);
    const bool flat =
        lambda == 0 ||
        (levels_off && has_levelled_off(penalty, block, gather(at.beta, block), lambda));
    for (const Index j : block) {
      const bool bounded =
          penalty.ridge(j, lambda) > 0 || limit_stops_growth(penalty.spec(), j, at.beta[j]);
      if ((flat || penalty.unpenalized(j)) && !bounded) columns.push_back(j);
    }
  }
  return columns;
}

// A coefficient can have set out for infinity only if some row's residual has all but vanished.
bool SeparationWatch::has_faded_row(const Fitted& fitted) const {
  constexpr double kFaded = 0.05, kLeastMove = 0.5;
  const double least_move = kLeastMove * problem_.loss.unit();
  for (Index i = 0; i < length(fitted.eta); ++i) {
    if (std::abs(fitted.residual[i]) < kFaded * std::abs(finite_.residual[i]) &&
        (std::abs(fitted.eta[i] - finite_.eta[i]) > least_move ||
         !problem_.loss.diagonal_hessian())) {
      return true;
    }
  }
  return false;
}

// Near a minimizer Newton's steps shrink at once. Toward an infimum they keep their length, and the
// columns that they move are returned.
Columns SeparationWatch::newton_direction(const Columns& columns, Fitted fitted) const {
  constexpr int kSteps = 5;
  constexpr double kSettled = 0.01;     // the most that a step may move a row's predictor
  constexpr double kLeastShare = 1e-3;  // of the step's largest entry
  // This share of the null model's derivatives stands in for those that have underflowed.
  constexpr double kFloor = 1e-10;
  const Design& design = problem_.design;
  Vector step;
  for (int taken = 0; taken < kSteps; ++taken) {
    axpy(kFloor, null_->residual, fitted.residual);
    axpy(kFloor, null_->hessian.diagonal, fitted.hessian.diagonal);
    const ColumnFactor factor(design, columns, fitted.hessian, Vector(columns.size()));
    step = factor.solve(design.dots(columns, fitted.residual));
    const Vector change = design.times(columns, step);
    double longest = 0;
    for (Index i = 0; i < length(change); ++i) {
      if (null_->hessian.diagonal[i] > 0) longest = std::max(longest, std::abs(change[i]));
    }
    if (!(longest > kSettled * problem_.loss.unit())) return {};
    fitted = problem_.loss.at(plus_scaled(fitted.eta, 1, change));
  }
  multiply(gather(design.scaling().norm, columns), step);
  const double least = kLeastShare * max_abs(step);
  Columns moved = sequence(length(columns));
  keep_if(moved,
          [&](Index i) { return std::abs(step[i]) > least && !design.is_intercept(columns[i]); });
  return gather(columns, moved);
}

void set_separation_ridge(const Problem& problem, double weight) {
  weight *= problem.loss.scale_of_y();
  Vector ridge = steady_ridge_of(problem);
  for (Index j = 0; j < length(ridge); ++j) {
    if (!problem.penalty.unpenalized(j)) ridge[j] = weight * square(problem.design.norm(j));
  }
  problem.adjustable->set_steady_ridge(std::move(ridge));
}

void pin_near_limit(const Problem& problem, const Columns& columns) {
  constexpr double kVanishing = 1e-14;  // of the loss's curvature: its pull is near rounding
  Vector ridge = steady_ridge_of(problem);
  const Index classes = problem.design.responses();
  for (const Index j : columns) {
    std::fill_n(&ridge[j - j % classes], classes,
                kVanishing * problem.loss.curvature_bound() * square(problem.design.norm(j)));
  }
  problem.adjustable->set_steady_ridge(std::move(ridge));
}

}  // namespace sievepath
