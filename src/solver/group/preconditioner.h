// An approximate inverse of a GroupModel's Hessian that is kept from one model to the next.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include "solver/group/group_model.h"
#include "solver/ledger.h"

namespace sievepath {

class GroupPreconditioner {
 public:
  virtual ~GroupPreconditioner() = default;

  virtual Method method() const = 0;

  // The costs of build(), match() and solve() for a
  // model. The first is infinite if this form cannot serve the model.
  virtual double build_cost(const GroupModel& model) const = 0;
  virtual double match_cost(const GroupModel& /*model*/) const { return 0; }
  virtual double solve_cost(const GroupModel& model) const = 0;

  // Starts afresh from `model`, whose loss has the given Hessian.
  virtual void build(const GroupModel& model, const Hessian& hessian) = 0;
  // Reports the work of a solve with any preconditioner.
  virtual void age(double /*work*/) {}

  // Prepares solve() for `model`, which must outlive its calls.
  virtual void match(const GroupModel& model) = 0;
  // Sets z to the approximate inverse times r, in the blocks that it describes.
  virtual void solve(const Vector& r, Vector& z) const = 0;

 protected:
  static double mean_of(Run run, const Vector& x) {
    return std::accumulate(x.begin() + run.begin, x.begin() + run.end, 0.0) /
           static_cast<double>(run.end - run.begin);
  }
};

}  // namespace sievepath
