// The standardized columns of a table, whose factors are read as codes and centred implicitly.
#pragma once

#include <optional>

#include "design/nesting.h"
#include "design/table_gram.h"

namespace sievepath {

// Products keep parts of a Gram matrix, so a design serves one thread at a time.
class TableDesign : public Design {
 public:
  TableDesign(std::shared_ptr<const TableBasis> basis, Scaling scaling, const Runtime& runtime);

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  void combine_onto(const Vector& base, const Columns& columns, const Vector& coef,
                    Vector& out) const override;
  Vector gram_times(const Columns& columns, const Vector& w, const Vector& v) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  AugmentedGram augmented_gram(const Vector& y, const Vector& w) const override;

  const TableDesign* as_table() const override { return this; }
  const Nesting* nesting() const override;
  std::unique_ptr<Scan> make_scan(const Vector& weights) const override;
  bool reads_all_at_once() const override;
  bool sparse() const override { return true; }
  double entries(const Columns& columns) const override;
  double cross_entries(const Columns& columns) const override;
  double constant(Index j) const override { return constant_[j]; }
  double stored_dot(Index j, const Vector& v) const override;
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

  const std::shared_ptr<const TableBasis>& basis() const { return basis_; }

 private:
  const Table& table() const { return basis_->table(); }
  // -1 for a column whose stored part is zero.
  Index term_of(Index j) const { return term_[j]; }
  bool has_short_rows() const;
  void end_column();
  template <class Function>
  void for_levels(Index j, Function f) const;
  Columns terms_of(const Columns& columns) const;
  // The stored part of column j, times a vector over the levels of all terms.
  double stored_product(Index j, const Vector& by_level) const;
  Vector scores(const Columns& columns, const TablePass& pass) const;
  TablePass pass_for(const Columns& columns, const Vector& coef) const;
  Matrix cross_numbers(const Columns& a, const Columns& b, const Vector& w) const;
  template <class Function>
  void for_stored(Index j, Function f) const;

  std::shared_ptr<const TableBasis> basis_;
  Array<int> term_;
  Vector constant_;
  // The stored parts as combinations of the columns of the basis: column j has the entries from
  // start_[j] up to start_[j + 1]. There is at least one, which may be zero.
  Array<int> start_, level_;
  Vector coef_;
  mutable std::optional<Nesting> nesting_;
  mutable TableGram gram_;
};

}  // namespace sievepath
