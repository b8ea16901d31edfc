// Dummies that lie within other dummies, as a town's does within its region's, or an interaction
// within its main effect, and those that together make up a factor, and so nearly the intercept.
// See ALGORITHMS.md, "Nested dummies".
#pragma once

#include "design/design.h"
#include "design/table.h"

namespace sievepath {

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
  // `design` is that of `table`, and must outlive the object.
  Nesting(const Design& design, const Table& table);

  // The weight of each dummy's rows, by column. The last entry is that of all rows.
  Vector weights_of_dummies(const Vector& w) const;
  // One for each outer dummy or factor that the dummies among `columns` partly cover. `weights` are
  // from weights_of_dummies().
  Array<FlatDirection> flat_directions(const Columns& columns, const Vector& weights) const;

 private:
  FlatDirection sum_of(Columns dummies, const Columns& position, const Vector& weights) const;

  const Design& design_;
  Vector value_;            // by column: the one value of a dummy's stored part, or else 0
  Array<Columns> inner_;    // by column: disjoint dummies within it
  Array<Columns> factors_;  // the dummies of a factor that is within no other, or stand in for them
};

}  // namespace sievepath
