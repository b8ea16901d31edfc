#include "fit/curve.h"

#include "fit/pair_models.h"

namespace sievepath {
namespace {

// The linear predictors of `rows`, for each response of each model in turn. Missing values take
// the means of `scaling`.
Vector predict(const Dataset& dataset, const std::vector<Model>& models, const Scaling& scaling,
               const Columns& rows) {
  const int responses = static_cast<int>(dataset.design().responses());
  std::vector<Model> parts(models.size() * responses);
  std::vector<Coefficients> views;
  for (Index m = 0; m < length(models); ++m) {
    const Model& model = models[m];
    Model* const part = &parts[m * responses];
    for (Index e = 0; e < length(model.columns); ++e) {
      if (model.columns[e] / responses >= dataset.source().cols()) break;
      part[model.columns[e] % responses].columns.push_back(model.columns[e] / responses);
      part[model.columns[e] % responses].values.push_back(model.values[e]);
    }
    for (int k = 0; k < responses; ++k) {
      views.push_back({model.intercepts[k], length(part[k].columns), part[k].columns.data(),
                       part[k].values.data(), scaling.mean.data(), scaling.fills.data()});
    }
  }
  Vector links(rows.size() * views.size());
  dataset.source().predict(rows, views, dataset.runtime(), links.data());
  for (Index m = 0; dataset.request().pairs && m < length(models); ++m) {
    add_pair_products(*dataset.request().pairs, models[m], rows, links.data() + m * length(rows));
  }
  return links;
}

}  // namespace

Curve::Curve(const Dataset& dataset, const Run& run, const HeldOut& held_out,
             const Scoring& scoring)
    : dataset_(dataset),
      run_(run),
      held_out_(held_out),
      scoring_(scoring),
      scorer_(dataset, held_out, run.sample().response.parameter) {
  scores_.by_measure.resize(scoring.measures.size());
}

Curve::Links Curve::Links::toward(const Links& other, double share) const {
  const auto between = [&](const Vector& from, const Vector& to) {
    return plus_scaled(from, share, plus_scaled(to, -1, from));
  };
  return {between(scored, other.scored), between(kept, other.kept)};
}

std::vector<Curve::Links> Curve::links_of(const std::vector<Model>& models) const {
  std::vector<Links> links(models.size());
  const auto fill = [&](const Columns& rows, Vector Links::*part) {
    const Vector all = predict(dataset_, models, run_.sample().original().block().scaling(), rows);
    const Index size = length(rows) * dataset_.design().responses();
    for (Index m = 0; m < length(links); ++m) {
      (links[m].*part).assign(all.begin() + m * size, all.begin() + (m + 1) * size);
    }
  };
  if (models.empty()) return links;
  fill(scorer_.rows(), &Links::scored);
  if (scoring_.keep_links) fill(held_out_.rows, &Links::kept);
  return links;
}

void Curve::add(double parameter, const Links& links, Scores& scores) const {
  dataset_.runtime().poll();
  scores.parameter.push_back(parameter);
  append(scores.links, links.kept);
  for (Index k = 0; k < length(scoring_.measures); ++k) {
    scores.by_measure[k].push_back(scorer_.score(scoring_.measures[k], links.scored.data()));
  }
}

std::vector<Curve::Links> Curve::new_links(Index count) const {
  const bool same_rows = length(scorer_.rows()) == length(held_out_.rows);
  if (run_.has_links() && count == 1 && (same_rows || !scoring_.keep_links)) {
    const Vector links = run_.links(scorer_.rows());
    return {{links, scoring_.keep_links ? links : Vector()}};
  }
  std::vector<Model> models;
  for (Index m = 0; m < count; ++m) models.push_back(run_.model(models_ + m));
  return links_of(models);
}

void Curve::catch_up() {
  const Vector parameters = run_.certified(models_);
  if (parameters.empty()) return;
  std::vector<Links> links = new_links(length(parameters));
  const Vector& grid = run_.grid();
  const Index known = length(scores_.parameter);
  for (Index m = 0; m < length(parameters); ++m, ++models_) {
    const Index first = length(scores_.parameter);
    for (Index l = first; l < length(grid) && grid[l] > parameters[m]; ++l) {
      const double share = (grid[first - 1] - grid[l]) / (grid[first - 1] - parameters[m]);
      add(grid[l], last_.toward(links[m], share), scores_);
      dataset_.runtime().count_model();
    }
    add(parameters[m], last_ = std::move(links[m]), scores_);
  }
  update_slope(length(scores_.parameter) - known);
}

// Where rows have no deviances of their own, their spread is taken to be at most 1.
void Curve::update_slope(Index steps) {
  const bool scored = !scoring_.measures.empty() && scoring_.measures[0] == Measure::kDeviance;
  const Score now = scored ? scores_.by_measure[0].back()
                           : scorer_.score(Measure::kDeviance, last_.scored.data());
  const double spread =
      std::isnan(now.variance) ? std::min(now.mean, 1.0) : std::sqrt(now.variance);
  const double error = spread / std::sqrt(dataset_.request().observations.total);
  slope_ = std::abs(std::exchange(deviance_, now.mean) - now.mean) /
           (error * static_cast<double>(steps));
}

std::vector<Scores> Curve::blended(const Path& path) const {
  std::vector<Model> penalized, refitted;
  for (Index m = 0; m < std::min(models_, length(path.refits)); ++m) {
    if (path.refits[m].status != RefitStatus::kExact) break;
    penalized.push_back(path.models[m]);
    refitted.push_back(path.refits[m].model);
  }
  if (scoring_.blends.empty()) return {};
  const std::vector<Links> from = links_of(refitted), to = links_of(penalized);
  std::vector<Scores> all;
  for (const double share : scoring_.blends) {
    Scores& scores = all.emplace_back();
    scores.by_measure.resize(scoring_.measures.size());
    for (Index m = 0; m < length(from); ++m) {
      add(penalized[m].parameter, from[m].toward(to[m], share), scores);
    }
  }
  return all;
}

}  // namespace sievepath
