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

// The models of the fit to all rows, from one position of the grid up to but not including another.
// Empty unless it has them all.
using Guide = std::function<std::vector<Model>(Index, Index)>;

class Curve {
 public:
  // The references must outlive the curve. The run may skip lambdas only if there is a `guide`.
  Curve(const Dataset& dataset, const Run& run, const HeldOut& held_out, const Scoring& scoring,
        Guide guide = nullptr);

  // Takes the linear predictors of the run's new models. If it has_links(), call this after each
  // fit().
  void collect();
  // Scores all new models. A value of the grid that the run skipped is given the linear predictors
  // that lie between those of its neighbours. The guide must not be changing meanwhile.
  void catch_up();
  const Scores& scores() const { return scores_; }
  // How much of the deviance's last change was left to interpolation, for each value of the grid
  // and in standard errors of the cross-validation.
  double slope() const { return slope_; }

  // For each blend, the scores up to the first model of the finished `path` without a refit.
  std::vector<Scores> blended(const Path& path) const;

 private:
  // The linear predictors of one model: at the rows that score it, and at those kept, if any.
  struct Links {
    Vector scored, kept;
    // Adds share * (to - from).
    Links moved(double share, const Links& from, const Links& to) const;
  };

  std::vector<Links> links_of(const std::vector<Model>& models) const;
  std::vector<Links> new_links(Index count) const;
  std::vector<Links> guide_links(Index from, Index to, const Links& next);
  void interpolate(double parameter, const Links& next);
  void add(double parameter, const Links& links, Scores& scores) const;

  const Dataset& dataset_;
  const Run& run_;
  const HeldOut& held_out_;
  const Scoring& scoring_;
  Guide guide_;
  Scorer scorer_;
  Scores scores_;
  Index models_ = 0;                               // of the run, that are collected
  std::vector<std::pair<double, Links>> pending_;  // those not yet scored, with their parameters
  Links last_;
  double deviance_ = kInfinity;
  double slope_ = kInfinity;
};

}  // namespace sievepath
