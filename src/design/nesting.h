// Dummies that lie within other dummies, as a town's does within its region's, or an interaction
// within its main effect, and those that together make up a factor, and so nearly the intercept.
// See ALGORITHMS.md, "Nested dummies".
#pragma once

#include "design/sparse_design.h"

namespace sievepath {

// The pairs of columns whose stored parts share rows, each listed under the one with fewer entries.
// Column j's pairs are [start[j], start[j + 1]), and the first is with itself.
struct Overlaps {
  Columns start;
  Array<int> partner, shared_rows;

  Index rows_of(Index j) const { return shared_rows[start[j]]; }
};

// Some inner dummies less their outer one, or the sum of a factor's dummies. If its predictor is
// constant but for a few rows, the loss is nearly flat in this direction.
struct FlatDirection {
  Columns members;  // positions in a list of columns
  Vector coef;
  Vector weight;  // that of each member's rows, which it would add to the curvature by leaving
  double curvature;
  bool has_outer;  // which is then the first member
};

class Nesting {
 public:
  // `design` must outlive the object.
  Nesting(const SparseDesign& design, const Overlaps& overlaps);

  // One for each outer dummy or factor that the dummies among `columns` partly cover. `squares`
  // holds the weighted sums of squares of their stored parts, and the weights sum to `weight`.
  Array<FlatDirection> flat_directions(const Columns& columns, const Vector& squares,
                                       double weight) const;

 private:
  void find_factors(const Overlaps& overlaps);
  FlatDirection sum_of(Columns dummies, const Columns& position, const Vector& squares) const;

  const SparseDesign& design_;
  Vector value_;            // by column: the one value of its stored part, or 0 if it has several
  Array<Columns> inner_;    // by column: disjoint dummies within it, the largest that there are
  Array<Columns> factors_;  // disjoint dummies, within no other, that hold most rows
};

}  // namespace sievepath
