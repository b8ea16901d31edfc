// What a fit returns.
#pragma once

#include <optional>

#include "certificate/certificate.h"
#include "solver/solver.h"

namespace sievepath {

// Why a path ended. R/fit-result.R puts each reason into words.
enum class Stop {
  kCompleted,
  kDfmax,
  kSaturated,
  kRank,
  kIterations,
  kPrecision,
  kNoFixedPoint,
  kBoundary,
  kPairs,     // no more products of pairs may be stored
  kPassed,    // cross-validation needs no more
  kSeparated  // the next model has no minimizer; never the final reason
};

struct ModelSize {
  Index variables = 0;
  Index coefficients = 0;  // that are free: of a variable's K classes, at most K - 1 count
};

// What branch and bound has shown about the subsets of one size.
struct SubsetProof {
  double objective = 0;  // of the model
  double bound = 0;      // no subset has a lower objective
  bool optimal = false;  // the two agree to within the tolerance
};

// One solution, with its certificate and the work that it took.
struct Model {
  std::vector<int> columns;  // of the non-zeros, increasing, without the intercepts
  Vector values;
  Vector intercepts;  // by response
  ModelSize size;
  double parameter = 0;  // lambda, or on a size path the size
  double loss = 0;       // half the weighted mean deviance
  Certificate certificate;
  bool converged = false;
  bool separated = false;  // it is ridged, or separates with nothing to bound its coefficients
  bool ridged = false;     // solved with Request::separation_ridge
  double branch = 0;       // the lambda from which the path has been continuous up to here
  // The effective number of its free slopes, if it is a subset with a ridge term.
  double effective_size = std::numeric_limits<double>::quiet_NaN();
  bool held = false;  // solved with the curvature of Path::held_from
  // The loss after refitting the support without a penalty; NaN where that was not done.
  double refit_loss = std::numeric_limits<double>::quiet_NaN();
  bool refit_separated = false;
  SubsetProof proof;
  Effort effort;
  Index rounds = 0;       // of the sieve
  Index largest_set = 0;  // of working columns, without the intercept
};

// Whether a model's support has a refit without the penalty. R/fit-relax.R puts each into words.
enum class RefitStatus { kExact, kTooLarge, kSingular, kUnconverged };

struct Refit {
  RefitStatus status;
  Model model;  // empty unless the status is kExact
};

// What is needed to take a lambda path further.
struct PathEnd {
  Model last;
  std::optional<Model> held_from;
  Vector separated_at{};  // as in Path
};

struct Path {
  std::vector<Model> models;
  std::vector<Refit> refits;  // one for each model, if the path is relaxed
  Stop stop = Stop::kCompleted;
  double null_loss = 0;
  double lambda_max = kInfinity;
  Vector grid;  // of lambdas, which the models may not reach the end of
  // The last model to solve the rescaled equations, if the path went on with its curvature.
  std::optional<Model> held_from;
  // Empty, or the parameter from which it is ridged, if every row was separated there.
  Vector separated_at;
  Columns unbounded;          // the columns that have no estimate in the last model
  bool hides_signal = false;  // as in hidden_signal.h, for subsets that are cut short
  Trace trace;
  double family_parameter = 0;  // Response::parameter, as it was fitted
  Scaling scaling;              // of the columns, in the rows that were fitted
  Vector basis_norms;           // of the orthonormal bases that stood in for them, if any

  std::optional<PathEnd> end() const {
    return models.empty() ? std::nullopt
                          : std::optional(PathEnd{models.back(), held_from, separated_at});
  }
};

// The standardized coefficients and loss of an exact iterate. The loss may be known already.
Model snapshot(const Problem& problem, const Iterate& at, std::optional<double> loss = {});

// Writes a model's standardized coefficients into `beta`, leaving the other entries as they are.
void put_coefficients(const Problem& problem, const Model& model, Vector& beta);

// The intercepts' columns, if the problem has any.
Columns eligible_intercepts(const Problem& problem);

}  // namespace sievepath
