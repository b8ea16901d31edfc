// The linear systems I + B' D B and I + B B' D, where B = Z M^(1/2) for a positive semidefinite
// block matrix M and D is the loss's Hessian. Either is solved through the other, so whichever is
// smaller gets factored; when both are large, conjugate gradients take over. See ALGORITHMS.md,
// "The default solver".
#pragma once

#include "linalg/cholesky.h"
#include "solver/gram_cache.h"
#include "solver/weighted_support.h"
#include "solver/working_loss.h"

namespace sievepath {

// Call prepare() for each M and D, and then solve any number of times.
class NewtonSystem {
 public:
  static constexpr double kAccurateCgIterations = 300;

  NewtonSystem(const Problem& problem, DesignCopies& copies)
      : problem_(problem),
        design_(problem.design),
        gram_(design_.cols()),
        loss_(problem, copies),
        single_(copies.single()) {}

  // Sets M, on `columns`, and D, and factors if that is cheapest. Gram entries are
  // reused while `d` stays the same. `cg_iterations` is what conjugate gradients are expected to
  // need; the default suits accurate solves.
  void prepare(const Columns& columns, const BlockMatrix& m, const Hessian& d,
               double cg_iterations = kAccurateCgIterations);
  // Single-precision products for these columns if they can be had, and else the design's.
  const Products& approximate_products(const Columns& columns) const {
    return loss_.approximate(columns);
  }
  // What the cheaper factor would cost, in the units of costs.h.
  double direct_cost(const WeightedSupport& support, const Hessian& d, bool gram_is_kept) const {
    return std::min(columns_cost(support, gram_is_kept), rows_cost(support, d));
  }
  // The iterations of the last solve; 0 if it was direct.
  Index iterations() const { return iterations_; }

  // (I + Z M Z' D)^-1 e. Iterative solves stop at the relative residual `accuracy`.
  Vector solve_rows(const Vector& e, double accuracy) const;
  // (M^-1 + Z' D Z)^-1 c, within the range of M.
  Vector solve_columns(const Vector& c, double accuracy) const;

 private:
  // A factor with a row for each column of the support, one for each observation, or none.
  enum class Form { kColumns, kRows, kIterative };

  double columns_cost(const WeightedSupport& support, bool gram_is_kept) const;
  double rows_cost(const WeightedSupport& support, const Hessian& d) const;
  Form cheapest_form(bool gram_is_kept, double cg_iterations) const;
  Triangle column_matrix();
  Triangle row_matrix() const;

  // B x
  Vector times(const Vector& x) const {
    return design_.times(support_.columns, support_.root.times(x));
  }
  Vector weighted_dots(const Vector& e) const;          // B' D e
  Vector solve_inner(Vector c, double accuracy) const;  // (I + B' D B)^-1 c
  Vector iterate(const Vector& c, double accuracy) const;

  Problem problem_;
  const Design& design_;
  GramCache gram_;
  WorkingLoss loss_;
  bool single_;
  mutable Index iterations_ = 0;
  WeightedSupport support_;
  Hessian d_;
  Vector root_d_;  // the rows form needs a diagonal D
  Form form_ = Form::kColumns;
  Cholesky factor_;
};

}  // namespace sievepath
