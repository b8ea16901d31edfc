// The proximal gradient methods of Zhang and Liu, "On regularized sparse logistic regression".
#pragma once

#include <optional>
#include <random>

#include "solver/options.h"
#include "solver/reduced.h"

namespace sievepath {

// ISTA with backtracking, Barzilai-Borwein steps or a reverse search, or FISTA, as `variant` says.
class Ista : public Solver {
 public:
  Ista(const Problem& problem, SolverKind variant, const SolverOptions& options)
      : problem_(problem),
        variant_(variant),
        eta_(options.ista_eta),
        restart_(options.fista_restart),
        scaled_(options.ista_scaled) {
    if (options.ista_seed > 0) random_.emplace(options.ista_seed);
  }
  Effort solve(Iterate& at, const Target& target) override;

 private:
  using Point = Reduced::Point;
  // A proximal gradient step, and whether it passed the line search's test.
  struct Trial {
    Point point;
    double inverse_step;
    bool accepted;
  };

  void start_at_random(const Reduced& reduced, Point& x);
  Vector metric_of(const Reduced& reduced) const;
  double lipschitz(const Reduced& reduced);
  Trial attempt(const Reduced& reduced, const Point& from, double inverse_step) const;
  Trial backtrack(const Reduced& reduced, const Point& from, double inverse_step) const;
  Trial reverse_search(const Reduced& reduced, const Point& from, double inverse_step) const;
  Index descend(const Reduced& reduced, Point& x);
  Index accelerate(const Reduced& reduced, Point& x);

  Problem problem_;
  SolverKind variant_;
  double eta_;        // the factor by which a line search changes the inverse step L
  bool restart_;      // whether FISTA drops a step that raises the objective
  bool scaled_;       // whether each coefficient's step is in the units of its column
  Vector metric_;     // a step is one over the inverse step times this
  Columns measured_;  // the columns and the metric for which spectral_norm_ holds
  Vector measured_metric_;
  double spectral_norm_ = 0;
  std::optional<std::mt19937_64> random_;  // if each lambda has a random start
  double lambda_ = -1;
};

}  // namespace sievepath
