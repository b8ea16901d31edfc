// Dummies that lie within other dummies, as a town's does within its region's, or an interaction
// within its main effect. See ALGORITHMS.md, "Nested dummies".
#pragma once

#include "design/sparse_design.h"

namespace sievepath {

// The pairs of columns whose stored parts share rows, each listed under the one with fewer entries.
// Column j's pairs are [start[j], start[j + 1]), and the first is with itself.
struct Overlaps {
  Columns start;
  Array<int> partner, shared_rows;
};

// An outer dummy less some inner ones. What is left of it may be a few rows, and the loss is then
// nearly flat in this direction.
struct FlatDirection {
  Columns members;  // positions in a list of columns, the outer dummy's first
  Vector coef;
  double curvature;
};

class Nesting {
 public:
  Nesting(const SparseDesign& design, const Overlaps& overlaps);

  // One for each outer dummy among `columns` whose inner ones there cover most of it. `square`
  // holds the weighted sums of squares of the stored parts.
  Array<FlatDirection> flat_directions(const Columns& columns, const Vector& square) const;

 private:
  void keep_disjoint(const Overlaps& overlaps);
  Columns listed_inner(Index outer, const Columns& position) const;

  Vector value_;          // by column: the one value of its stored part, or 0 if it has several
  Array<Columns> inner_;  // by column: disjoint dummies within it, the largest that there are
};

}  // namespace sievepath
