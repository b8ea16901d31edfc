// One pass over the rows of a table. See ALGORITHMS.md, "Tables".
#pragma once

#include "design/table_basis.h"

namespace sievepath {

// Products with the columns of some terms of B. Vectors over levels have all terms, as the layout
// numbers them.
class TablePass {
 public:
  TablePass(const TableBasis& basis, const Columns& terms);

  // From here on, B coef + constant is the predictor.
  void set(const Vector& coef, double constant);
  // out = base + the predictor
  void add(const Vector& base, Vector& out);
  void collect(const Vector& v);
  // Collects w times the predictor.
  void collect_weighted(const Vector& w);
  // B' v and the sum of v, for all that it has collected.
  Vector sums() const;
  double total() const { return total_; }

 private:
  struct Lane {
    const TableLayout::Bundle* bundle;
    Vector coef, sums;  // by cell
  };

  template <class Function>
  void for_stretches(Function f);
  double sweep(Sweep kind, Index first_lane, SweptRows rows);
  void add(SweptRows rows);
  void collect(SweptRows rows);
  bool takes_one_loop() const;
  Panel<double> numbers_from(SweptRows rows);
  template <class Function>
  void for_entries(const Lane& lane, SweptRows rows, Function f) const;

  const TableBasis& basis_;
  Array<Lane> narrow_, others_;  // with and without cells of their own
  Columns numbers_;              // the terms without codes
  Index swept_numbers_;          // all of those, which then go with the first lanes, or none
  Array<const double*> start_;
  Vector shift_, coef_, sums_, part_;
  double constant_ = 0, total_ = 0;
};

}  // namespace sievepath
