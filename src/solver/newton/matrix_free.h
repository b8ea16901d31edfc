// Newton's method for coordinate-wise penalties without a factor, for large supports: conjugate
// gradients minimize each quadratic model, penalty included.
// See ALGORITHMS.md, "The matrix-free form".
#pragma once

#include "solver/damping.h"
#include "solver/move.h"
#include "solver/newton/linkage.h"
#include "solver/newton/orthant_cg.h"
#include "solver/newton/path_secant.h"
#include "solver/newton/secant_subspace.h"
#include "solver/newton/working_hessian.h"

namespace sievepath {

// Needs only products with the Hessian. Between calls it keeps the last steps along the path, and
// the damping.
class MatrixFreeNewton : public Solver {
 public:
  MatrixFreeNewton(const Problem& problem, const SharedCopy& single);

  Effort solve(Iterate& at, const Target& target) override {
    return solve_within(std::numeric_limits<Index>::max(), at, target);
  }
  // Also stops once Effort::inner, the count of products with the Hessian, reaches `most_products`.
  Effort solve_within(Index most_products, Iterate& at, const Target& target);

  WorkingHessian& hessian() { return hessian_; }

 private:
  // Whether a model has a concave penalty's curvature, or only its tangent.
  enum class Concavity { kKept, kDropped };
  // When conjugate gradients stop, and the step that they try first, which may be empty.
  struct Inner {
    double goal;
    Index most_products;
    Vector first_step;
  };

  bool enters_by_sweeps() const;
  Vector predicted_step(const Iterate& at, double lambda);
  void extrapolate(const Vector& step, double lambda, Iterate& at);
  L1Model model_at(const Iterate& at, const Conditions& conditions, Concavity concavity);
  Array<FlatDirection> flat_directions(const Iterate& at, const L1Model& model,
                                       const Vector& curvature) const;
  Move newton_move(const Iterate& at, const Conditions& conditions, const Inner& inner,
                   Effort& effort);
  bool take_step(const Move& move, double lambda, Iterate& at);

  Problem problem_;
  const Separable& penalty_;
  WorkingHessian hessian_;
  mutable Linkage linkage_;  // which remembers correlations
  PathPredictor predictor_;
  PathSecant path_secant_;  // for ridge, as is the next
  SecantSubspace subspace_;
  const Vector* feedback_ = nullptr;  // of the present target
  Damping damping_;
};

}  // namespace sievepath
