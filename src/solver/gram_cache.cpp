#include "solver/gram_cache.h"

namespace sievepath {
namespace {

// Trim() tolerates kBaseSpare + k / kKeptPerSpare columns beside the k that it keeps. Compacting
// copies the matrix, and a column that left the support often returns.
constexpr Index kBaseSpare = 16, kKeptPerSpare = 8;

}  // namespace

void GramCache::reset(Hessian hessian) {
  hessian_ = std::move(hessian);
  total_curvature_ = sum(hessian_.diagonal);
  for (const Index j : columns_) slot_[j] = -1;
  columns_.clear();
  matrix_.resize(0);
}

void GramCache::include(const Columns& wanted, const Products& products) {
  Columns missing = wanted;
  keep_if(missing, [&](Index j) { return slot_[j] < 0; });
  if (missing.empty()) return;
  for (const Index j : missing) {
    slot_[j] = static_cast<int>(columns_.size());
    columns_.push_back(j);
  }
  matrix_.resize(length(columns_));
  RowPointers rows;
  for (const Index j : missing) rows.push_back(matrix_[slot_[j]]);
  hessian_cross(products, hessian(), missing, columns_, {std::move(rows), Shape::kLower});
}

void GramCache::trim(const Columns& kept) {
  if (length(columns_) <= length(kept) + length(kept) / kKeptPerSpare + kBaseSpare) return;
  Columns slots;
  for (const Index j : kept) {
    if (slot_[j] >= 0) slots.push_back(slot_[j]);
  }
  std::sort(slots.begin(), slots.end());
  for (Index i = 0; i < length(slots); ++i) {
    const double* from = matrix_[slots[i]];
    double* to = matrix_[i];
    for (Index k = 0; k <= i; ++k) to[k] = from[slots[k]];
  }
  matrix_.resize(length(slots));
  for (const Index j : columns_) slot_[j] = -1;
  columns_ = gather(columns_, slots);
  for (Index i = 0; i < length(columns_); ++i) slot_[columns_[i]] = static_cast<int>(i);
}

void GramCache::row(Index j, const Columns& others, Index count, double* out) const {
  const Index own = slot_[j];
  for (Index k = 0; k < count; ++k) out[k] = matrix_.symmetric(own, slot_[others[k]]);
}

}  // namespace sievepath
