// The Gram matrix of a sparse design whose rows are short, such as one of dummies. Many rows hold
// the same pair of columns, so it can have fewer entries than a product with Z and then Z' reads.
// See ALGORITHMS.md, "The matrix-free form".
#pragma once

#include <memory>

#include "design/sparse_design.h"

namespace sievepath {

// Z' W Z for all columns. The stored parts' products are held, and the centring is of rank two.
class SparseGram {
 public:
  // The pairs of entries that share a row, or infinity if the rows are too long to list them.
  static double pairs_of(const SparseDesign& design);
  // The matrix with all weights zero, or null if it has more than `most_entries`.
  static std::unique_ptr<SparseGram> within(double most_entries, const SparseDesign& design);

  // Sets the weights to w, or near it: a row whose weight has hardly changed keeps the old one.
  void reweigh(const Vector& w);
  bool has_weights() const { return total_weight_ > 0; }
  // The entries that a product reads.
  double entries(const Columns& columns) const;

  // Z_A' W Z_A v, and the diagonal of that matrix, for A = `columns`.
  Vector times(const Columns& columns, const Vector& v) const;
  Vector diagonal(const Columns& columns) const;

 private:
  explicit SparseGram(const SparseDesign& design);
  bool find_pattern(double most_entries);
  void add_row(Index i, double weight);
  double stored_square(Index j) const { return lower_[pattern_.start[j]]; }

  const SparseDesign& design_;
  // The stored parts by rows, scaled, each row with its densest column first.
  Columns row_start_;
  Array<int> column_;
  Vector value_;
  // The pairs of columns that share rows, each listed under the one with fewer entries. Column j's
  // are from start[j] up to start[j + 1], and the first is with itself.
  struct {
    Columns start;
    Array<int> partner;
  } pattern_;
  Vector lower_;  // the entry of each pair in the pattern
  // For each row, the places in lower_ of its pairs of entries: (0, 0), (1, 0), (1, 1), (2, 0), ...
  Columns pair_start_;
  Array<int> place_;

  Vector weights_;
  Vector constant_, mass_;  // by column; the mass is the weighted sum of its stored part
  double total_weight_ = 0;
};

}  // namespace sievepath
