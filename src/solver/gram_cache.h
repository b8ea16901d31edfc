// Entries of Z' H Z at a fixed Hessian H, computed once for the columns that are asked for.
#pragma once

#include "problem/column_hessian.h"

namespace sievepath {

// Each cached column has a slot: its position in columns(), and its row of matrix().
class GramCache {
 public:
  explicit GramCache(Index design_columns) : slot_(design_columns, -1) {}

  const Columns& columns() const { return columns_; }
  const Triangle& matrix() const { return matrix_; }
  const Hessian& hessian() const { return borrowed_ ? *borrowed_ : hessian_; }
  double total_curvature() const { return total_curvature_; }  // the sum of its diagonal
  // Negative if column j is not cached.
  Index slot(Index j) const { return slot_[j]; }
  double diagonal(Index j) const { return matrix_[slot_[j]][slot_[j]]; }

  // Forgets all entries, and uses this Hessian from now on.
  void reset(Hessian hessian);
  // Reads a Hessian that never changes from there instead. It must last while include() is called.
  void borrow(const Hessian& constant) { borrowed_ = &constant; }
  // Computes what is missing for `wanted`.
  void include(const Columns& wanted, const Products& products);
  // Forgets the columns outside `kept`, if they are many. Slots may change.
  void trim(const Columns& kept);

  // Sets out[k] to the product of column j with others[k], for k < count. All must be cached.
  void row(Index j, const Columns& others, Index count, double* out) const;

 private:
  Hessian hessian_;
  const Hessian* borrowed_ = nullptr;
  double total_curvature_ = 0;
  Columns columns_;
  std::vector<int> slot_;
  Triangle matrix_;
};

}  // namespace sievepath
