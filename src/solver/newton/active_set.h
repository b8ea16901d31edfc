// Newton's method on the active set, for coordinate-wise penalties and supports small enough to
// factor.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "design/single_copy.h"
#include "solver/newton/active_set_move.h"
#include "solver/newton/path_secant.h"

namespace sievepath {

// Each iteration adds some violators to the active set, minimizes a quadratic model there, and does
// a line search. The factor is kept along the path: secants correct it while the Hessian changes,
// until a new one is worth its cost.
class ActiveSetNewton : public Solver {
 public:
  explicit ActiveSetNewton(const Problem& problem)
      : ActiveSetNewton(problem, SingleCopy::if_useful(problem.design)) {}
  // `single` may be null.
  ActiveSetNewton(const Problem& problem, SharedCopy single);
  Effort solve(Iterate& at, const Target& target) override;
  bool solve_with_kept_factor(const Columns& columns, Vector& g) const override;
  const GramCache* kept_gram() const override { return &gram_; }
  // The columns in the factor.
  Index size() const { return active_.size(); }
  // The sum of ConcaveModel::passes() at the last lambda.
  Index concave_passes() const { return concave_passes_; }
  // How many lambdas the last factor served, or the present one if more. Infinite for the first.
  double lambdas_per_factor() const { return std::max(last_lifetime_, factor_age_ + 1); }

 private:
  // The largest violations on and off the active set, and the violators that are off it.
  struct Violations {
    double active = 0;
    double inactive = 0;
    Columns violators;
    double worst() const { return std::max(active, inactive); }
  };

  enum class Kind {
    kExact,     // the move ends at the minimum on the active set
    kDescent,   // a short enough step along it lowers the objective
    kNonconvex  // it may pass a local maximum, so a shorter step need not be better
  };

  void prepare(const Iterate& at);
  Columns start_lambda(const Iterate& at);
  Index most_candidates() const;
  bool take_last_step(Iterate& at, const Target& target);
  bool needs_exact_scores(const Iterate& at) const;
  Violations measure_violations(const Iterate& at) const;
  Columns choose_candidates(const Violations& found, const Iterate& at, double tolerance) const;

  bool iterate(const Violations& found, const Columns& candidates, Iterate& at);
  bool iterate_concave(const Columns& candidates, Iterate& at);
  void admit(const Violations& found, const Columns& candidates, const Iterate& at);
  Move newton_move(const Iterate& at) {
    return active_set_move(problem_, {lambda_, hessian_scale(at)}, at, active_, secants_);
  }
  bool stays_on_pieces(const Move& move) const;
  bool take_step(const Move& move, Kind kind, Iterate& at);

  bool refactor_is_due(const Iterate& at) const;
  Hessian damped_hessian(const Iterate& at) const;
  void refactor(const Iterate& at);
  bool recover(Iterate& at);
  void choose_precision(const Iterate& at);
  const Products& gram_products() const;
  double hessian_scale(const Iterate& at) const;
  double descent(Index j, const Iterate& at) const {
    return penalty_.descent(j, at.beta[j], at.score[j], lambda_);
  }
  // The violation of column j, as a fraction of its threshold.
  double violation_of(Index j, const Iterate& at) const {
    return std::abs(descent(j, at)) / conditions_->threshold(j);
  }

  Problem problem_;
  const Separable& penalty_;
  SharedCopy single_;
  const Products* approximate_ = nullptr;  // single_, while it holds the columns needed
  GramCache gram_;
  bool single_gram_ = false;  // some of it may be in single precision
  ActiveSetFactor active_;
  Secants secants_;
  PathSecant path_secant_;
  const Conditions* conditions_ = nullptr;  // of the present call to solve()
  double lambda_ = -1;
  Index concave_passes_ = 0;
  double factor_age_ = 0, last_lifetime_ = kInfinity;  // in lambdas
  Index steps_since_refactor_ = 0;
  Index extra_steps_ = 0;  // an estimate of how many of those a new factor would have saved
};

}  // namespace sievepath
