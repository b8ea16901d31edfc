// B' W B for the basis of a table, in the pieces that are asked for.
// See ALGORITHMS.md, "Tables".
#pragma once

#include "design/table_pass.h"

namespace sievepath {

// The block of two terms with codes is a weighted two-way table, which is kept while the weights
// stay the same. One that would be about as large as the data is read from the rows instead.
class TableGram {
 public:
  // `basis` must outlive the object.
  explicit TableGram(const TableBasis& basis) : basis_(basis) {}

  // Makes ready the blocks of the terms `a` with the terms `b`. `w` must last while they are used.
  void prepare(const Columns& a, const Columns& b, const Vector& w);
  // Adds B_t' W B_s c to `out`, which is over the levels of term t. One of s and t must have codes.
  void add_product(Index s, const SparseVector& c, Index t, double* out) const;
  // B' w and the sum of w.
  const Vector& mass() const { return mass_; }
  double total_weight() const { return total_weight_; }

 private:
  using Pair = std::pair<Index, Index>;  // of terms, the later one first

  void reweigh(const Vector& w);
  bool keeps_block(Index s, Index t) const;
  void add_number(Index t);
  void fill(const Array<Pair>& pairs);
  void add_from_rows(Index s, const SparseVector& c, Index t, double* out) const;
  const Table::Term& term(Index t) const { return basis_.table().terms[t]; }

  const TableBasis& basis_;
  const Vector* current_ = nullptr;  // the weights
  std::size_t hash_ = 0;             // by which to know them again
  Vector mass_;
  double total_weight_ = 0;
  // Both are by term, and empty until they are needed. The blocks are then by earlier term.
  Array<Array<Vector>> blocks_;  // by the levels of the first term, and then of the second
  Array<Vector> vectors_;        // a term's diagonal or, for a number x, all of B' W x
};

}  // namespace sievepath
