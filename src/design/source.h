// The seam behind which X is stored. A storage type is a Source, which makes a Design. ColumnStore
// does most of that for any type whose columns can be had one at a time.
#pragma once

#include <memory>
#include <vector>

#include "design/design.h"

namespace sievepath {

// A view of one model's `count` non-zero coefficients, on the scale of the data.
struct Coefficients {
  double intercept;
  Index count;
  const int* column;  // increasing
  const double* value;
  // By column of the data: its mean in the model's training rows, which a missing genotype takes.
  // The models of one call share them. If null, the source's own are used.
  const double* means = nullptr;
  const double* fills = nullptr;  // the same for the numbers of a table; see Scaling
};

class Source {
 public:
  virtual ~Source() = default;

  virtual Index rows() const = 0;
  virtual Index cols() const = 0;
  // The multiply-adds in one product with all columns.
  virtual double entries() const = 0;

  // Whether the Gram matrix may stand in for the data. It may not if that would bring the data
  // here, or if each fold fills in missing values anew. Ask after standardize().
  virtual bool compressible() const { return true; }

  // Announces many scans, so that the next standardize() may build whatever speeds them up.
  enum class Scans { kAlongLambdaPath, kForSmallSubsets };
  virtual void expect(Scans /*scans*/) {}

  // The standardized design under weights that sum to 1. After the first call has returned, threads
  // may call this side by side. Throws BadColumn.
  virtual std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                              const Runtime& runtime) const = 0;

  // Design::augmented_gram() of `design`, which this source made, for the chosen rows alone.
  virtual AugmentedGram gram_of_rows(const Design& design, const Vector& y, const Vector& weights,
                                     const Columns& rows) const = 0;

  // Sets out[m * length(rows) + i] to the linear predictor of model m at row rows[i], without any
  // offset. No row may be repeated, and they are read quickest in increasing order.
  void predict(const Columns& rows, const std::vector<Coefficients>& models, const Runtime& runtime,
               double* out) const {
    for (Index m = 0; m < length(models); ++m) {
      std::fill_n(out + m * length(rows), length(rows), models[m].intercept);
    }
    add_products(rows, models, runtime, out);
  }

 protected:
  // Adds X times each model's coefficients to its part of `out`.
  virtual void add_products(const Columns& rows, const std::vector<Coefficients>& models,
                            const Runtime& runtime, double* out) const = 0;
};

// The columns that are in any of the models, in increasing order. A coefficient of zero counts only
// if zero_counts(column).
template <class Predicate>
Columns columns_used(const std::vector<Coefficients>& models, Index cols, Predicate zero_counts) {
  std::vector<char> used(cols);
  for (const Coefficients& model : models) {
    for (Index k = 0; k < model.count; ++k) {
      if (model.value[k] != 0 || zero_counts(model.column[k])) used[model.column[k]] = true;
    }
  }
  Columns columns = sequence(cols);
  keep_if(columns, [&](Index j) { return used[j]; });
  return columns;
}

// The source of a matrix in memory, which must outlive it.
std::unique_ptr<Source> make_source(const Data& data);

}  // namespace sievepath
