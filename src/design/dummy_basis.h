// An orthonormal basis for some dummies of one factor, in time and space linear in their number.
// See ALGORITHMS.md, "Orthonormal groups".
#pragma once

#include "design/table_copy.h"
#include "design/table_design.h"

namespace sievepath {

// A column adds nothing to a basis if this share of it, or less, lies outside. It is lm()'s.
constexpr double kCollinear = 1e-7;

// Each dummy has a basis vector in its place, but for one if they sum to the intercept.
class DummyBasis {
 public:
  // Whether `members`, which are contrasts of one term, are dummies of different levels.
  static bool suits(const Table& table, const Columns& members);

  // `weights` are those that `design` was standardized with. Puts the basis in `copy`.
  DummyBasis(const TableDesign& design, const Columns& members, const Vector& weights,
             TableCopy& copy);

  // The coefficients of least standardized norm with the fitted values of `c`, and the reverse.
  Vector to_columns(const Vector& c) const;
  Vector to_basis(const Vector& b) const;

 private:
  void choose_reference(double others_weight, const Vector& norms);
  void write(const Columns& members, Index term, TableCopy& copy) const;

  Vector value_;      // by member: that of its standardized column at its level, less elsewhere
  Vector root_;       // of the weight of its level; zero for the reference
  Index reference_;   // the member without a basis vector, or else their number
  Vector share_;      // if there is one: each member's in the squared norm of equal effects
  double alpha_ = 0;  // the basis is made by I + beta u u', the inverse of I - alpha u u'
  double beta_ = 0;
};

}  // namespace sievepath
