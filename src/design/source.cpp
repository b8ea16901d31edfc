#include "design/source.h"

#include "design/column_store.h"
#include "design/dummy_table.h"
#include "design/sparse_design.h"
#include "design/table_source.h"

namespace sievepath {
namespace {

// The chosen rows of the columns in use, so that no model has to read the others.
class SparseRows {
 public:
  SparseRows(const Data& data, const Columns& rows, const std::vector<Coefficients>& models)
      : part_(data) {
    if (rows == sequence(data.rows)) return;
    std::vector<int> position(data.rows, -1);
    for (Index i = 0; i < length(rows); ++i) position[rows[i]] = static_cast<int>(i);
    for (const Index j : columns_used(models, data.cols, [](Index) { return true; })) {
      start_.resize(j + 1, static_cast<int>(row_.size()));
      const SparseVector x = sparse_column(data, j);
      // Every entry is written, and the next overwrites it if it is not chosen: no branch to miss.
      Index kept = length(row_);
      row_.resize(kept + x.count);
      values_.resize(kept + x.count);
      for (Index e = 0; e < x.count; ++e) {
        values_[kept] = x.value[e];
        row_[kept] = position[x.row[e]];
        kept += row_[kept] >= 0;
      }
      row_.resize(kept);
      values_.resize(kept);
    }
    start_.resize(data.cols + 1, static_cast<int>(row_.size()));
    part_ = {length(rows), data.cols, values_.data(), 0, row_.data(), start_.data()};
  }

  // out += X * coefficients
  void add(const Coefficients& model, double* out) const {
    for (Index k = 0; k < model.count; ++k) {
      kernels().sparse_axpy(sparse_column(part_, model.column[k]), model.value[k], out);
    }
  }

 private:
  Data part_;
  std::vector<int> start_, row_;
  Vector values_;
};

class SparseSource final : public Source {
 public:
  explicit SparseSource(const Data& data) : data_(data) {}

  Index rows() const override { return data_.rows; }
  Index cols() const override { return data_.cols; }
  double entries() const override { return data_.entries(); }

  std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                      const Runtime& runtime) const override {
    if (!looked_for_table_) {
      if (const auto table = table_of_dummies(data_)) as_table_ = make_table_source(table);
      looked_for_table_ = true;
    }
    if (as_table_) return as_table_->standardize(weights, options, runtime);
    return std::make_unique<SparseDesign>(data_, measure_sparse(data_, weights, options), runtime);
  }

  AugmentedGram gram_of_rows(const Design& design, const Vector& y, const Vector& weights,
                             const Columns& rows) const override {
    if (as_table_) return as_table_->gram_of_rows(design, y, weights, rows);
    Vector chosen(weights.size());
    scatter(gather(weights, rows), rows, chosen);
    return SparseDesign(data_, design.scaling(), design.runtime()).augmented_gram(y, chosen);
  }

 private:
  void add_products(const Columns& rows, const std::vector<Coefficients>& models,
                    const Runtime& runtime, double* out) const override {
    const SparseRows part(data_, rows, models);
    for (Index m = 0; m < length(models); ++m) {
      runtime.poll();
      part.add(models[m], out + m * length(rows));
    }
  }

  Data data_;
  mutable bool looked_for_table_ = false;
  mutable std::unique_ptr<Source> as_table_;
};

}  // namespace

std::unique_ptr<Source> make_source(const Data& data) {
  if (data.sparse()) return std::make_unique<SparseSource>(data);
  return make_store({data.rows, data.cols, Encoding::kDouble,
                     reinterpret_cast<const std::uint8_t*>(data.values),
                     stored_bytes(Encoding::kDouble, data.stride)});
}

}  // namespace sievepath
