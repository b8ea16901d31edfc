// Dense columns, read in place and centred on the fly.
#pragma once

#include "design/design.h"

namespace sievepath {

// Measures the columns under weights that sum to 1, and fills `bytes` unless that is null.
Scaling measure_dense(const Data& data, const Vector& weights, ScalingOptions options,
                      const Runtime& runtime, ByteCopy* bytes);

class DenseDesign : public Design {
 public:
  // If `data` has as many columns as `scaling`, its last one stands for the intercept. `bytes` is
  // an 8-bit copy of `data` for scans, or null.
  DenseDesign(const Data& data, Scaling scaling, const Runtime& runtime,
              const ByteCopy* bytes = nullptr);

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  Vector dots_several(const Columns& columns, const Vector& v, Index count) const override;
  void combine_several(const Columns& columns, const Vector& coef, Index count,
                       Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override;
  const ByteCopy* byte_copy() const override { return bytes_; }
  std::unique_ptr<SingleCopy> single_copy(Index responses) const override;
  AugmentedGram augmented_gram(const Vector& y, const Vector& w) const override;

  bool sparse() const override { return false; }
  double entries(const Columns& columns) const override {
    return static_cast<double>(rows() * length(columns));
  }
  double constant(Index) const override { return 0; }
  double stored_dot(Index j, const Vector& v) const override;
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

  // The values of column j before centring and scaling.
  virtual const double* raw(Index j) const {
    return j < data_.cols ? data_.values + j * data_.stride : ones_.data();
  }

 private:
  using Reduction = decltype(PanelKernels<double>::dots);
  Vector reduce(Reduction kernel, const Columns& columns, const Vector& v) const;
  ScaledColumns<double> scaled(const Columns& columns) const;
  double standardized_mean(Index j) const {
    return std::abs(scaling().center[j]) * scaling().factor[j];
  }
  bool may_centre_afterwards(Index a_count, const Columns& b) const;

  Data data_;
  Vector ones_;
  const ByteCopy* bytes_;
};

}  // namespace sievepath
