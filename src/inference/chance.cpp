#include "inference/chance.h"

namespace sievepath {

double expected_by_chance(const Design& design, const Columns& columns, const Vector& factor,
                          double level, const Vector& variances, double most) {
  constexpr Index kBatch = 2048;  // among many columns, the first few may already reach `most`
  double expected = 0;
  for (Index first = 0; first < length(columns) && expected < most; first += kBatch) {
    design.runtime().poll();
    const Columns batch(columns.begin() + first,
                        columns.begin() + std::min(first + kBatch, length(columns)));
    const Vector variance = design.squares(batch, variances);
    for (Index k = 0; k < length(batch); ++k) {
      expected += std::erfc(level * factor[batch[k]] / std::sqrt(2 * variance[k]));
    }
  }
  return expected < most ? expected : most;
}

}  // namespace sievepath
