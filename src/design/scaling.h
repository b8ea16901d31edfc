// How the columns are centred and scaled.
// See ALGORITHMS.md, "Notation".
#pragma once

#include "core/types.h"
#include "kernels/kernels.h"

namespace sievepath {

struct ScalingOptions {
  bool intercept = true;
  bool standardize = true;
};

// Column j of the model is z_j = (x_j - center[j]) * factor[j]. One more column, of ones, follows
// the data's: the intercept. A column that is zero after centring has factor and norm 0, as has the
// intercept of a model without one.
struct Scaling {
  Scaling() = default;
  Scaling(Index data_columns, ScalingOptions options);

  // Sets column j from its weighted moments about `shift`. Throws BadColumn if its squares
  // would overflow or underflow, or a value is not finite.
  void set(Index j, const Moments& moments, double shift);

  ScalingOptions options;
  Vector center, factor;
  Vector mean;   // weighted, with or without an intercept
  Vector norm;   // sqrt(sum w z^2), the weights summing to 1
  Vector fills;  // what the missing values of each number of a table were replaced by
};

// The first row of greatest weight, whose values serve as shifts. Moments about a value of the
// column lose no digits to a huge mean, and are exactly zero for a constant column.
Index heaviest_row(const Vector& weights);

}  // namespace sievepath
