#include "path/hidden_signal.h"

#include "linalg/cholesky.h"
#include "problem/column_hessian.h"

namespace sievepath {

// Rao's score statistic, which for noise is about the number of columns.
bool hides_signal(const Problem& problem, const Fitted& fitted, double rows) {
  constexpr double kMostColumns = 1000;  // whose Hessian costs about as much as a few folds
  constexpr double kExcess = 1.25;       // a smaller gain would not pay for fitting their noise
  constexpr double kWeakPivot = 1e-9;    // of a collinear column, whose score is rounding error
  const Design& design = problem.design;
  const Columns columns = problem.eligible_columns();
  const auto count = static_cast<double>(columns.size());
  rows *= static_cast<double>(design.responses());
  if (count > std::min(kMostColumns, rows / kExcess)) return false;

  Cholesky factor;
  factor.factor(hessian_matrix(design, problem.loss.floored_hessian(fitted), columns), {},
                {kWeakPivot}, design.runtime());
  Vector whitened = design.dots(columns, fitted.residual);
  factor.forward(whitened.data());
  const double variance = problem.loss.quadratic() ? 2 * problem.loss.value(fitted.eta) / rows
                                                   : dot(fitted.residual, fitted.residual) /
                                                         sum(fitted.hessian.own_curvature());
  return dot(whitened, whitened) > kExcess * count * variance;
}

}  // namespace sievepath
