// What to fit, and what comes back.
#pragma once

#include "solver/options.h"

namespace sievepath {

struct SieveOptions {
  bool enabled = true;
  Index first_set = 0;  // columns put in the first working set by score alone
  Index max_added = 0;  // in one round; 0 lets the limit grow with the support
};

struct SubsetOptions {
  Columns sizes;  // increasing; empty unless the penalty is L0
  double ridge = 0;
  bool swaps = true;
  bool line_search = true;
  double step = 1;  // where that search starts
  LineSearch search{};
};

struct Grid {
  Vector lambda;  // decreasing; if empty, `count` values from lambda max down to `ratio` of it
  Index count = 0;
  double ratio = 0;
};

struct Request {
  Family family = Family::kGaussian;
  ScalingOptions scaling;
  PenaltySpec penalty;  // limits on the scale of the data
  Grid grid;
  SubsetOptions subsets;
  SolverOptions solver;
  SieveOptions sieve;
  double eps = 0;
  Index max_iterations = 0;
  Index dfmax = 0;        // the first model is returned even if it is larger
  double saturation = 0;  // the path ends below this share of the null deviance
  bool rescale = false;
  bool trace = false;
};

enum class Stop { kCompleted, kDfmax, kSaturated, kRank, kIterations, kPrecision, kNoFixedPoint };

struct Model {
  std::vector<int> columns;  // of the non-zeros, increasing, without the intercept
  Vector values;
  double intercept = 0;
  double lambda = 0;     // on a size path, the size
  double loss = 0;       // half the weighted mean deviance
  double violation = 0;  // of the optimality conditions, over all columns
  double yardstick = 1;  // what the certificate divides that by
  bool separated = false;
  Effort effort;
  Index rounds = 0;
  Index largest_set = 0;

  double kkt() const { return violation / yardstick; }
};

struct Path {
  std::vector<Model> models;
  Stop stop = Stop::kCompleted;
  double null_loss = 0;
  double lambda_max = kInfinity;
  Trace trace;
};

}  // namespace sievepath
