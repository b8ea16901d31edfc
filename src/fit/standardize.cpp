#include "fit/standardize.h"

#include <utility>

namespace sievepath {
namespace {

// The most that the loss's curvature can be along each column. None is zero, as they are divisors.
Vector largest_curvatures(const Loss& loss, const Scaling& scaling) {
  constexpr double kLeast = 1e-280;  // changes no other value, and its reciprocal is finite
  Vector curvature = product(scaling.norm, scaling.norm);
  scale(loss.curvature_bound(), curvature);
  add_constant(kLeast, curvature);
  return curvature;
}

// The norm beyond which the penalty on column j's group is constant.
double flat_from(const PenaltySpec& penalty, Index j, double lambda) {
  const bool levels_off = penalty.kind == PenaltyKind::kMcp || penalty.kind == PenaltyKind::kScad ||
                          penalty.kind == PenaltyKind::kCapped;
  if (!levels_off || penalty.alpha < 1 || penalty.group.empty() || penalty.group[j] < 0)
    return kInfinity;
  if (penalty.fixed_cap) return penalty.gamma;
  return penalty.gamma * lambda * penalty.group_weights[penalty.group[j]];
}

// Multiplies each group's weight by the root of the number of variables in its basis.
void weigh_by_rank(const Design& bases, PenaltySpec& spec) {
  Vector rank(spec.group_weights.size());
  Columns last(rank.size(), -1);  // by group: the variable last counted
  for (Index j = 0; j < bases.intercept(); ++j) {
    const Index g = spec.group[j], variable = j / bases.responses();
    if (g >= 0 && bases.norm(j) > 0 && std::exchange(last[g], variable) != variable) ++rank[g];
  }
  for (Index g = 0; g < length(rank); ++g)
    spec.group_weights[g] *= std::sqrt(std::max(rank[g], 1.0));
}

}  // namespace

StandardizedProblem::StandardizedProblem(const Design& design, const Response& response,
                                         const Request& request, const Scaling& scaling)
    : design_(design), loss_(request.family.loss_of(response)) {
  PenaltySpec spec = request.penalty;
  for (Index j = 0; j < length(spec.lower); ++j) {
    if (scaling.factor[j] == 0) continue;
    spec.lower[j] /= scaling.factor[j];
    spec.upper[j] /= scaling.factor[j];
  }
  if (spec.kind == PenaltyKind::kBridge) spec.curvature = largest_curvatures(*loss_, scaling);
  if (request.weights_by_rank) weigh_by_rank(design, spec);
  if (spec.alpha < 1) spec.ridge_scale = ridge_scale_for(spec, loss_->coefficient_unit());
  if (!request.rescale) spec.curvature_unit = loss_->curvature_unit();
  penalty_ = make_penalty(std::move(spec));
  if (!request.rescale || loss_->quadratic()) return;
  rescaling_ = std::make_unique<Rescaling>(largest_curvatures(*loss_, scaling));
  penalty_->rescale_by(rescaling_->curvature());
}

void centre_over_classes(const Request& request, Model& model) {
  const PenaltySpec& penalty = request.penalty;
  if (!penalty.lower.empty()) return;
  const Index classes = length(model.intercepts);
  std::vector<int> columns;
  Vector values;
  for (Index next = 0; next < length(model.columns);) {
    const Index first = model.columns[next] / classes * classes;
    Vector row(classes);
    for (; next < length(model.columns) && model.columns[next] < first + classes; ++next) {
      row[model.columns[next] - first] = model.values[next];
    }
    Vector centred = row;
    centre(centred);
    const bool joint = !penalty.group.empty() && penalty.group[first] == penalty.group[first + 1];
    const bool no_penalty = request.subsets.sizes.empty() ? model.parameter == 0 : joint;
    const bool flat =
        no_penalty || (joint && norm(centred) >= flat_from(penalty, first, model.parameter));
    if (penalty.factor[first] == 0 || (flat && !model.ridged)) row = centred;
    for (Index k = 0; k < classes; ++k) {
      if (row[k] != 0) columns.push_back(static_cast<int>(first + k)), values.push_back(row[k]);
    }
  }
  model.columns = std::move(columns);
  model.values = std::move(values);
}

void restore_scale(const Scaling& scaling, const PenaltySpec& penalty, Model& model) {
  for (Index k = 0; k < length(model.columns); ++k) {
    const Index j = model.columns[k];
    const double standardized = model.values[k];
    model.values[k] *= scaling.factor[j];
    if (!penalty.lower.empty()) {  // a coefficient at its limit stays exactly there
      if (standardized <= penalty.lower[j] / scaling.factor[j]) model.values[k] = penalty.lower[j];
      if (standardized >= penalty.upper[j] / scaling.factor[j]) model.values[k] = penalty.upper[j];
    }
    model.intercepts[j % length(model.intercepts)] -= model.values[k] * scaling.center[j];
  }
}

// Either way the intercept is a sum, whose rounding is bounded.
AuditedModel standardize(const Scaling& scaling, const Vector& y_center, Model model) {
  double magnitude = max_abs(model.intercepts) + max_abs(y_center);
  axpy(-1, y_center, model.intercepts);
  for (Index k = 0; k < length(model.columns); ++k) {
    const Index j = model.columns[k];
    model.intercepts[j % length(y_center)] += model.values[k] * scaling.center[j];
    magnitude += std::abs(model.values[k] * scaling.center[j]);
    if (scaling.factor[j] > 0) model.values[k] /= scaling.factor[j];
  }
  const double error = static_cast<double>(length(model.columns) + 2) * kRoundoff * magnitude;
  return {std::move(model), error};
}

}  // namespace sievepath
