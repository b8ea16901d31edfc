#include "inference/outcome.h"

#include "fit/standardize.h"
#include "path/lambda_path.h"
#include "problem/column_hessian.h"

namespace sievepath {
namespace {

constexpr double kRoughTolerance = 0.05;  // in standard errors: enough to judge a z statistic

// The forced columns, followed by the largest of those that the lasso selects at `lambda`. It
// goes on from the `end` of an earlier one, which it replaces.
Support lasso_support(const Subject& subject, double lambda, std::optional<PathEnd>& end) {
  constexpr double kMostShare = 0.5;  // of the degrees of freedom
  constexpr double kMost = 2000;      // whose pruning takes a few seconds
  const Study& study = subject.study();
  Request request = subject.dataset().request();
  request.grid.lambda = {lambda};
  request.refit = false;
  request.start = std::move(end);
  const Design& design = study.design;
  StandardizedProblem owner(design, study.loss.response(), request, design.scaling());
  const Path path = fit_lambda_path(owner.problem(), request);
  end = path.end();
  const Model& model = path.models.back();
  Vector beta(design.cols());
  for (Index k = 0; k < length(model.columns); ++k) beta[model.columns[k]] = model.values[k];
  std::copy(model.intercepts.begin(), model.intercepts.end(), &beta[design.intercept()]);
  Columns selected = study.candidates, columns = study.forced;
  keep_if(selected, [&](Index j) { return beta[j] != 0; });
  const double room = study.sampling.evidence - static_cast<double>(study.forced.size());
  keep_best(selected, static_cast<Index>(std::clamp(kMostShare * room, 0.0, kMost)),
            [&](Index j) { return std::abs(beta[j]); });
  append(columns, selected);
  return {columns, gather(beta, columns)};
}

// Deletes the candidate of least z^2 while that is below `threshold`, on the quadratic expansion of
// the loss. Since that fails far from the estimate, some clear effects may need another round.
Support without_weak(const Study& study, const Estimate& estimate, double threshold) {
  constexpr double kLongestReach = 0.25;  // of the loss: by how much the deletions may raise it
  const Index m = estimate.size();
  Support support = estimate.support();
  std::vector<Vector> inverse;
  for (Index k = 0; k < m; ++k) inverse.push_back(estimate.inverse_column(k));
  const auto cost = [&](Index k) { return square(support.values[k]) / inverse[k][k]; };
  Columns left = sequence(m), deleted;
  keep_if(left, [&](Index k) {
    return std::binary_search(study.candidates.begin(), study.candidates.end(), support.columns[k]);
  });
  const double least = threshold * estimate.noise().unit;
  double reach = 2 * kLongestReach * study.loss.value(estimate.fitted().eta);
  while (!left.empty() && (reach >= 0 || study.loss.quadratic())) {
    study.design.runtime().poll();
    const auto weakest = std::min_element(left.begin(), left.end(),
                                          [&](Index a, Index b) { return cost(a) < cost(b); });
    const Index d = *weakest;
    if (cost(d) > least) break;
    reach -= cost(d);
    left.erase(weakest);
    deleted.push_back(d);
    const Vector& column = inverse[d];
    axpy(-support.values[d] / column[d], column, support.values);
    for (const Index k : left) axpy(-column[k] / column[d], column, inverse[k]);
  }
  std::sort(deleted.begin(), deleted.end());
  erase_at(deleted, support.columns);
  erase_at(deleted, support.values);
  return support;
}

Outcome pruned(const Study& study, Support support) {
  const double threshold = universal_square(study.candidates, study.sampling);
  for (;;) {
    const Estimate estimate(study, support, {study.sampling.logistic, kRoughTolerance});
    support = without_weak(study, estimate, threshold);
    if (length(support.columns) == estimate.size()) {
      return {std::move(support), estimate.fitted(), estimate.noise()};
    }
    // A coefficient that was running off is no place to start from.
    if (estimate.unbounded()) support.values.assign(support.columns.size(), 0);
  }
}

}  // namespace

Subject::Subject(const Dataset& dataset, const Sampling& sampling)
    : dataset_(dataset),
      loss_(dataset.request().family.loss_of(dataset.whole().response)),
      study_{dataset.design(), *loss_, sampling, forced_, candidates_} {
  const Design& design = dataset.design();
  const Vector& factor = dataset.request().penalty.factor;
  for (Index j = 0; j < design.cols(); ++j) {
    if (design.norm(j) == 0 || factor[j] == kInfinity) continue;
    (factor[j] == 0 ? forced_ : candidates_).push_back(j);
  }
  std::stable_partition(forced_.begin(), forced_.end(),
                        [&](Index j) { return design.is_intercept(j); });
}

Support Subject::null_support() const {
  const Design& design = study_.design;
  Support support{forced_, Vector(forced_.size())};
  for (Index k = 0; k < length(forced_) && design.is_intercept(forced_[k]); ++k) {
    support.values[k] = loss_->intercept_guess(forced_[k] - design.intercept());
  }
  return support;
}

// The penalty is in units of the noise, which at first includes the signal. So the selection is
// repeated for as long as it lowers that noticeably.
Outcome select_for_outcome(const Subject& subject) {
  constexpr double kPenaltyShare = 0.5;  // of the universal threshold
  constexpr double kNoticeable = 0.7;    // the ratio of two variances
  constexpr double kExactFit = 1e-13;    // the same; what is left is rounding error
  const Study& study = subject.study();
  Outcome outcome = pruned(study, subject.null_support());
  if (study.candidates.empty()) return outcome;
  const double threshold = universal_square(study.candidates, study.sampling);
  const double curvature =
      sum(outcome.fitted.hessian.own_curvature()) / static_cast<double>(study.design.responses());
  const double least = kExactFit * outcome.noise.unit;
  std::optional<PathEnd> end;
  for (double unit = kInfinity;
       outcome.noise.unit < kNoticeable * unit && outcome.noise.unit > least;) {
    unit = outcome.noise.unit;
    const double lambda = kPenaltyShare * std::sqrt(threshold * unit * curvature);
    outcome = pruned(study, lasso_support(subject, lambda, end));
  }
  return outcome;
}

Vector screening_statistics(const Study& study, const Outcome& outcome) {
  constexpr Index kBatch = 2048;  // columns at a time, which bounds the memory
  const Design& design = study.design;
  const Columns& known = outcome.support.columns;
  const Hessian& hessian = outcome.fitted.hessian;
  Cholesky factor;
  factor.factor(hessian_matrix(design, hessian, known), {}, {}, design.runtime());
  Vector statistic(design.intercept());
  for (auto from = study.candidates.begin(); from < study.candidates.end();) {
    const auto to = from + std::min(kBatch, study.candidates.end() - from);
    const Columns batch(std::exchange(from, to), to);
    const Vector score = design.dots(batch, outcome.fitted.residual);
    const Vector curvature = design.squares(batch, hessian.diagonal);
    Matrix cross(length(known), length(batch));
    hessian_cross(design, hessian, known, batch, {cross.row_pointers(), Shape::kFull});
    for (Index c = 0; c < length(batch); ++c) {
      Vector explained(known.size());
      for (Index k = 0; k < length(known); ++k) explained[k] = cross[k][c];
      if (!known.empty()) factor.forward(explained.data());
      const double left = curvature[c] - dot(explained, explained);
      statistic[batch[c]] = left > 0 ? square(score[c]) / (left * outcome.noise.unit) : 0;
    }
    design.runtime().poll();
  }
  for (const Index j : known) {
    if (!design.is_intercept(j)) statistic[j] = kInfinity;
  }
  return statistic;
}

}  // namespace sievepath
