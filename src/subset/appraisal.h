// What adding, dropping or swapping a column would do to the objective after refitting. Exact for
// least squares; otherwise from the loss's quadratic model.
#pragma once

#include "linalg/cholesky.h"
#include "subset/fitter.h"

namespace sievepath {

struct Swap {
  Index out, in;
  double gain, cost;  // of adding `in` once `out` has gone, and of dropping `out`
};

class Appraisal {
 public:
  // At the fitter's present subset, for the outside columns in `pool`.
  Appraisal(const SubsetFitter& fitter, const Subset& subset, Columns pool,
            const Products& products);

  // The pool's `count` most useful additions, each judged alone.
  Columns additions(Index count) const;
  // The support without its `count` least useful columns, dropped one after another.
  Columns after_dropping(Index count) const;
  // Each pool column's best swap, if its gain is above `share` of its cost. Best first.
  std::vector<Swap> swaps(double share) const;
  // The pool's `count` columns that come closest to replacing a member of the support.
  Columns contenders(Index count) const;

 private:
  void appraise_pool(const SubsetFitter& fitter, const Cholesky& factor, const Products& products);
  void appraise_swaps(Index k, const double* overlap, double score, double rest, double least);

  Columns columns_;  // the non-zeros of the fit
  Vector b_;
  Columns droppable_;    // positions among those
  Matrix inverse_root_;  // rows whose products are the entries of the inverse Hessian
  Vector inverse_diagonal_;
  Columns pool_;
  Vector addition_, closeness_;
  std::vector<Swap> swap_;
};

}  // namespace sievepath
