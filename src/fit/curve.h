// The scores of one path on some rows that it has not seen.
#pragma once

#include "fit/run.h"
#include "fit/scoring.h"

namespace sievepath {

struct Scoring {
  std::vector<Measure> measures;
  Vector blends;  // the shares of the penalized model at which a relaxed path is scored too
  bool keep_links = false;
};

// Each vector has an entry for each model.
struct Scores {
  Vector parameter;
  std::vector<std::vector<Score>> by_measure;
  Vector links;  // if kept: held-out rows by responses by models, without the offset
};

class Curve {
 public:
  // All arguments must outlive the curve.
  Curve(const Dataset& dataset, const Run& run, const HeldOut& held_out, const Scoring& scoring);

  // Scores the run's new models. A value of its grid that it skipped is given the linear predictors
  // that lie between those of its neighbours. If the run has_links(), call this after each fit().
  void catch_up();
  const Scores& scores() const { return scores_; }
  // How much the deviance last changed for each value of the grid, in standard errors of the
  // cross-validation.
  double slope() const { return slope_; }

  // For each blend, the scores up to the first model of the finished `path` without a refit.
  std::vector<Scores> blended(const Path& path) const;

 private:
  // The linear predictors of one model: at the rows that score it, and at those kept, if any.
  struct Links {
    Vector scored, kept;
    Links toward(const Links& other, double share) const;
  };

  std::vector<Links> links_of(const std::vector<Model>& models) const;
  std::vector<Links> new_links(Index count) const;
  void update_slope(Index steps);
  void add(double parameter, const Links& links, Scores& scores) const;

  const Dataset& dataset_;
  const Run& run_;
  const HeldOut& held_out_;
  const Scoring& scoring_;
  Scorer scorer_;
  Scores scores_;
  Index models_ = 0;  // of the run, that are scored
  Links last_;
  double deviance_ = kInfinity;
  double slope_ = kInfinity;
};

}  // namespace sievepath
