// The loss's Hessian on the working set, as an operator. See ALGORITHMS.md, "The matrix-free form".
#pragma once

#include <memory>

#include "design/nesting.h"
#include "problem/problem.h"
#include "solver/working_loss.h"

namespace sievepath {

// Multiplies by Z and then Z', in single precision where there is a copy. It uses a sparse
// Gram matrix instead if that is cheaper.
class WorkingHessian {
 public:
  // `copies` must outlive the object.
  WorkingHessian(const Problem& problem, DesignCopies& copies)
      : problem_(problem), copies_(copies), loss_(problem, copies) {}

  // Makes it the Hessian at `at`, or nearly. Until the next call, `at` must stay as it is.
  void move_to(const Iterate& at, double lambda);
  // From here on it is the exact Hessian, in double precision.
  void stop_approximating() { approximate_ = false; }

  Vector times(const Vector& v);
  // The diagonal, or that of a nearby point.
  const Vector& diagonal() const { return diagonal_; }
  // The directions among `columns` in which it is known to be nearly singular.
  Array<FlatDirection> flat_directions(const Columns& columns) const {
    if (dummy_weights_.empty()) return {};
    return problem_.design.nesting()->flat_directions(columns, dummy_weights_);
  }
  // The cost of times() on these columns; see costs.h.
  double product_cost(const Columns& columns) const;
  // Notes what free products would have saved at one lambda; see DesignCopies.
  void note_possible_saving(double saving);

 private:
  bool may_use_gram() const { return approximate_ && problem_.loss.diagonal_hessian(); }
  double reweighing_cost() const;
  double cost_by_design(const Columns& columns) const;
  double cost_by_gram(const Columns& columns) const;

  Problem problem_;
  DesignCopies& copies_;
  WorkingLoss loss_;
  bool approximate_ = true;
  const Iterate* at_ = nullptr;
  SparseGram* gram_ = nullptr;  // if null, products_ are used
  const Products* products_ = nullptr;
  double design_cost_ = 0;  // of a product by those
  Vector diagonal_, dummy_weights_;
  Columns columns_;  // those for which these were computed, at lambda_
  double lambda_ = -1;
};

}  // namespace sievepath
