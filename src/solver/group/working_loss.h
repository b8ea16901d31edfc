// The loss as a function of the working set's coefficients, about a point that moves.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include "problem/problem.h"

namespace sievepath {

// Scores are updated by their changes, so single precision errs only by a share of each change.
class WorkingLoss {
 public:
  virtual ~WorkingLoss() = default;

  // With respect to the predictor, at the present point.
  virtual const Hessian& hessian() const = 0;
  // Z_to' H Z_from v
  virtual Vector hessian_times(const Columns& to, const Columns& from, const Vector& v) const = 0;
  // The cost of that product from `columns` to themselves.
  virtual double product_cost(const Columns& columns) const = 0;
  // What must be added to that Hessian, relative to its diagonal, to make up for rounding.
  virtual double least_damping() const { return 0; }

  // Adds `step` to the coefficients at `positions` in the working set, if the loss then lies no
  // more than `allowed` above its tangent, and updates `score`, which is in the working set's
  // order. False if it does not.
  virtual bool move(const Columns& positions, const Vector& step, double allowed,
                    Vector& score) = 0;
};

// For any loss, through products with the columns. It moves at.fitted along.
class LossByProducts final : public WorkingLoss {
 public:
  // `products` are the design's or a copy's.
  LossByProducts(const Problem& problem, const Products& products, Iterate& at)
      : problem_(problem), products_(products), at_(at) {}

  const Hessian& hessian() const override { return at_.fitted.hessian; }
  Vector hessian_times(const Columns& to, const Columns& from, const Vector& v) const override;
  double product_cost(const Columns& columns) const override;
  bool move(const Columns& positions, const Vector& step, double allowed, Vector& score) override;

 private:
  const Problem& problem_;
  const Products& products_;
  Iterate& at_;
  Fitted trial_;
};

}  // namespace sievepath
