#include "subset/appraisal.h"

namespace sievepath {
namespace {

// a b'
Matrix row_products(const Matrix& a, const Matrix& b, const Runtime& runtime) {
  Matrix product(a.rows(), b.rows());
  if (a.cols() == 0) return product;
  ScaledColumns<double> left, right;
  for (Index i = 0; i < a.rows(); ++i) left.add(a[i]);
  for (Index i = 0; i < b.rows(); ++i) right.add(b[i]);
  cross_product<double>({a.cols(), left, right, nullptr}, {product.row_pointers(), Shape::kFull},
                        runtime);
  return product;
}

}  // namespace

Appraisal::Appraisal(const SubsetFitter& fitter, const Subset& subset, Columns pool,
                     const Products& products)
    : pool_(std::move(pool)) {
  const Problem& problem = fitter.problem();
  Vector ridge;
  for (Index i = 0; i < length(subset.working); ++i) {
    const Index j = subset.working[i];
    if (subset.beta[i] == 0 && j != problem.design.intercept()) continue;
    if (!problem.penalty.unpenalized(j)) droppable_.push_back(length(columns_));
    columns_.push_back(j);
    b_.push_back(subset.beta[i]);
    ridge.push_back(problem.penalty.ridge(j, fitter.ridge()));
  }
  Cholesky factor;
  factor.factor(products.gram(columns_, fitter.iterate().fitted.curvature), ridge, {1e-10},
                problem.design.runtime());
  const Index k = length(columns_);
  inverse_root_ = Matrix(k, k);
  for (Index i = 0; i < k; ++i) inverse_root_[i][i] = 1;
  factor.forward(inverse_root_);
  for (Index i = 0; i < k; ++i) {
    inverse_diagonal_.push_back(kernels().dot(k, inverse_root_[i], inverse_root_[i]));
  }
  appraise_pool(fitter, factor, products);
}

void Appraisal::appraise_pool(const SubsetFitter& fitter, const Cholesky& factor,
                              const Products& products) {
  const Design& design = fitter.problem().design;
  const Fitted& fitted = fitter.iterate().fitted;
  // The share of a column that the support must leave unexplained, to be told from rounding.
  const double resolution = &products == &design ? 1e-11 : 1e-5;
  const Index k = length(columns_), m = length(pool_);
  Matrix by_member(k, m), explained(m, k);
  products.cross(columns_, pool_, fitted.curvature, {by_member.row_pointers(), Shape::kFull});
  for (Index c = 0; c < m; ++c) {
    for (Index i = 0; i < k; ++i) explained[c][i] = by_member[i][c];
  }
  factor.forward(explained);
  const Matrix overlap = row_products(explained, inverse_root_, design.runtime());
  const Vector score = products.dots(pool_, fitted.residual);
  const Vector whole = products.squares(pool_, fitted.curvature);
  addition_.resize(m);
  closeness_.resize(m);
  swap_.resize(m);
  for (Index c = 0; c < m; ++c) {
    const double rest = whole[c] + fitter.ridge() - kernels().dot(k, explained[c], explained[c]);
    const double least = resolution * whole[c];
    addition_[c] = rest > least ? square(score[c]) / rest / 2 : 0;
    appraise_swaps(c, overlap[c], score[c], rest, least);
  }
}

// Dropping column i hands its share of the fit back to the residual, and frees its share of pool
// column c. `overlap` holds the coefficients of that column regressed on the support.
void Appraisal::appraise_swaps(Index c, const double* overlap, double score, double rest,
                               double least) {
  swap_[c] = {-1, pool_[c], 0, kInfinity};
  for (const Index i : droppable_) {
    const double freed = overlap[i] / inverse_diagonal_[i];
    const double room = std::max(rest, 0.0) + freed * overlap[i];
    if (room <= least) continue;
    const double gain = square(score + freed * b_[i]) / room / 2;
    const double cost = square(b_[i]) / inverse_diagonal_[i] / 2;
    if (gain > closeness_[c] * cost) closeness_[c] = gain / cost;
    // A column that the support spans only trades places with its twin.
    if (rest > least && gain - cost > swap_[c].gain - swap_[c].cost) {
      swap_[c] = {columns_[i], pool_[c], gain, cost};
    }
  }
  if (rest <= least) closeness_[c] = 0;
}

Columns Appraisal::additions(Index count) const {
  Columns order = sequence(length(pool_));
  keep_if(order, [&](Index c) { return addition_[c] > 0; });
  keep_best(order, count, [&](Index c) { return addition_[c]; });
  return gather(pool_, order);
}

Columns Appraisal::contenders(Index count) const {
  Columns order = sequence(length(pool_));
  keep_best(order, count,
            [&](Index c) { return droppable_.empty() ? addition_[c] : closeness_[c]; });
  return gather(pool_, order);
}

std::vector<Swap> Appraisal::swaps(double share) const {
  Columns order = sequence(length(pool_));
  keep_if(order, [&](Index c) { return swap_[c].gain > share * swap_[c].cost; });
  keep_best(order, length(order), [&](Index c) { return swap_[c].gain - swap_[c].cost; });
  return gather(swap_, order);
}

// Forcing b_i to zero projects row i of the inverse root out of the other rows.
Columns Appraisal::after_dropping(Index count) const {
  Matrix root = inverse_root_;
  Vector b = b_;
  Columns left = droppable_;
  const Index k = root.cols();
  const auto product = [&](Index i, Index j) { return kernels().dot(k, root[i], root[j]); };
  for (; count > 0 && !left.empty(); --count) {
    Vector cost(left.size());
    for (Index e = 0; e < length(left); ++e) {
      cost[e] = square(b[left[e]]) / product(left[e], left[e]);
    }
    const Index cheapest = std::min_element(cost.begin(), cost.end()) - cost.begin();
    const Index gone = left[cheapest];
    left.erase(left.begin() + cheapest);
    const double own = product(gone, gone);
    for (const Index i : left) {
      const double share = product(i, gone) / own;
      b[i] -= share * b[gone];
      kernels().axpy(k, -share, root[gone], root[i]);
    }
  }
  return gather(columns_, left);
}

}  // namespace sievepath
