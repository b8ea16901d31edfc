// A copy of some short sparse columns, for solvers that pass over them many times. It is held both
// by columns and by rows, so that neither product has to scatter.
#pragma once

#include <vector>

#include "linalg/sliced_matrix.h"

namespace sievepath {

// Holds some of the `cols` columns of a sparse design. Its products take only columns that it
// holds.
class SlicedCopy {
 public:
  // The column multiplier * stored + constant.
  struct Source {
    SparseVector stored;
    double multiplier, constant;
  };

  SlicedCopy(Index rows, Index cols) : rows_(rows), position_(cols, -1) {}

  // Holds `columns`, whose contents are `sources`, in place of any others.
  void assign(const Columns& columns, const Array<Source>& sources);
  void clear();
  bool empty() const { return held_.empty(); }
  const Columns& columns() const { return held_; }
  bool holds(const Columns& columns) const;

  // Z' v and out += Z coef, as in Products. These cost the same for some of the columns as for all.
  Vector dots(const Columns& columns, const Vector& v) const;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const;
  // Z' W Z v on all of columns().
  Vector gram_times(const Vector& w, const Vector& v) const;

 private:
  // These are on all of columns(). `padded` has a last zero, as SlicedMatrix needs.
  Vector all_dots(const Vector& padded) const;
  void add_stored_parts(const Vector& coef, Vector& out) const;

  Index rows_;
  Columns held_;
  std::vector<int> position_;  // in held_, by column; -1 if it is not held
  SlicedMatrix by_column_, by_row_;
  Vector multiplier_, constant_;
  mutable Vector operand_;  // for SlicedMatrix::add_product()
};

}  // namespace sievepath
