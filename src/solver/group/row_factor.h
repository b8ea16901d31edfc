// A preconditioner for models with more columns than rows, which factors a matrix of the rows.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include <map>
#include <vector>

#include "solver/group/group_model.h"
#include "solver/row_form.h"

namespace sievepath {

// Inverts Z' W Z + B by Woodbury's identity, where W is the diagonal of the loss's Hessian and B is
// near the penalty's. It keeps Z B^-1 Z' in two parts, and renews in each only the terms of the
// blocks that have changed.
class RowFactor final : public Preconditioner<GroupModel> {
 public:
  explicit RowFactor(const Design& design) : design_(design) {}

  Method method() const override { return Method::kRowFactor; }
  double build_cost(const GroupModel& model) const override;
  double match_cost(const GroupModel& model) const override;
  double solve_cost(const GroupModel& model) const override;
  void build(const GroupModel& model) override;
  void match(const GroupModel& model) override;
  void solve(const Vector& r, Vector& z) const override;

 private:
  // A block of B is scale_ times across (I - u u') + along u u', where u is the direction.
  struct Term {
    Columns columns;
    Vector direction;
    double across, along;

    // Whether the radial part of this term may stand in for that of `other`.
    bool is_aligned(const Term& other) const;
  };

  std::vector<Term> terms_of(const GroupModel& model);
  // The terms that have joined a part of the kernel, and those that have left it.
  struct Changes {
    std::vector<const Term*> added, removed;
  };
  enum class Part { kIsotropic, kRadial };
  void renew(Part part, Changes changes);
  Vector over_penalty(Vector v) const;

  const Design& design_;
  std::map<Index, Term> terms_;  // by first column
  double scale_ = 1;             // a typical tangential curvature, which falls with lambda
  // Their sum is Z B^-1 Z', times scale_. The second has one outer product for each block.
  Triangle isotropic_, radial_;
  RowForm form_;
  const GroupModel* model_ = nullptr;
  std::vector<const Term*> matched_;  // by block of the model
};

}  // namespace sievepath
