// Compressed sparse columns, centred implicitly.
#pragma once

#include <optional>
#include <unordered_map>

#include "core/buffer.h"
#include "design/design.h"

namespace sievepath {

Scaling measure_sparse(const Data& data, const Vector& weights, ScalingOptions options);

// cross() keeps scratch space, so a design serves one thread at a time.
class SparseDesign : public Design {
 public:
  SparseDesign(const Data& data, Scaling scaling, const Runtime& runtime);

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;

  bool sparse() const override { return true; }
  double stored_count(Index j) const override { return static_cast<double>(stored(j).count); }
  double constant(Index j) const override { return constant_[j]; }
  double stored_dot(Index j, const Vector& v) const override {
    return scaling().factor[j] * kernels().sparse_dot(stored(j), v.data());
  }
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

 private:
  // z_j = factor[j] * stored(j) + constant(j)
  SparseVector stored(Index j) const {
    if (j == data_.cols) return {0, nullptr, nullptr};
    if (is_centred_[j]) return {rows(), all_rows_.data(), centred_.at(j).data()};
    const int first = data_.start[j];
    return {data_.start[j + 1] - first, data_.row + first, data_.values + first};
  }
  void centre_explicitly(Index j);
  void cross_singly(const Columns& a, const Columns& b, const Vector& w,
                    const CrossOutput& out) const;

  Data data_;
  Vector constant_;
  // Implicit centring cancels digits, so a column whose mean dwarfs its spread is copied. Such a
  // column has next to no zeros.
  std::vector<char> is_centred_;
  std::unordered_map<Index, Vector> centred_;
  std::vector<int> all_rows_;
  mutable std::optional<Buffer<double>> spread_;  // for cross(), and all zeros between its calls
};

}  // namespace sievepath
