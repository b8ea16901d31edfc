// The design of a ColumnStore, whose columns are decoded as they are read.
#pragma once

#include <memory>

#include "design/column_store.h"
#include "design/single_copy.h"
#include "design/stored_cross.h"

namespace sievepath {

// A missing genotype counts as its column's entry of Scaling::mean.
class StoredDesign final : public Design {
 public:
  StoredDesign(const ColumnStore& store, Scaling scaling, const Runtime& runtime);

  // It copies nothing, and computes Gram matrices in single precision unless integers will do.
  std::unique_ptr<SingleCopy> single_copy(Index responses) const override;

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override;
  AugmentedGram augmented_gram(const Vector& y, const Vector& w) const override;

  std::unique_ptr<Scan> make_scan(const Vector& weights) const override;
  void fetch(const Columns& columns) const override { stored(columns); }

  bool ordered_by_linkage() const override { return store_.mostly_genotypes(); }
  bool sparse() const override { return false; }
  double entries(const Columns& columns) const override {
    return static_cast<double>(rows() * length(columns));
  }
  double constant(Index /*j*/) const override { return 0; }
  double stored_dot(Index j, const Vector& v) const override;
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

  CrossColumns cross_columns(const Columns& columns) const;
  CrossColumns cross_columns(const Array<const double*>& vectors) const;
  // Fetches the columns, among which may be the intercept.
  StoredColumns stored(const Columns& columns) const;
  // Whether the single copy's gram_times() uses GenotypeProducts.
  bool multiplies_integers(const Columns& columns) const;
  double gram_entries(const Columns& columns) const override;

 private:
  Vector reduce(const Columns& columns, const Vector& v, bool squared) const;
  CodedColumn centred(const StoredColumn& column, Index j) const {
    return column.centred(scaling().center[j], scaling().mean[j]);
  }

  const ColumnStore& store_;
  Vector ones_;
};

}  // namespace sievepath
