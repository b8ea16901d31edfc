// The matrix B that has a column for each level of each term of a table. The table's own columns
// are B times the contrasts. See ALGORITHMS.md, "Tables".
#pragma once

#include <memory>

#include "design/scaling.h"
#include "design/table_layout.h"

namespace sievepath {

// B for one set of training rows, which give missing numbers their values.
class TableBasis {
 public:
  TableBasis(std::shared_ptr<const TableLayout> layout, const Vector& weights);

  const TableLayout& layout() const { return *layout_; }
  const Table& table() const { return layout_->table(); }
  // A term's entry in row i is values[i] - shift, or 1 if the values are null. Only a term without
  // codes is shifted, to its mean, so that a huge mean costs no digits.
  const double* values(Index term) const { return values_[term]; }
  double shift(Index term) const { return shift_[term]; }

  // That of a term's own block of B' W B.
  Vector diagonal(Index term, const Vector& w) const;
  // Of the table's columns, under the same weights. Throws BadColumn.
  Scaling measure(const Vector& weights, ScalingOptions options) const;

 private:
  std::shared_ptr<const TableLayout> layout_;
  Vector fills_, shift_;
  Array<Vector> products_;
  Array<const double*> values_;
};

// Products with the columns of some terms of B, a stretch of rows at a time. Vectors over levels
// have all terms, as the layout numbers them.
class TablePass {
 public:
  // So few that the processor goes on fetching each stream while the others are worked on.
  static constexpr Index kRows = 256;

  TablePass(const TableBasis& basis, const Columns& terms);

  // Makes add() add B coef + constant.
  void set(const Vector& coef, double constant);
  void add(Index first, Index count, double* out);
  // Gathers B' v and the sum of v, for sums() and total().
  void collect(Index first, Index count, const double* v);
  void collect(const Vector& v);
  Vector sums() const;
  double total() const { return total_; }

 private:
  struct Lane {
    const TableLayout::Bundle* bundle;
    const double* values;
    Vector coef, sums;  // by cell
  };

  Panel<double> numbers_from(Index first, Index count);

  const TableBasis& basis_;
  Array<Lane> plain_, valued_;
  Columns numbers_;  // the terms without codes
  Array<const double*> start_;
  Vector shift_, coef_, sums_, part_;
  double constant_ = 0, total_ = 0;
};

// Calls f(first, count) for each stretch of rows.
template <class Function>
void for_stretches(Index rows, Function f) {
  for (Index first = 0; first < rows; first += TablePass::kRows) {
    f(first, std::min(TablePass::kRows, rows - first));
  }
}

}  // namespace sievepath
