#include "fit/folds.h"

namespace sievepath {
namespace {

// The linear predictors of `rows`, for each response of each model in turn.
Vector predict(const Dataset& dataset, const Path& path, const Columns& rows) {
  const std::vector<Model>& models = path.models;
  const int responses = static_cast<int>(dataset.design().responses());
  std::vector<Model> parts(models.size() * responses);
  std::vector<Coefficients> views;
  for (Index m = 0; m < length(models); ++m) {
    const Model& model = models[m];
    Model* const part = &parts[m * responses];
    for (Index e = 0; e < length(model.columns); ++e) {
      part[model.columns[e] % responses].columns.push_back(model.columns[e] / responses);
      part[model.columns[e] % responses].values.push_back(model.values[e]);
    }
    for (int k = 0; k < responses; ++k) {
      views.push_back({model.intercepts[k], length(part[k].columns), part[k].columns.data(),
                       part[k].values.data(), path.means.data()});
    }
  }
  Vector links(rows.size() * views.size());
  dataset.source().predict(rows, views, dataset.runtime(), links.data());
  return links;
}

// The linear predictors of some models: at the rows that score them, and at those kept, if any.
struct Links {
  Vector scored, kept;
};

Links links_of(const Dataset& dataset, const Path& path, const Scorer& scorer,
               const Columns* kept) {
  Links links{predict(dataset, path, scorer.rows()), {}};
  if (kept) links.kept = scorer.rows() == *kept ? links.scored : predict(dataset, path, *kept);
  return links;
}

// `share` of the first values of `penalized`, and the rest of `refitted`.
Vector blend(const Vector& penalized, Vector refitted, double share) {
  scale(1 - share, refitted);
  kernels().axpy(length(refitted), share, penalized.data(), refitted.data());
  return refitted;
}

// Fits the path without fold f, and scores its models up to the first that is not certified.
FoldResult fit_fold(const Dataset& dataset, const FoldPlan& plan, Index f) {
  const Columns& rows = plan.held_out[f];
  // A path that goes on from another may have found no further model.
  const bool idle = plan.starts[f] && plan.lambda.empty();
  Path path =
      idle ? Path() : dataset.fit_without(rows, plan.shares[f], plan.lambda, plan.starts[f]);
  const std::optional<PathEnd> end = path.end();
  std::vector<Model>& models = path.models;
  models.erase(
      std::find_if(models.begin(), models.end(), [](const Model& m) { return !m.converged; }),
      models.end());
  if (plan.measures.empty() && !plan.keep_links) {
    FoldResult unscored;
    unscored.stop = path.stop;
    if (!models.empty()) {
      unscored.parameter = {models.back().parameter};
      unscored.support = models.back().columns;
    }
    return unscored;
  }
  const Scorer scorer(dataset, rows, plan.shares[f], path.family_parameter);
  const Index stride = length(scorer.rows()) * dataset.design().responses();
  const auto score = [&](const Links& links) {
    FoldResult result{
        {}, std::vector<std::vector<Score>>(plan.measures.size()), links.kept, path.stop, {}};
    for (Index m = 0; m * stride < length(links.scored); ++m) {
      dataset.runtime().poll();
      result.parameter.push_back(models[m].parameter);
      for (Index k = 0; k < length(plan.measures); ++k) {
        result.scores[k].push_back(scorer.score(plan.measures[k], &links.scored[m * stride]));
      }
    }
    return result;
  };
  const Columns* const kept = plan.keep_links ? &rows : nullptr;
  const Links links = links_of(dataset, path, scorer, kept);
  FoldResult result = score(links);
  result.end = end;
  if (plan.blends.empty()) return result;
  Path refits;
  refits.means = path.means;
  for (Refit& refit : path.refits) {
    if (refit.status != RefitStatus::kExact || refits.models.size() == models.size()) break;
    refits.models.push_back(std::move(refit.model));
  }
  const Links refitted = links_of(dataset, refits, scorer, kept);
  for (const double share : plan.blends) {
    result.blended.push_back(score(
        {blend(links.scored, refitted.scored, share), blend(links.kept, refitted.kept, share)}));
  }
  return result;
}

}  // namespace

std::vector<FoldResult> fit_folds(const Dataset& dataset, const FoldPlan& plan) {
  std::vector<FoldResult> results(plan.held_out.size());
  dataset.runtime().for_tasks(length(results), [&](Index f) {
    results[f] = fit_fold(dataset, plan, f);
    dataset.runtime().count_path();
  });
  return results;
}

}  // namespace sievepath
