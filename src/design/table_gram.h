// B' W B for the basis of a table, in the pieces that are asked for.
// See ALGORITHMS.md, "Tables".
#pragma once

#include <unordered_map>

#include "design/table_basis.h"

namespace sievepath {

// The block of two terms is a weighted two-way table. One pass fills it, and it is kept while the
// weights stay the same. A block that would be larger than the data is read from the rows instead.
class TableGram {
 public:
  // `basis` must outlive the object.
  explicit TableGram(const TableBasis& basis) : basis_(basis) {}

  // Returns true if the weights were not already these.
  bool reweigh(const Vector& w);
  // Adds B_t' W B_s c to `out`, which is over the levels of term t. One of s and t must have codes.
  void add_product(Index s, const SparseVector& c, Index t, double* out);
  // The diagonal of a term's own block.
  Vector diagonal(Index t, const Vector& w) const;

 private:
  const Vector& block(Index s, Index t);
  void add_from_rows(Index s, const SparseVector& c, Index t, double* out) const;

  const TableBasis& basis_;
  Vector weights_;
  std::unordered_map<Index, Vector> blocks_;
};

}  // namespace sievepath
