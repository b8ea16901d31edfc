// A sparse matrix in sliced ELLPACK format: rows are sorted by length, and each kInterleave of them
// are interleaved and padded to the longest. A product with a vector then needs no loop for each
// row, which is most of what a row of a few entries costs.
#pragma once

#include <cstdint>

#include "linalg/dense.h"

namespace sievepath {

// Call reset(), then add() for each non-zero, then add_product().
class SlicedMatrix {
 public:
  // A matrix of ones and zeros needs no values, and its products are faster.
  enum class Entries { kAny, kOnes };

  // Empties the matrix, and makes room for counts[i] entries in row i.
  void reset(const Columns& counts, Index cols, Entries entries);

  // Adds an entry to a row that has room for it. Entries in the same column are summed.
  void add(Index row, Index column, double value) {
    const Index at = next_[row];
    next_[row] += kInterleave;
    if (column_.empty()) {
      short_column_[at] = static_cast<std::uint16_t>(column);
    } else {
      column_[at] = static_cast<int>(column);
    }
    if (!value_.empty()) value_[at] = value;
  }

  // out += A v. After its entries, v must have one more that is zero: the padding refers to it.
  void add_product(const Vector& v, Vector& out) const;

 private:
  Array<int> row_;  // the rows in sorted order
  Columns next_;    // by row: where its next entry goes
  Columns start_;   // by slice: its first entry
  // The entries' columns are in the first of these if they fit, and the other is empty.
  Array<std::uint16_t> short_column_;
  Array<int> column_;
  Vector value_;
};

}  // namespace sievepath
