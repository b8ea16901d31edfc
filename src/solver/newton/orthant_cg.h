// Minimizes a quadratic plus an l1 penalty, within limits, by conjugate gradients that let
// coefficients enter and leave as they go. See ALGORITHMS.md, "The matrix-free form".
#pragma once

#include "design/nesting.h"
#include "linalg/cg.h"

namespace sievepath {

// The function  -score'(x - start) + (x - start)' H (x - start) / 2 + sum(level * |x|),  for
// lower <= x <= upper. Zero is within the limits wherever the level is positive.
struct L1Model {
  Vector start, score, level, lower, upper;
  LinearMap hessian;
  Vector inverse_diagonal;      // the preconditioner
  Vector inverse_threshold;     // a violation is a subgradient times this
  Array<FlatDirection> flat{};  // each adds a term of rank one to the preconditioner
};

class OrthantCg {
 public:
  // `model` must outlive the object.
  explicit OrthantCg(const L1Model& model);

  // Moves by `step`, with no coefficient passing zero or a limit, if that lowers the model.
  void try_step(Vector step);
  // Iterates until the largest violation is at most `goal`, or products() reaches `most_products`.
  void minimize(double goal, Index most_products);

  const Vector& x() const { return x_; }
  Index products() const { return products_; }
  // True if it met a direction without positive curvature.
  bool indefinite() const { return indefinite_; }

 private:
  L1Terms terms() const;
  DescentSums measure(double entry);
  bool is_free(Index i) const {
    return x_[i] > model_.lower[i] && x_[i] < model_.upper[i] &&
           (x_[i] != 0 || model_.level[i] == 0);
  }
  void add_flat_terms(DescentSums& sums);
  bool step_to(double size, const Vector& direction);
  Vector times(const Vector& v);
  bool search(double slope);
  bool take_if_lower();
  double step_to_first_kink() const;

  const L1Model& model_;
  Vector x_, score_;  // the score is minus the quadratic's gradient at x_
  Vector descent_, scaled_, direction_;
  Vector trial_;       // the point that step_to() found
  Vector flat_slope_;  // the descent along each flat direction
  Index products_ = 0;
  bool indefinite_ = false;
};

}  // namespace sievepath
