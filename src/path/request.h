// What to fit.
#pragma once

#include "design/pairing.h"
#include "path/criterion.h"
#include "path/model.h"
#include "sieve/sieve.h"
#include "solver/options.h"
#include "subset/options.h"

namespace sievepath {

struct Grid {
  Vector lambda;  // decreasing; if empty, `count` values from lambda max down to `ratio` of it
  Index count = 0;
  double ratio = 0;
  bool ratio_is_default = false;  // if so, ridge chooses its own
  bool ends_at_zero = false;      // the last of the `count` values is 0, after `ratio` is reached
  bool may_lengthen = false;      // values are added if the ridge term still dominates at the end
  Index spare = 0;  // values that follow at the last spacing, in case a cross-validation needs them
};

struct Request {
  // An audit only certifies given models, so it needs none of the copies that speed up a fit.
  enum class Purpose { kFit, kAudit };

  Purpose purpose = Purpose::kFit;
  Family family;
  ScalingOptions scaling;
  PenaltySpec penalty;                   // limits on the scale of the data
  std::shared_ptr<const Pairing> pairs;  // whose products are further columns, if not null
  Grid grid;
  std::optional<PathEnd> start;  // of a path that goes on from another, at the lambdas of `grid`
  SubsetOptions subsets;
  SolverOptions solver;
  SieveOptions sieve;
  double eps = 0;
  Index max_iterations = 0;
  Index dfmax = 0;               // the first model is returned even if it is larger
  double saturation = 0;         // the path ends below this share of the null deviance
  bool orthonormalize = false;   // whether each group is replaced by an orthonormal basis
  bool weights_by_rank = false;  // if so, whether its weight is multiplied by the root of its rank
  bool relax = false;            // whether the path comes with the refit of every support
  // The weight of the ridge term from the first model that would have no minimizer: 1 / n.
  double separation_ridge = 0;
  bool rescale = false;
  bool ends_past_choice = false;  // whether to end well after the model that the criterion prefers
  bool trace = false;
  bool refit = true;        // whether supports are refitted, which a fold's are not
  SampleSize observations;  // for information criteria
};

}  // namespace sievepath
