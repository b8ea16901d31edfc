// An 8-bit copy of dense data, which bounds a column's product with a vector from an eighth of the
// memory traffic. All folds of a cross-validation share one.
#pragma once

#include <cstdint>

#include "core/buffer.h"
#include "core/runtime.h"
#include "design/scaling.h"

namespace sievepath {

class ByteCopy {
 public:
  ByteCopy(Index rows, Index cols);

  // Rounds column j, given its moments about `shift`.
  void set(Index j, const double* x, const Moments& moments, double shift);

  // A vector rounded to 16 bits, with what is needed to bound the errors.
  struct Probe {
    std::vector<std::int16_t> values;
    double step, sum, norm, error;
  };
  Probe probe(const Vector& v) const;

  // Lowers bound[j] to a proven upper bound on |z_j' v|, for each of `columns`.
  void tighten(const Columns& columns, const Probe& v, const Scaling& scaling, Vector& bound,
               const Runtime& runtime) const;

 private:
  // x = center + step * bytes + e, where |e| is `error`.
  struct Rounding {
    double center, step, error;
  };

  Index rows_;
  Index stride_;
  Buffer<std::int8_t> bytes_;
  Buffer<Rounding> rounding_;
};

}  // namespace sievepath
