// An 8-bit copy of dense data, which bounds a column's product with a vector from an eighth of the
// memory traffic. All folds of a cross-validation share one.
#pragma once

#include <cstdint>

#include "core/buffer.h"
#include "kernels/kernels.h"

namespace sievepath {

class ByteCopy {
 public:
  ByteCopy(Index rows, Index cols);

  // Rounds column j, given its moments about `shift`.
  void set(Index j, const double* x, const Moments& moments, double shift);

  // A vector rounded to 16 bits, with what is needed to bound the errors.
  struct Probe {
    Array<std::int16_t> values;
    double step, sum, norm, error;
  };
  Probe probe(const Vector& v) const;

  // (x_j - center[j])' v is proven to lie within `error` of `value`.
  struct Estimate {
    double value, error;
  };
  static constexpr Index kBatch = 512;
  // For at most kBatch columns.
  void estimate(const Index* columns, Index count, const Probe& v, const Vector& center,
                Estimate* out) const;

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
