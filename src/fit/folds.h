// The fit to all rows and those without each fold, side by side.
// See ALGORITHMS.md, "Cross-validation".
#pragma once

#include "fit/curve.h"

namespace sievepath {

// Some rows to leave out, and what then differs from the data set's request.
struct Task {
  HeldOut held_out;
  std::optional<PathEnd> start;
  Vector factor, group_weights;  // empty if they do not
  Index dfmax = 0;
};

struct FoldPlan {
  bool whole = true;  // if so, the tasks take that fit's lambdas
  Index most = 0;     // of those that are fitted
  std::vector<Task> tasks;
  bool validates = false;  // the tasks' rows have no weight, and score the whole fit itself
  bool keep_paths = false;
  Scoring scoring;

  double eps = 0, saturation = 0;  // of the tasks
  // Whether a task may skip lambdas. The fit to all rows is then made in any case, as its Guide.
  bool interpolates = false;
  // If there is one, the first few tasks go in step with the whole fit. Now and then this is given
  // their scores, the number of models that it has seen, and whether only the grid's spare values
  // are left. It says whether to go on.
  std::function<bool(const std::vector<const Scores*>&, Index, bool)> watch;
  Index watched = 0;
};

struct FoldResult {
  Scores scores;  // of its certified models
  std::vector<Scores> blended;
  Stop stop = Stop::kCompleted;
  std::optional<PathEnd> end;
  std::optional<Path> path;  // if it is kept
};

struct Results {
  std::optional<Path> whole;
  std::vector<FoldResult> folds;
};

// The results do not depend on the number of threads.
Results fit_folds(const Dataset& dataset, const FoldPlan& plan);

}  // namespace sievepath
