// Coefficients that have no minimizer: their columns separate the classes, pick out zero counts or
// make Cox's likelihood monotone, and the penalty does not bound them.
// See ALGORITHMS.md, "Separation".
#pragma once

#include <optional>

#include "problem/problem.h"

namespace sievepath {

// Examines the stationary points of a path, one after another.
class SeparationWatch {
 public:
  explicit SeparationWatch(const Problem& problem) : problem_(problem) {}

  // The columns whose coefficients would grow for ever if `at` were solved exactly, without the
  // intercepts. `at` is exact, and its predictor separates or it is stationary at `lambda`.
  // A rescaled penalty never levels off, and is to be examined only at zero.
  Columns diverging(const Iterate& at, double lambda);

 private:
  Columns unbounded_columns(const Iterate& at, double lambda) const;
  bool has_faded_row(const Fitted& fitted) const;
  Columns newton_direction(const Columns& columns, Fitted fitted) const;

  Problem problem_;
  std::optional<Fitted> null_;  // of the intercepts alone
  Fitted finite_;               // the last that was shown to have a minimizer
};

// Puts the ridge term `weight` * b^2 / 2 on each standardized, penalized column. 0 takes it off.
void set_separation_ridge(const Problem& problem, double weight);

// Puts a vanishing ridge term on unpenalized `columns` that diverge, in every class. No solver can
// then run off with them. The certificate is still that of the problem without the term.
void pin_near_limit(const Problem& problem, const Columns& columns);

}  // namespace sievepath
