// The search over all columns for those whose score may be large.
#pragma once

#include "core/types.h"

namespace sievepath {

// Holds a residual r, initially zero, and a proven bound on each score |z_j' r|. There are three
// ways to bound a score, from the cheapest to the tightest: move_to(), tighten() and
// compute_scores().
class Scan {
 public:
  virtual ~Scan() = default;

  virtual const Vector& bounds() const = 0;

  // Carries the bounds over to a new residual, which must be zero where the weights are. Returns
  // the columns whose bound exceeds level * unit[j], in increasing order.
  virtual Columns move_to(const Vector& residual, double level, const Vector& unit) = 0;
  // The same list for another level, the residual being unchanged.
  virtual Columns above(double level, const Vector& unit) = 0;

  // Thresholds in units of unit[j]. Column j passes if its bound exceeds `possible`, or an estimate
  // of its score exceeds `likely`.
  struct Cutoffs {
    const Vector& unit;
    double possible, likely;
  };
  // Lowers the bounds of `columns` at less than the cost of their scores, and removes those that do
  // not pass. If there is no such way, does nothing and returns false. Call move_to() first.
  // A scan of pairs also appends the columns that it has just made.
  virtual bool tighten(Columns& columns, const Cutoffs& cutoffs) = 0;

  // Computes the scores of `columns` in double precision, into score[j], and records them.
  virtual void compute_scores(const Columns& columns, Vector& score) = 0;
  // Sets the bounds of `columns` to |score[j]|, computed in double precision at the present
  // residual.
  virtual void record(const Columns& columns, const Vector& score) = 0;
};

}  // namespace sievepath
