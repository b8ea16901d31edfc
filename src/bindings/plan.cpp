// R's plan of folds as the core's; see R/fit-tasks.R.
#include "bindings/from_r.h"

namespace sievepath {
namespace {

HeldOut held_out_from(const Rcpp::List& task, Index count) {
  HeldOut held_out{positions_from(task["rows"], count), field<Vector>(task, "shares"),
                   field<Vector>(task, "weights")};
  std::vector<bool> seen(count);
  for (const Index row : held_out.rows) {
    check_that(!seen[row], "`held.out` repeats a row");
    seen[row] = true;
  }
  check_length("shares", length(held_out.shares), length(held_out.rows));
  check_length("weights", length(held_out.weights), length(held_out.rows));
  check_that(!held_out.rows.empty() && sum(held_out.shares) < static_cast<double>(count),
             "`held.out` has no rows, or all");
  return held_out;
}

Task task_from(const Rcpp::List& task, const Dataset& dataset) {
  const Request& request = dataset.request();
  const auto changed = [&](const char* name, const Vector& own) {
    if (Rf_isNull(optional_field(task, name))) return Vector();
    check_length(name, Rf_xlength(task[name]), length(own));
    return field<Vector>(task, name);
  };
  return {held_out_from(task, dataset.source().rows()),
          path_end_from(optional_field(task, "start"), shape_of(dataset)),
          changed("factor", request.penalty.factor),
          changed("group.weights", request.penalty.group_weights),
          Rf_isNull(optional_field(task, "dfmax")) ? request.dfmax : checked_count(task, "dfmax")};
}

}  // namespace

Measure measure_named(const std::string& name) {
  return named<Measure>(name, {{"deviance", Measure::kDeviance},
                               {"mse", Measure::kSquaredError},
                               {"mae", Measure::kAbsoluteError},
                               {"class", Measure::kMisclassification}});
}

FoldPlan fold_plan_from(const Rcpp::List& folds, const Dataset& dataset) {
  FoldPlan plan;
  for (SEXP task : field<Rcpp::List>(folds, "tasks"))
    plan.tasks.push_back(task_from(task, dataset));
  for (const std::string& measure : field<std::vector<std::string>>(folds, "measures"))
    plan.scoring.measures.push_back(measure_named(measure));
  plan.scoring.blends = field<Vector>(folds, "blends");
  plan.scoring.keep_links = field<bool>(folds, "keep.links");
  plan.whole = field<bool>(folds, "whole");
  plan.most = checked_count(folds, "most");
  plan.validates = field<bool>(folds, "validates");
  plan.keep_paths = field<bool>(folds, "keep.paths");
  plan.eps = field<double>(folds, "eps");
  plan.saturation = field<double>(folds, "saturation");
  plan.interpolates = field<bool>(folds, "interpolates");
  plan.watched = std::min(checked_count(folds, "watched"), length(plan.tasks));
  check_that(plan.most > 0 && (plan.whole || !plan.validates), "the plan fits nothing");
  return plan;
}

}  // namespace sievepath
