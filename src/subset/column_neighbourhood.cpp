#include "subset/column_neighbourhood.h"

#include "problem/column_hessian.h"

namespace sievepath {
namespace {

// The least squared pivot, as a share of its diagonal entry. It keeps the inverse Hessian of a
// collinear support finite.
constexpr double kLeastPivot = 1e-10;

}  // namespace

ColumnNeighbourhood::ColumnNeighbourhood(const SubsetFitter& fitter, const Subset& subset,
                                         Columns pool, const Products& products)
    : Neighbourhood(fitter, std::move(pool), products), responses_(fitter.blocks().sharing()) {
  const Problem& problem = fitter.problem();
  Columns working = subset.working;
  Vector beta = subset.beta, ridge;
  fitter.reference_class().remove(working, beta);
  for (Index i = 0; i < length(working); i += responses_) {
    const Index j = working[i];
    if (kernels().max_abs(responses_, &beta[i]) == 0 && !problem.design.is_intercept(j)) continue;
    if (!problem.penalty.unpenalized(j)) droppable_.push_back(length(columns_));
    columns_.push_back(j);
    for (Index r = 0; r < responses_; ++r) b_.push_back(beta[i + r]);
    ridge.push_back(problem.penalty.ridge(j, fitter.ridge()));
  }
  Cholesky factor;
  factor.factor(hessian_matrix(products, fitter.iterate().fitted.hessian, columns_), ridge,
                {kLeastPivot}, problem.design.runtime());
  inverse_root_ = inverse_root_of(factor);
  const Index k = length(columns_);
  for (Index i = 0; i < k; ++i) {
    own_curvature_.push_back(1 / kernels().dot(k, inverse_root_[i], inverse_root_[i]));
    cost_.push_back(sum_of_squares(&b_[i * responses_]) * own_curvature_[i] / 2);
  }
  evaluate_pool(fitter, factor, products);
}

double ColumnNeighbourhood::sum_of_squares(const double* by_response) const {
  return std::inner_product(by_response, by_response + responses_, by_response, 0.0);
}

// Regresses each pool column on the support, whose Hessian has the Cholesky factor `factor`.
void ColumnNeighbourhood::evaluate_pool(const SubsetFitter& fitter, const Cholesky& factor,
                                        const Products& products) {
  const Fitted& fitted = fitter.iterate().fitted;
  const Matrix explained = explained_parts(products, fitted.hessian, columns_, factor, pool());
  const Matrix regression =
      row_products(explained, inverse_root_, fitter.problem().design.runtime());
  const Vector scores = products.dots(fitter.blocks().columns(pool()), fitted.residual);
  const Vector squared_norm = hessian_diagonal(products, fitted.hessian, pool());
  for (Index c = 0; c < length(pool()); ++c) {
    const double own = fitter.problem().penalty.ridge(pool()[c], fitter.ridge());
    const double unexplained =
        squared_norm[c] + own - kernels().dot(length(columns_), explained[c], explained[c]);
    if (!(unexplained > resolution() * squared_norm[c])) continue;
    const double* const score = &scores[c * responses_];
    record_addition(c, sum_of_squares(score) / unexplained / 2);
    evaluate_swaps(c, {regression[c], unexplained, score});
  }
}

void ColumnNeighbourhood::evaluate_swaps(Index c, const Regression& regression) {
  const auto& [coefficients, unexplained, score] = regression;
  BestSwaps swaps;
  for (const Index i : droppable_) {
    const double ratio = coefficients[i] * own_curvature_[i];
    const double* const b = &b_[i * responses_];
    double squared_score = square(score[0] + ratio * b[0]);
    for (Index r = 1; r < responses_; ++r) squared_score += square(score[r] + ratio * b[r]);
    const double gain = squared_score / (unexplained + ratio * coefficients[i]) / 2;
    swaps.consider(columns_[i], gain, cost_[i]);
  }
  record_swaps(c, swaps);
}

// Forcing b_i to zero projects row i of the inverse root out of the other rows.
Columns ColumnNeighbourhood::after_dropping(Index count) const {
  Matrix root = inverse_root_;
  Vector b = b_;
  Columns left = droppable_;
  const Index k = root.cols();
  const auto product = [&](Index i, Index j) { return kernels().dot(k, root[i], root[j]); };
  for (; count > 0 && !left.empty(); --count) {
    Vector costs;
    for (const Index i : left) costs.push_back(sum_of_squares(&b[i * responses_]) / product(i, i));
    const Index cheapest = std::min_element(costs.begin(), costs.end()) - costs.begin();
    const Index dropped = left[cheapest];
    left.erase(left.begin() + cheapest);
    const double own = product(dropped, dropped);
    for (const Index i : left) {
      const double share = product(i, dropped) / own;
      for (Index r = 0; r < responses_; ++r) {
        b[i * responses_ + r] -= share * b[dropped * responses_ + r];
      }
      kernels().axpy(k, -share, root[dropped], root[i]);
    }
  }
  return gather(columns_, left);
}

}  // namespace sievepath
