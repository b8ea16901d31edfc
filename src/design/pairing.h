// The pairs of columns whose products are searched. See ALGORITHMS.md, "Interactions".
#pragma once

#include "design/data.h"

namespace sievepath {

// A pair is two places i > j in `paired`, of which i is among the last `named`. Its number is
// (i - first_named()) * length(paired) + j, and on the scale of the data it is column x.cols plus
// that number.
struct Pairing {
  Data x;          // dense
  Columns paired;  // columns of x
  Index named = 0;
  Vector centre;   // by place
  Columns factor;  // by place: two with the same value are not paired
  Columns stored;  // the numbers of those that x has as columns already
  Index count = 0;
  Index slots = 0;  // the most products that one design may store

  Index first_named() const { return length(paired) - named; }
  Index number(Index i, Index j) const { return (i - first_named()) * length(paired) + j; }
  Index first(Index number) const { return number / length(paired) + first_named(); }
  Index second(Index number) const { return number % length(paired); }

  const double* column(Index place) const { return x.values + paired[place] * x.stride; }
  double centred(Index place, Index row) const { return column(place)[row] - centre[place]; }
};

}  // namespace sievepath
