// Products with many columns of genotypes in integer arithmetic, to about four digits.
// See ALGORITHMS.md, "Large genotype models".
#pragma once

#include "design/genotypes.h"
#include "design/scaling.h"

namespace sievepath {

// It keeps the genotypes by rows too, so that Z b is a sum over codes just as Z' v is.
class GenotypeProducts {
 public:
  // `scaling` and `runtime` must outlive the object.
  GenotypeProducts(Index rows, const Scaling& scaling, const Runtime& runtime);

  // `stored` are the genotypes of the `columns`, which the products will take in this order.
  void hold(Columns columns, StoredColumns stored);
  const Columns& columns() const { return columns_; }

  // out += Z coef
  void combine(const Vector& coef, Vector& out) const;
  // Z' v
  Vector dots(Vector v) const;

 private:
  void add_by_rows(const StoredColumns& added);
  // Calls visit(k, sums) for each of the `count` lines at(k) of `entries` codes, with the sums of
  // each digit.
  template <class Line, class Visit>
  void sum_lines(Index count, Index entries, Line at, const DigitVectors& q, Visit visit) const;

  Index rows_;
  const Scaling& scaling_;
  const Runtime& runtime_;
  Columns columns_;
  StoredColumns stored_;
  bool complete_ = true;
  std::vector<int> slot_;  // by column: its place in each row, or -1
  Index slots_ = 0;        // in use, also by columns that are no longer held
  Index stride_ = 0;       // the bytes of a row
  std::vector<std::uint8_t> by_rows_;
};

}  // namespace sievepath
