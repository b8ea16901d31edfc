// The Gram matrix that all responses share under least squares, in single precision.
// See ALGORITHMS.md, "The working loss".
#pragma once

#include "solver/gram_cache.h"
#include "solver/ledger.h"

namespace sievepath {

class SingleGram {
 public:
  // `design` is stacked, and `weights` are those of its norms.
  SingleGram(const Design& design, const Vector& weights);

  // Reports work done on the columns' products. No more than that is ever spent on the matrix.
  void earn(double work) { earned_.credit(work); }
  // Makes `columns` available, unless products with the design are cheaper or the work is not
  // earned.
  bool hold(const Columns& columns);

  // Z_to' W Z_from v, for columns given to the last hold(), and its cost.
  Vector times(const Columns& to, const Columns& from, const Vector& v) const;
  double product_cost(const Columns& columns) const {
    return cost::kBlockedEntry * static_cast<double>(length(columns) * size_);
  }

 private:
  // Copies the cache's rows from `first` on, and their transposes.
  void copy_rows(Index first);

  const Design& design_;
  const Design& block_;
  Index responses_;
  GramCache cache_;
  Ledger earned_;
  // The cache's entries over the norms of their two columns, as a full square padded with zeros.
  Array<float> values_;
  Index size_ = 0, stride_ = 0;
};

}  // namespace sievepath
