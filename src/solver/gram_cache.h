// Entries of Z' W Z at fixed weights, computed once for the columns that are asked for.
#pragma once

#include "design/design.h"

namespace sievepath {

class GramCache {
 public:
  explicit GramCache(Index design_columns) : slot_(design_columns, -1) {}

  const Columns& columns() const { return columns_; }
  const Triangle& matrix() const { return matrix_; }
  const Vector& weights() const { return weights_; }
  Index slot(Index j) const { return slot_[j]; }
  double diagonal(Index j) const { return matrix_[slot_[j]][slot_[j]]; }

  // Forgets all entries, and uses these weights from now on.
  void reset(Vector weights);
  // Computes what is missing for `wanted`.
  void include(const Columns& wanted, const Products& products);
  // Forgets the columns outside `kept`, once there are enough of them to be a burden.
  void trim(const Columns& kept);

  // out[k] is the product of column j with others[k].
  void row(Index j, const Columns& others, Index count, double* out) const;
  Triangle submatrix(const Columns& chosen) const;

 private:
  Vector weights_;
  Columns columns_;
  std::vector<int> slot_;
  Triangle matrix_;
};

}  // namespace sievepath
