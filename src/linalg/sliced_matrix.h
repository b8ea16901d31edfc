// A sparse matrix whose rows are packed side by side with others of about their length. Its product
// with a vector has no loop for each row, which is most of what a row of a few entries costs.
#pragma once

#include "linalg/dense.h"

namespace sievepath {

class SlicedMatrix {
 public:
  // Empties the matrix, and makes room for counts[i] entries in row i.
  void reset(const Columns& counts);

  void add(Index row, Index column, double value) {
    const Index at = next_[row];
    next_[row] += kInterleave;
    column_[at] = static_cast<int>(column);
    value_[at] = value;
  }

  Vector times(const Vector& v) const;

 private:
  Columns lane_, next_;  // by row
  Columns start_;        // by slice
  std::vector<int> column_;
  Vector value_;
};

}  // namespace sievepath
