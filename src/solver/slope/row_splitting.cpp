#include "solver/slope/row_splitting.h"

#include <utility>

#include "linalg/outer_products.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

constexpr Index kSplitIterations = 60;    // at most
constexpr double kProximalWeight = 0.08;  // over the penalty's typical curvature
// From a smaller violation, few zeros and ties are left to find.
constexpr double kLeastSplitViolation = 0.02;
// A Newton method still has to finish, so a solve without splitting must cost this many times more.
constexpr double kSplitMargin = 1.5;
// Of each step; the iterations converge for any value below 2.
constexpr double kSplitRelaxation = 1.8;
// The iterations stop early once their squared step has fallen by this factor.
constexpr double kSplitReduction = 1e-8;
// Iterations for which the curvature of a loss that is not quadratic is kept.
constexpr Index kCurvatureLife = 12;

// The penalty over the squared size of the penalized coefficients.
double typical_curvature(const Reduced& reduced, const Penalty& penalty, const Vector& b,
                         const Vector& metric) {
  double squared = 0;
  for (Index i = 0; i < length(b); ++i) {
    if (!penalty.unpenalized(reduced.columns()[i])) squared += metric[i] * square(b[i]);
  }
  return reduced.penalty(b) / squared;
}

}  // namespace

RowSplitting::RowSplitting(const Problem& problem)
    : problem_(problem),
      applies_(problem.penalty.convex() && problem.loss.diagonal_hessian() &&
               std::isfinite(problem.loss.curvature_rate()) && problem.design.responses() == 1 &&
               static_cast<double>(problem.design.rows()) <= kLargestFactor) {}

bool RowSplitting::is_worthwhile(const Iterate& at, const Target& target, double rival) {
  if (!applies_) return false;
  lambda_ratio_ = lambda_ > 0 ? target.lambda() / lambda_ : 1;
  lambda_ = target.lambda();
  return at.nonzeros() > problem_.design.rows() && rival > kSplitMargin * cost(at.working) &&
         target.conditions.kkt(at) > kLeastSplitViolation;
}

double RowSplitting::cost(const Columns& columns) const {
  const auto rows = static_cast<double>(problem_.design.rows());
  const auto iterations = static_cast<double>(kSplitIterations);
  const double factors = problem_.loss.quadratic() ? 1 : iterations / kCurvatureLife;
  const double iteration = 2 * cost::pass(problem_.design, columns) + cost::substitution(rows) +
                           cost::kColumn * static_cast<double>(columns.size());
  return iterations * iteration + factors * cost::factoring(rows);
}

// Each column's weight is one over its entry of `metric`. Only those that have changed are added.
void RowSplitting::renew_kernel(const Columns& columns, const Vector& metric) {
  constexpr double kSameWeight = 1e-12;  // standardized columns' norms differ by rounding
  const Design& design = problem_.design;
  if (weight_.empty()) weight_.resize(design.cols()), kernel_.resize(design.rows());
  Vector wanted(design.cols());
  for (Index i = 0; i < length(columns); ++i) {
    if (weight_[columns[i]] == 0) held_.push_back(columns[i]);
    wanted[columns[i]] = 1 / metric[i];
  }
  OuterProducts changes(design.rows(), design.runtime());
  for (const Index j : held_) {
    const double change = wanted[j] - weight_[j];
    if (std::abs(change) <= kSameWeight * wanted[j]) continue;
    changes.add(design.times({j}, {1}), change);
    weight_[j] = wanted[j];
  }
  held_ = columns;
  std::move(changes).add_to(kernel_);
}

// The residual after a proximal step on the loss's quadratic model about `around`, from
// coefficients whose predictor is `eta`.
Vector RowSplitting::residual_after_step(const Fitted& around, const Vector& eta) const {
  const Vector& roots = form_.roots();
  Vector q(eta.size());
  for (Index i = 0; i < length(q); ++i) {
    if (roots[i] > 0) q[i] = around.residual[i] / roots[i] - roots[i] * (eta[i] - around.eta[i]);
  }
  return product(roots, form_.solve(std::move(q)));
}

Vector RowSplitting::kernel_times(const Vector& v) const {
  Vector out(v.size());
  for (Index i = 0; i < length(v); ++i) {
    out[i] = kernels().dot(i + 1, kernel_[i], v.data());
    kernels().axpy(i, v[i], kernel_[i], out.data());
  }
  return out;
}

// x is the penalty's prox at v, and the loss's prox is taken at its reflection u = 2 x - v. The
// predictor of u is updated by its changes, so that single precision errs by a share of those.
bool RowSplitting::improve(Iterate& at, const Target& target, const Products& products) {
  const Reduced reduced(problem_, at, target, Method::kSplitting);
  const Reduced::Point start = reduced.start(at);
  const Vector metric = reduced.metric(), block_ridge = reduced.block_ridge();
  const double rho =
      kProximalWeight * typical_curvature(reduced, problem_.penalty, start.b, metric);
  if (!(rho > 0 && rho < kInfinity)) return false;
  renew_kernel(at.working, metric);
  Vector step(metric.size()), shrunk_step = step;
  for (Index i = 0; i < length(step); ++i) {
    step[i] = 1 / (rho * metric[i]);
    shrunk_step[i] = 1 / (rho * metric[i] + block_ridge[i]);
  }
  Vector x = start.b, v = plus_scaled(x, lambda_ratio_, product(step, start.score));
  Vector u = start.b, eta = start.fitted.eta;
  Fitted around = start.fitted;
  double first_gap = 0, gap = 0;
  for (Index k = 0; k < kSplitIterations && gap >= kSplitReduction * first_gap; ++k) {
    problem_.design.runtime().poll();
    const bool quadratic = problem_.loss.quadratic();
    if (k == 0 || (!quadratic && k % kCurvatureLife == 0)) {
      form_.factor(kernel_, 1 / rho, problem_.loss.floored_hessian(around).diagonal,
                   problem_.design.runtime());
    }
    // A block's prox takes one step, so it takes the largest ridge term, and x makes up the rest.
    for (Index i = 0; i < length(x); ++i) {
      x[i] =
          shrunk_step[i] * (rho * metric[i] * v[i] + (block_ridge[i] - reduced.ridge()[i]) * x[i]);
    }
    x = reduced.prox(x, shrunk_step);
    const Vector x_less_v = plus_scaled(x, -1, v);
    const Vector before = std::exchange(u, plus_scaled(x, 1, x_less_v));
    (k == 0 ? problem_.design : products).combine(at.working, plus_scaled(u, -1, before), eta);
    const Vector residual = residual_after_step(around, eta);
    const Vector move =
        plus_scaled(x_less_v, 1, product(step, products.dots(at.working, residual)));
    axpy(kSplitRelaxation, move, v);
    gap = dot(move, product(metric, move));
    if (k == 0) first_gap = gap;
    if (!std::isfinite(gap)) return false;
    if (quadratic) continue;
    // Over a change of 1 in a predictor, its curvature changes by a factor of e at most.
    const Vector reached = plus_scaled(eta, 1 / rho, kernel_times(residual));
    for (Index i = 0; i < length(eta); ++i)
      around.eta[i] += std::clamp(reached[i] - around.eta[i], -1.0, 1.0);
    problem_.loss.differentiate(around);
  }
  if (!(gap < first_gap)) return false;
  problem_.note(Method::kSplitting);
  Reduced::Point end = reduced.point(std::move(x));
  reduced.score(end);
  reduced.finish(std::move(end), at);
  return true;
}

}  // namespace sievepath
