// Proven upper bounds on every column's score |z_j' r|, kept up as the residual r moves. They let a
// scan skip most columns without weakening the certificate.
#pragma once

#include "design/byte_copy.h"
#include "design/design.h"

namespace sievepath {

class Screen {
 public:
  // `weights` are those of the design's norms. `bytes` may be null.
  Screen(const Design& design, const Vector& weights, const ByteCopy* bytes);

  const Vector& bounds() const { return bound_; }

  // Carries the bounds over to a new residual, and lists the columns whose bound exceeds
  // level * floor[j].
  Columns move_to(const Vector& residual, double level, const Vector& floor);

  // The same list for another level, the residual being unchanged.
  Columns above(double level, const Vector& floor) { return inflate(1, 0, level, floor); }

  // What earns column j an exact score, in units of floor[j]: a bound above `possible`, or an
  // estimate above `likely`.
  struct Bar {
    const Vector& floor;
    double possible, likely;
  };
  // Lowers bounds from the 8-bit copy, and keeps the columns that clear the bar. False if there is
  // no such copy.
  bool tighten(Columns& columns, const Bar& bar);

  // Computes the scores of `columns` in double precision, into score[j].
  void settle(const Columns& columns, Vector& score);

  // Takes note of scores that were computed elsewhere for the present residual.
  void record(const Columns& columns, const Vector& score) {
    for (const Index j : columns) bound_[j] = std::abs(score[j]);
  }

 private:
  Columns inflate(double carry, double drift, double level, const Vector& floor);
  void tighten_batch(Index* columns, Index count, const Bar& bar);

  const Design& design_;
  const ByteCopy* bytes_;
  Vector inverse_weight_;
  Vector residual_;
  ByteCopy::Probe probe_{};  // of the residual
  Vector bound_;
  Buffer<Index> listed_;
};

}  // namespace sievepath
