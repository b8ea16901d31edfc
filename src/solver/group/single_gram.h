// The Gram matrix that all responses share under least squares, in single precision.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include "solver/gram_cache.h"
#include "solver/group/working_loss.h"
#include "solver/ledger.h"

namespace sievepath {

class SingleGram {
 public:
  // `design` is stacked, and `weights` are those of its norms.
  SingleGram(const Design& design, const Vector& weights);

  // Of the design's columns.
  const Vector& norms() const { return design_.scaling().norm; }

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

// Least squares through a SingleGram that holds the working set. at.fitted is left behind.
class LossByGram final : public WorkingLoss {
 public:
  LossByGram(const SingleGram& gram, const Iterate& at) : gram_(gram), at_(at) {}

  const Hessian& hessian() const override { return at_.fitted.hessian; }
  Vector hessian_times(const Columns& to, const Columns& from, const Vector& v) const override {
    return gram_.times(to, from, v);
  }
  double product_cost(const Columns& columns) const override { return gram_.product_cost(columns); }
  // Rounding can leave the matrix indefinite, but hardly by so much.
  double least_damping() const override { return 1e-6; }
  bool move(const Columns& positions, const Vector& step, double allowed, Vector& score) override;

 private:
  const SingleGram& gram_;
  const Iterate& at_;
};

}  // namespace sievepath
