// Cholesky factors of a GroupModel's Hessian, or of a part of it, kept to precondition later
// models. See ALGORITHMS.md, "The group solver".
#pragma once

#include <optional>

#include "linalg/single_factor.h"
#include "solver/gram_cache.h"
#include "solver/group/group_model.h"

namespace sievepath {

enum class FactorForm {
  // A factor for each response: its Gram matrix, plus the tangential curvature in all directions.
  // Under a quadratic loss they are all the same one.
  kByResponse,
  // One factor of the whole Hessian, without the penalty's concave part.
  kWhole
};

class GroupFactor final : public Preconditioner<GroupModel> {
 public:
  GroupFactor(const Problem& problem, FactorForm form);

  Method method() const override { return Method::kColumnFactor; }
  double build_cost(const GroupModel& model) const override;
  double solve_cost(const GroupModel& model) const override;

  // The loss's Hessian is read only if the Gram matrices are due for renewal: once as much work as
  // they took has been reported to age().
  void build(const GroupModel& model) override;
  void age(double work) override { age_.credit(work); }

  void match(const GroupModel& model) override;
  void solve(const Vector& r, Vector& z) const override;

 private:
  // The rows of a factor for `model`, and the work for its Gram matrices.
  double rows_for(const GroupModel& model) const;
  double gram_cost(const GroupModel& model) const;
  bool is_shared() const { return quadratic_ && parts_ > 1; }
  bool grams_are_due(const GroupModel& model) const;
  void renew_grams(const Hessian& hessian);

  const Design& problem_design_;
  // The design whose Gram matrices are factored.
  const Design& design_;
  bool quadratic_;
  FactorForm form_;
  Index parts_;  // the right-hand sides in a solve: column j is in part j % parts_
  std::vector<GramCache> grams_;
  std::vector<Cholesky> factors_;
  std::optional<SingleFactor> shared_;  // a copy of the one factor, if it serves several responses
  Ledger age_;
  Columns columns_;       // of design_, in the factors' order
  std::vector<int> row_;  // in the factors, by column of design_; -1 for none
  Vector tangential_;     // by row, as factored

  const GroupModel* model_ = nullptr;
  Columns covered_;            // the blocks that the factors describe
  Columns positions_, cells_;  // of their coefficients, in the model and among the right-hand sides
  Vector correction_;          // for each, the radial term
};

}  // namespace sievepath
