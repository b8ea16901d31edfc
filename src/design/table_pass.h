// One pass over the rows of a table. See ALGORITHMS.md, "Tables".
#pragma once

#include "design/table_basis.h"

namespace sievepath {

// Products with the columns of some terms of B. Vectors over levels have all terms, as the layout
// numbers them.
class TablePass {
 public:
  TablePass(const TableBasis& basis, const Columns& terms);

  // Makes the job's X coef stand for B coef + constant.
  void set(const Vector& coef, double constant);
  void run(const Sweep& job);
  void collect(const Vector& v) { run({0, length(v), false, true, v.data(), nullptr, nullptr}); }
  // B' v and the sum of v, for all that it has collected.
  Vector sums() const;
  double total() const { return total_; }

 private:
  struct Lane {
    const TableLayout::Bundle* bundle;
    Vector coef, sums;  // by cell
  };

  void add_rest(Index first, Index count, double* out);
  void collect_rest(Index first, Index count, const double* v);
  CellColumns batch_from(Index first_lane);
  Panel<double> numbers_from(Index first, Index count);
  template <class Function>
  void for_entries(const Lane& lane, Index first, Index count, Function f) const;

  const TableBasis& basis_;
  Array<Lane> narrow_, others_;  // with and without cells of their own
  Columns numbers_;              // the terms without codes
  Index swept_numbers_;          // the first of those, which go with the first lanes
  Array<const double*> start_;
  Vector shift_, coef_, sums_, part_;
  double constant_ = 0, total_ = 0;
};

}  // namespace sievepath
