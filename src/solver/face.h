// A face: a pattern of zeros and ties on which the penalty is smooth.
// See ALGORITHMS.md, "Newton's equations on a face".
#pragma once

#include "linalg/cg.h"
#include "penalty/block_matrix.h"
#include "solver/working_loss.h"

namespace sievepath {

class Preconditioner;

// The objective's Hessian on it is about Z' D Z + curvature. A derived class has the equations.
struct Face {
  // If `rough`, products may be in single precision.
  Face(const WorkingLoss& source, Columns all, Hessian hessian, bool rough)
      : loss(source), working(std::move(all)), d(std::move(hessian)), single(rough) {}
  virtual ~Face() = default;

  virtual Vector hessian_times(const Vector& v) const = 0;
  // An approximate inverse of that, from `factor`, or from the diagonal blocks if it is null.
  virtual LinearMap preconditioner(const Preconditioner* factor) const = 0;

  Index size() const { return length(columns); }
  // Those for its own columns.
  const Products& products() const { return single ? loss.approximate(columns) : loss.design(); }
  // Those for `wanted` too. The working set must stay in the copy, as the solver is using it.
  const Products& products_with(Columns wanted) const {
    if (!single) return loss.design();
    append(wanted, working);
    std::sort(wanted.begin(), wanted.end());
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
    return loss.approximate(wanted);
  }

  const WorkingLoss& loss;
  Columns working;
  Hessian d;
  bool single;
  Columns columns;
  // The penalty's. A term over a zero diagonal is a pool: columns that move only along its
  // direction.
  BlockMatrix curvature;
  double product_cost = 0;  // of hessian_times()
};

// An approximate inverse of Z' D Z + curvature that is kept from one face to the next.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  virtual Method method() const = 0;
  // The costs of build(), match() and solve(). The first is infinite if it cannot serve the face.
  virtual double build_cost(const Face& face) const = 0;
  virtual double match_cost(const Face& face) const = 0;
  virtual double solve_cost(const Face& face) const = 0;

  // Starts afresh.
  virtual void build(const Face& /*face*/) {}
  // Reports the cost of a solve with any preconditioner.
  virtual void age(double /*cost*/) {}
  // Prepares solve() for `face`, which must outlive its calls.
  virtual void match(const Face& face) = 0;
  virtual Vector solve(const Vector& r) const = 0;
};

}  // namespace sievepath
