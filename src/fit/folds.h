// Cross-validation: refits without each fold, side by side, and scores the rows held out.
#pragma once

#include "fit/dataset.h"
#include "fit/scoring.h"

namespace sievepath {

struct FoldPlan {
  std::vector<Columns> held_out;
  std::vector<Vector> shares;  // by fold: how much of each of its rows it holds out
  Vector lambda;
  std::vector<std::optional<PathEnd>> starts;  // by fold: where its path goes on from, if anywhere
  std::vector<Measure> measures;
  Vector blends;  // the shares of the penalized model at which a relaxed path is scored too
  bool keep_links = false;
};

// Each vector has an entry for each certified model.
struct FoldResult {
  Vector parameter;
  std::vector<std::vector<Score>> scores;  // by measure
  Vector links;  // if kept: held-out rows by responses by models, without the offset
  Stop stop = Stop::kCompleted;
  std::optional<PathEnd> end;
  std::vector<FoldResult> blended{};  // for each blend, up to the first model without a refit
  std::vector<int> support{};         // if nothing is scored: the last model's columns
};

// A result for each fold, which does not depend on the number of threads.
std::vector<FoldResult> fit_folds(const Dataset& dataset, const FoldPlan& plan);

}  // namespace sievepath
