#include "design/byte_copy.h"

#include "linalg/dense.h"

namespace sievepath {
namespace {

// Covers the rounding of the double-precision arithmetic itself.
constexpr double kMargin = 1e-9;

}  // namespace

ByteCopy::ByteCopy(Index rows, Index cols)
    : rows_(rows), stride_(round_up(rows, kBytePadding)), bytes_(stride_ * cols), rounding_(cols) {}

void ByteCopy::set(Index j, const double* x, const Moments& moments, double shift) {
  // Rounding about the middle of the range uses every level, even for skewed data.
  const double center = shift + (moments.low + moments.high) / 2;
  const double reach = std::max(moments.high - (center - shift), (center - shift) - moments.low);
  const double step = reach > 1e-280 ? reach / kByteLimit : 1;
  const double squared =
      kernels().quantize(rows_, x, center, 1 / step, bytes_.data() + j * stride_);
  rounding_.data()[j] = {center, step, step * std::sqrt(squared)};
}

ByteCopy::Probe ByteCopy::probe(const Vector& v) const {
  const double largest = max_abs(v);
  Probe rounded{Array<std::int16_t>(stride_), largest > 1e-280 ? largest / kShortLimit : 1, sum(v),
                norm(v), 0};
  const double inverse = 1 / rounded.step;
  double squared = 0;
  for (Index i = 0; i < rows_; ++i) {
    const double scaled = v[i] * inverse;
    rounded.values[i] = static_cast<std::int16_t>(scaled + std::copysign(0.5, scaled));
    squared += square(scaled - rounded.values[i]);
  }
  rounded.error = rounded.step * std::sqrt(squared) + kMargin * rounded.norm;
  return rounded;
}

void ByteCopy::estimate(const Index* columns, Index count, const Probe& v, const Vector& center,
                        Estimate* out) const {
  const double probe_error = kByteLimit * std::sqrt(static_cast<double>(rows_)) * v.error;
  double products[kBatch];
  kernels().byte_dots(stride_, bytes_.data(), columns, count, v.values.data(), products);
  for (Index k = 0; k < count; ++k) {
    const Rounding& x = rounding_.data()[columns[k]];
    out[k] = {x.step * v.step * products[k] + (x.center - center[columns[k]]) * v.sum,
              x.error * v.norm + x.step * probe_error};
  }
}

}  // namespace sievepath
