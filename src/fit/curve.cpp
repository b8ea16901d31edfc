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
             const Scoring& scoring, Guide guide)
    : dataset_(dataset),
      run_(run),
      held_out_(held_out),
      scoring_(scoring),
      guide_(std::move(guide)),
      scorer_(dataset, held_out, run.sample().response.parameter) {
  scores_.by_measure.resize(scoring.measures.size());
}

Curve::Links Curve::Links::moved(double share, const Links& from, const Links& to) const {
  return {plus_scaled(scored, share, plus_scaled(to.scored, -1, from.scored)),
          plus_scaled(kept, share, plus_scaled(to.kept, -1, from.kept))};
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
  return links_of(run_.models(models_, models_ + count));
}

void Curve::collect() {
  const Vector parameters = run_.certified(models_);
  if (parameters.empty()) return;
  std::vector<Links> links = new_links(length(parameters));
  for (Index m = 0; m < length(parameters); ++m, ++models_) {
    pending_.emplace_back(parameters[m], std::move(links[m]));
  }
}

void Curve::catch_up() {
  collect();
  for (auto& [parameter, links] : std::exchange(pending_, {})) {
    if (guide_) interpolate(parameter, links);
    add(parameter, last_ = std::move(links), scores_);
  }
}

// Scores the values of the grid that lie before `parameter`, whose links are `next`. With a guide,
// only the difference from it is interpolated.
void Curve::interpolate(double parameter, const Links& next) {
  const Vector& grid = run_.grid();
  const Index from = length(scores_.parameter) - 1;
  Index to = from + 1;
  while (grid[to] > parameter) ++to;
  const std::vector<Links> guide = guide_links(from, to, next);
  for (Index l = from + 1; l < to; ++l) {
    const double share = (grid[from] - grid[l]) / (grid[from] - parameter);
    Links links = last_.moved(share, last_, next);
    if (!guide.empty()) {
      links = links.moved(1, guide[0].moved(share, guide[0], guide.back()), guide[l - from]);
    }
    add(grid[l], links, scores_);
    dataset_.runtime().count_model();
  }
}

// Sets the slope between two positions. Where the deviance is steep and its excess over the guide's
// is less so, returns the guide's links at those and all between.
std::vector<Curve::Links> Curve::guide_links(Index from, Index to, const Links& next) {
  constexpr double kSteep = 0.4;  // a lesser slope shortens no step
  const Score now = scorer_.score(Measure::kDeviance, next.scored.data());
  // Where rows have no deviances of their own, their spread is taken to be at most 1.
  const double spread =
      std::isnan(now.variance) ? std::min(now.mean, 1.0) : std::sqrt(now.variance);
  const double unit =
      static_cast<double>(to - from) * spread / std::sqrt(dataset_.request().observations.total);
  const double fall = std::exchange(deviance_, now.mean) - now.mean;
  slope_ = std::abs(fall) / unit;
  if (from < 0 || !(slope_ > kSteep)) return {};
  std::vector<Links> guide = links_of(guide_(from, to + 1));
  if (guide.empty()) return {};
  const double own_fall = scorer_.score(Measure::kDeviance, guide[0].scored.data()).mean -
                          scorer_.score(Measure::kDeviance, guide.back().scored.data()).mean;
  if (!(std::abs(own_fall - fall) < std::abs(fall))) return {};
  slope_ = std::abs(own_fall - fall) / unit;
  return guide;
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
      add(penalized[m].parameter, from[m].moved(share, from[m], to[m]), scores);
    }
  }
  return all;
}

}  // namespace sievepath
