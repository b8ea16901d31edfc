#include "path/relaxation.h"

#include <algorithm>
#include <memory>

#include "design/stacked.h"
#include "linalg/cholesky.h"
#include "path/null_model.h"
#include "path/separation.h"
#include "solver/constants.h"
#include "solver/newton/newton.h"

namespace sievepath {
namespace {

// The Cholesky factor of the Gram matrix of one support after another.
class SupportFactor {
 public:
  SupportFactor(const Design& design, const Vector& weights)
      : design_(design),
        weights_(weights.begin(), weights.begin() + design.rows()),
        factored_(design.cols()) {}

  const Columns& columns() const { return columns_; }
  void solve(Vector& x) const { factor_.solve(x); }

  // Updates the factor to `wanted`, which is increasing. False if those columns are collinear.
  bool move_to(Columns wanted) {
    // The squared sine of a column's angle with the others. Below this it has few correct digits.
    constexpr double kLeastPivot = 1e-11;
    for (Index i = length(columns_) - 1; i >= 0; --i) {
      if (std::binary_search(wanted.begin(), wanted.end(), columns_[i])) continue;
      factored_[columns_[i]] = false;
      columns_.erase(columns_.begin() + i);
      factor_.erase(i);
    }
    keep_if(wanted, [&](Index j) { return !factored_[j]; });
    if (wanted.empty()) return true;
    Columns all = columns_;
    append(all, wanted);
    Matrix rows(length(wanted), length(all));
    design_.cross(wanted, all, weights_, {rows.row_pointers(), Shape::kLower});
    const Columns taken = factor_.append(std::move(rows), [](Index, double pivot, double diagonal) {
      return pivot > kLeastPivot * diagonal ? pivot : 0.0;
    });
    for (const Index j : gather(wanted, taken)) {
      factored_[j] = true;
      columns_.push_back(j);
    }
    return taken.size() == wanted.size();
  }

 private:
  const Design& design_;
  Vector weights_;
  std::vector<char> factored_;  // by column
  Columns columns_;
  Cholesky factor_;
};

class Relaxation {
 public:
  Relaxation(const Problem& problem, const Request& request)
      : request_(request),
        penalty_(problem.penalty),
        no_penalty_(ridge_only(problem.penalty)),
        problem_{problem.design, problem.loss, *no_penalty_, nullptr, no_penalty_.get()},
        null_(fit_null_model(problem)),
        conditions_(Conditions::unpenalized(problem_, 0, null_.scale.residual)),
        factor_(problem.design.block(), problem.loss.response().weights),
        solver_(std::in_place, problem_),
        separation_(problem_),
        at_(null_.iterate) {}

  Refit refit(const Model& model) {
    const auto unpenalized = [&](Index j) { return penalty_.unpenalized(j); };
    if (std::all_of(model.columns.begin(), model.columns.end(), unpenalized)) {
      return {model.converged ? RefitStatus::kExact : RefitStatus::kUnconverged, model};
    }
    Columns columns(model.columns.begin(), model.columns.end());
    append(columns, eligible_intercepts(problem_));
    const Columns variables = variables_of(columns, problem_.design.responses());
    if (too_large(length(variables))) return {RefitStatus::kTooLarge, {}};
    problem_.design.fetch(columns);
    if (!factor_.move_to(variables)) return {RefitStatus::kSingular, {}};
    const bool whole = length(columns) == length(variables) * problem_.design.responses();
    if (limited()) columns = with_unpenalized(columns);
    move_to(columns, model);
    if (problem_.loss.quadratic() && whole && !limited()) solve_normal_equations();
    warm_ = minimize();
    if (!ridged_ && has_no_minimizer()) {
      take_ridge();
      move_to(columns, model);
      warm_ = minimize();
    }
    if (!warm_) return {RefitStatus::kUnconverged, {}};
    if (problem_.loss.over_classes() && !limited() && !ridged_) centre_whole_variables();
    Model refitted = snapshot(problem_, at_);
    refitted.ridged = ridged_;
    return {RefitStatus::kExact, std::move(refitted)};
  }

 private:
  bool limited() const { return !penalty_.spec().lower.empty(); }

  // One that a limit holds at zero in the model may leave it in the refit.
  Columns with_unpenalized(const Columns& columns) const {
    Columns all = problem_.eligible_columns();
    keep_if(all, [&](Index j) {
      return penalty_.unpenalized(j) || std::binary_search(columns.begin(), columns.end(), j);
    });
    return all;
  }

  // A refit must leave a degree of freedom. Data that were compressed have more rows than columns.
  bool too_large(Index variables) const {
    if (static_cast<double>(variables) > kLargestFactor) return true;
    const Vector& weights = problem_.loss.response().weights;
    const Index rows = length(weights) - std::count(weights.begin(), weights.end(), 0.0);
    return !problem_.design.gram_error().any() && variables * problem_.design.responses() >= rows;
  }

  // Starts from the last refit, or if that failed from the model itself.
  void move_to(const Columns& columns, const Model& model) {
    for (const Index j : at_.working) {
      if (at_.beta[j] == 0 || std::binary_search(columns.begin(), columns.end(), j)) continue;
      at_.beta[j] = 0;
      at_.exact = false;
    }
    if (!warm_) {
      put_coefficients(problem_, model, at_.beta);
      at_.exact = false;
    }
    Columns entering = columns;
    keep_if(entering, [&](Index j) { return at_.beta[j] == 0; });
    at_.working = columns;
    if (!at_.exact) return problem_.evaluate(at_);
    scatter(problem_.design.dots(entering, at_.fitted.residual), entering, at_.score);
  }

  void solve_normal_equations() {
    const Index responses = problem_.design.responses();
    for (Index k = 0; k < responses; ++k) {
      Columns own = factor_.columns();
      for (Index& j : own) j = j * responses + k;
      Vector step = gather(at_.score, own);
      factor_.solve(step);
      scatter(plus_scaled(gather(at_.beta, own), 1, step), own, at_.beta);
    }
    at_.exact = false;
    problem_.evaluate(at_);
  }

  // Whether the tolerance was met.
  bool minimize() {
    constexpr double kLoosest = 1e-6;
    constexpr Index kMostIterations = 500;
    const double tolerance = std::min(request_.eps, kLoosest);
    if (conditions_.kkt(at_) <= tolerance) return true;
    Effort effort;
    const Target target{conditions_, tolerance, kMostIterations};
    return solve_exactly(problem_, *solver_, target, at_, effort) <= tolerance;
  }

  bool has_no_minimizer() {
    const bool judged = warm_ || problem_.loss.separated(at_.fitted.eta);
    return judged && !separation_.diverging(at_, 0).empty();
  }

  void take_ridge() {
    set_separation_ridge(problem_, request_.separation_ridge);
    solver_.emplace(problem_);
    ridged_ = true;
    warm_ = false;
  }

  // Of the refits that have the same probabilities, this gives the symmetric one.
  void centre_whole_variables() {
    const Index classes = problem_.design.responses();
    for_variables(at_.working, classes, [&](Index j, Index begin, Index end) {
      if (end - begin < classes) return;
      const Columns own = columns_of({j}, classes);
      Vector b = gather(at_.beta, own);
      centre(b);
      scatter(b, own, at_.beta);
    });
    at_.exact = false;
    problem_.evaluate(at_);
  }

  const Request& request_;
  const Penalty& penalty_;
  std::unique_ptr<Penalty> no_penalty_;
  Problem problem_;
  NullModel null_;
  Conditions conditions_;
  SupportFactor factor_;
  std::optional<Newton> solver_;
  SeparationWatch separation_;
  Iterate& at_;       // starts as the null model's
  bool warm_ = true;  // the iterate is a refit
  bool ridged_ = false;
};

}  // namespace

std::vector<Refit> refit_supports(const Problem& problem, const Request& request,
                                  const std::vector<Model>& models) {
  Relaxation relaxation(problem, request);
  std::vector<Refit> refits;
  for (Index m = 0; m < length(models); ++m) {
    problem.design.runtime().poll();
    const bool same = m > 0 && models[m].columns == models[m - 1].columns;
    refits.push_back(same ? refits.back() : relaxation.refit(models[m]));
  }
  return refits;
}

}  // namespace sievepath
