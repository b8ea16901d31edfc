// The default solver for coordinate-wise penalties: at each lambda, the form of Newton's method
// that is expected to cost less. See ALGORITHMS.md, "Choosing the form".
#pragma once

#include "solver/newton/active_set.h"
#include "solver/newton/matrix_free.h"

namespace sievepath {

// Calls ActiveSetNewton where a Cholesky factor of the support repays its upkeep, and
// MatrixFreeNewton elsewhere. Both keep their state from one lambda to the next.
class Newton : public Solver {
 public:
  // `single` may be shared with solvers that work in turn on the same design.
  explicit Newton(const Problem& problem, SharedCopy single = nullptr);
  Effort solve(Iterate& at, const Target& target) override;
  bool solve_with_kept_factor(const Columns& columns, Vector& g) const override {
    return factored_.solve_with_kept_factor(columns, g);
  }
  const GramCache* kept_gram() const override { return factored_.kept_gram(); }
  Solver& matrix_free() { return matrix_free_; }
  // For fits without a penalty, which solve() always factors: runs the matrix-free form, until over
  // all calls it has cost as much as a factor. Returns whether that met the target.
  bool try_without_factor(Iterate& at, const Target& target);

 private:
  enum class Form { kFactored, kMatrixFree };
  // The expected costs of solving at one lambda; see costs.h.
  struct Costs {
    double factored;        // of the iterations with a factor, and its share of renewing one
    double upkeep;          // of this lambda's changes to the factor
    double catching_up;     // of all the changes that the factor lacks
    double fixed, product;  // of the matrix-free form: once, and for each product with the Hessian
  };

  Effort try_matrix_free(Iterate& at, const Target& target, const Costs& costs, bool new_lambda);
  Costs expected_costs(const Iterate& at, const Columns& support, Index entering);
  void choose_form(const Costs& costs, double tolerance);

  Problem problem_;
  SharedCopy single_;
  ActiveSetNewton factored_;
  MatrixFreeNewton matrix_free_;
  Ledger without_factor_;
  Form form_ = Form::kFactored;
  double lambda_ = -1;
  // What each form took at its last lambda.
  Index factored_iterations_ = 0, matrix_free_iterations_ = 0, products_ = 0;
  Ledger regret_;  // what the other form would have saved
};

}  // namespace sievepath
