// The columns that predict a given column: the support of its scaled lasso on all the others.
// See ALGORITHMS.md, "Intervals".
#pragma once

#include "inference/sampling.h"

namespace sievepath {

class Neighbourhoods {
 public:
  // The lassos are on the increasing `columns`, with the rows weighted by `curvature`. If there are
  // to be many, their number `lassos` repays computing the Gram matrix that they then share.
  Neighbourhoods(const Study& study, const Vector& curvature, Columns columns, Index lassos);

  // How many targets to give find() at once.
  Index batch() const;
  // The neighbours of each target. Threads may call this side by side, with any `design` that
  // equals the study's.
  std::vector<Columns> find(const Design& design, const Columns& targets) const;

 private:
  struct Lasso;

  // These take `places` in `columns_`, and standardize those columns anew under `weights_`.
  Vector combination(const Design& design, const Columns& places, const Vector& coefficients) const;
  Matrix gram(const Design& design, const Columns& places) const;
  double penalty_level(const Design& design, Index place) const;
  // A row for each lasso: the product of its residual with each of `columns_`.
  Matrix scores(const Design& design, const Array<Lasso*>& lassos) const;
  // Adds the worst violators to the working set, and says whether there were any.
  bool grow(const Design& design, const double* score, Lasso& lasso) const;

  const Sampling& sampling_;
  Columns columns_;
  Vector weights_;                         // which sum to 1
  Vector center_, factor_;                 // by place
  double effective_rows_, effective_ids_;  // Kish's
  Matrix gram_;                            // of all places, or empty
};

}  // namespace sievepath
