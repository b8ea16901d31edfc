// The choice of solver, and each one's constants. R's sieve.control() holds the defaults.
#pragma once

#include "solver/solver.h"

namespace sievepath {

enum class SolverKind { kNewton, kPpdna, kFarsa, kIsta, kIstaBb, kIstaReverse, kFista, kAdmm };

struct LineSearch {
  double sufficient;  // the fraction of the predicted decrease that a step must achieve
  double shrink;      // what a failed step is multiplied by
};

struct PpdnaOptions {
  double sigma;   // the first proximal step, times lambda
  double growth;  // of that step, per outer iteration
  LineSearch search;
  bool published = false;  // whether the schedule and the line search are the paper's
  bool warm_start = true;  // if not, every solve starts from zero
};

struct FarsaOptions {
  double gamma;     // zeros are freed when their violation is this many times the rest's
  double fraction;  // of the violating zeros, freed at once
  LineSearch search;
};

struct SolverOptions {
  SolverKind kind = SolverKind::kNewton;
  PpdnaOptions ppdna{};
  FarsaOptions farsa{};
  double ista_eta = 0;
  double admm_relaxation = 0;
  bool fista_restart = true;
  bool ista_scaled = true;
  Index ista_seed = 0;  // of random starting points; 0 for none
};

}  // namespace sievepath
