// sum_g P(|b_g|; lambda * alpha * w_g) for a profile P: the group lasso, group MCP and so on.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include "penalty/piecewise.h"
#include "penalty/sparse_group.h"

namespace sievepath {

// Every such profile has the lasso's slope at zero, so the null level, the screening and the
// thresholds are the group lasso's.
class GroupNorm final : public SparseGroup {
 public:
  // spec.mix is taken as 0.
  GroupNorm(PenaltySpec spec, Piecewise profile);

  const Piecewise& profile() const { return profile_; }
  // The level of the profile for column j's group, or 0 if the column is in none.
  double level(Index j, double lambda) const {
    return group(j) < 0 ? 0 : threshold_level(lambda) * group_weight(group(j));
  }

  const GroupNorm* as_group_norm() const override { return this; }
  bool convex() const override { return profile_.convex(); }
  bool bounded() const override { return profile_.bounded(); }
  double value(const Columns& columns, const Vector& b, double lambda) const override;
  Vector prox(const Columns& columns, const Vector& v, const Vector& step,
              double lambda) const override;
  Vector distances(const Columns& columns, const Vector& b, const Vector& score,
                   double lambda) const override;

 private:
  Piecewise profile_;
};

}  // namespace sievepath
