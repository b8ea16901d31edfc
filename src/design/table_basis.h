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

}  // namespace sievepath
