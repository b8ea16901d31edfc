// Compressed sparse columns, centred implicitly.
#pragma once

#include <optional>
#include <unordered_map>

#include "core/buffer.h"
#include "design/design.h"
#include "design/sliced_copy.h"

namespace sievepath {

Scaling measure_sparse(const Data& data, const Vector& weights, ScalingOptions options);

// Products keep scratch space, so a design serves one thread at a time.
class SparseDesign : public Design {
 public:
  SparseDesign(const Data& data, Scaling scaling, const Runtime& runtime);

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  Vector gram_times(const Columns& columns, const Vector& w, const Vector& v) const override;
  Vector dots_several(const Columns& columns, const Vector& v, Index count) const override;
  void combine_several(const Columns& columns, const Vector& coef, Index count,
                       Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  AugmentedGram augmented_gram(const Vector& y, const Vector& w) const override;

  void fetch(const Columns& columns) const override;
  bool sparse() const override { return true; }
  double entries(const Columns& columns) const override;
  double constant(Index j) const override { return constant_[j]; }
  double stored_dot(Index j, const Vector& v) const override {
    return multiplier_[j] * kernels().sparse_dot(stored(j), v.data());
  }
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

  SlicedCopy::Source column(Index j) const { return {stored(j), multiplier_[j], constant_[j]}; }

 private:
  enum class Form : char {
    kAsGiven,
    kIndicator,  // its values are all the same, and need not be read
    kRecoded
  };
  struct Recoded {
    std::vector<int> row;
    Vector value;  // empty for ones
  };

  // z_j = multiplier_[j] * stored(j) + constant(j)
  SparseVector stored(Index j) const {
    if (form_[j] == Form::kRecoded) return recoded(j);
    SparseVector x = sparse_column(data_, j);
    if (form_[j] == Form::kIndicator) x.value = nullptr;
    return x;
  }
  SparseVector recoded(Index j) const;
  void choose_form(Index j);
  void store_zeros(Index j, double value);
  void store_centred(Index j);
  bool repays_interleaving(const Columns& columns) const;
  void pack_focus() const;
  bool pass_is_sliced(const Columns& columns) const;
  void cross_singly(const Columns& a, const Columns& b, const Vector& w,
                    const CrossOutput& out) const;

  Data data_;
  Vector multiplier_, constant_;
  std::vector<Form> form_;
  std::unordered_map<Index, Recoded> recoded_;
  mutable Columns focus_;
  mutable Index passes_ = 0;  // over those
  mutable SlicedCopy sliced_;
  mutable std::optional<Buffer<double>> spread_;  // for cross(), and all zeros between its calls
};

}  // namespace sievepath
