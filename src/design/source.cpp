#include "design/source.h"

#include <algorithm>
#include <vector>

#include "design/byte_copy.h"
#include "design/dense_design.h"
#include "design/dummy_table.h"
#include "design/sparse_design.h"
#include "design/stored_source.h"
#include "design/table_source.h"

namespace sievepath {
namespace {

// The columns that are in any of the models, in increasing order.
Columns columns_used(const std::vector<Coefficients>& models, Index cols) {
  std::vector<char> used(cols);
  for (const Coefficients& model : models) {
    for (Index k = 0; k < model.count; ++k) used[model.column[k]] = true;
  }
  Columns columns = sequence(cols);
  keep_if(columns, [&](Index j) { return used[j]; });
  return columns;
}

// The chosen rows of the columns in use, so that no model has to read the others.
class SparseRows {
 public:
  SparseRows(const Data& data, const Columns& rows, const std::vector<Coefficients>& models)
      : part_(data) {
    if (rows == sequence(data.rows)) return;
    std::vector<int> position(data.rows, -1);
    for (Index i = 0; i < length(rows); ++i) position[rows[i]] = static_cast<int>(i);
    for (const Index j : columns_used(models, data.cols)) {
      start_.resize(j + 1, static_cast<int>(row_.size()));
      const SparseVector x = sparse_column(data, j);
      for (Index e = 0; e < x.count; ++e) {
        if (position[x.row[e]] < 0) continue;
        row_.push_back(position[x.row[e]]);
        values_.push_back(x.value[e]);
      }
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

// Gathers a block of the chosen rows once, and lets every model use it while it is in cache.
class DenseBlocks {
 public:
  // A block takes 128 KB, which fits the second-level cache.
  static constexpr Index kRows = 512, kColumns = 32;

  DenseBlocks(const Data& data, const Columns& rows, const std::vector<Coefficients>& models)
      : data_(data), rows_(rows), models_(models), used_(columns_used(models, data.cols)) {}

  // Adds X * coefficients to every model's column of `out`, for rows_[begin] to rows_[end - 1].
  void add(Index begin, Index end, double* out) const {
    Matrix block(kColumns, end - begin);
    Columns done(models_.size());  // by model: the coefficients already used
    for (Index first = 0; first < length(used_); first += kColumns) {
      const Index width = std::min(kColumns, length(used_) - first);
      for (Index c = 0; c < width; ++c) {
        const double* x = data_.values + used_[first + c] * data_.stride;
        for (Index i = begin; i < end; ++i) block[c][i - begin] = x[rows_[i]];
      }
      for (Index m = 0; m < length(models_); ++m) {
        const Coefficients& model = models_[m];
        const double* x[kColumns];
        Index count = 0;
        for (Index c = 0; c < width && done[m] + count < model.count; ++c) {
          if (model.column[done[m] + count] == used_[first + c]) x[count++] = block[c];
        }
        kernels().doubles.combine({end - begin, count, x, nullptr}, model.value + done[m],
                                  out + m * length(rows_) + begin);
        done[m] += count;
      }
    }
  }

 private:
  const Data& data_;
  const Columns& rows_;
  const std::vector<Coefficients>& models_;
  Columns used_;
};

class MatrixSource : public Source {
 public:
  explicit MatrixSource(const Data& data) : data_(data) {}

  Index rows() const final { return data_.rows; }
  Index cols() const final { return data_.cols; }
  double entries() const final { return data_.entries(); }

 protected:
  Data data_;
};

class SparseSource final : public MatrixSource {
 public:
  using MatrixSource::MatrixSource;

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

  mutable bool looked_for_table_ = false;
  mutable std::unique_ptr<Source> as_table_;
};

class DenseSource final : public MatrixSource {
 public:
  using MatrixSource::MatrixSource;

  // With many rows the 8-bit error is as large as the scores that matter, and down a lambda path on
  // tall data most columns are soon in the model anyway.
  void expect(Scans scans) override {
    constexpr Index kMostRows = 10000, kFewestColumns = 200;
    const bool many_left_out = scans == Scans::kForSmallSubsets || 2 * cols() > rows();
    const bool repaid = many_left_out && rows() <= kMostRows && cols() > kFewestColumns;
    if (cols() <= rows() && !repaid) return;
    bytes_ = std::make_unique<ByteCopy>(rows(), cols());
    unfilled_ = bytes_.get();
  }

  // The pass that measures the columns also fills the 8-bit copy, which all designs then share.
  std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                      const Runtime& runtime) const override {
    Scaling scaling = measure_dense(data_, weights, options, runtime, unfilled_);
    if (unfilled_) unfilled_ = nullptr;
    return std::make_unique<DenseDesign>(data_, std::move(scaling), runtime, bytes_.get());
  }

  AugmentedGram gram_of_rows(const Design& design, const Vector& y, const Vector& weights,
                             const Columns& rows) const override {
    const Index count = length(rows);
    Buffer<double> values(count * cols());
    for (Index j = 0; j < cols(); ++j) {
      const double* x = data_.values + j * data_.stride;
      for (Index i = 0; i < count; ++i) values.data()[j * count + i] = x[rows[i]];
    }
    const DenseDesign part({count, cols(), values.data(), count}, design.scaling(),
                           design.runtime());
    return part.augmented_gram(gather(y, rows), gather(weights, rows));
  }

 private:
  void add_products(const Columns& rows, const std::vector<Coefficients>& models,
                    const Runtime& runtime, double* out) const override {
    const DenseBlocks blocks(data_, rows, models);
    runtime.for_chunks(length(rows), DenseBlocks::kRows,
                       [&](Index begin, Index end) { blocks.add(begin, end, out); });
  }

  std::unique_ptr<ByteCopy> bytes_;
  mutable ByteCopy* unfilled_ = nullptr;
};

}  // namespace

std::unique_ptr<Source> make_source(const Data& data) {
  if (data.store) return make_stored_source(*data.store);
  if (data.table) return make_table_source(data.table);
  if (data.sparse()) return std::make_unique<SparseSource>(data);
  return std::make_unique<DenseSource>(data);
}

}  // namespace sievepath
