#include "solver/newton_system.h"

#include "linalg/cg.h"
#include "linalg/outer_products.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

constexpr double kPivotFloor = 1e-15;  // relative to the diagonal: the level of rounding error
// The share of the Gram entries that is new, when they are kept from the last system.
constexpr double kNewGramShare = 0.1;
constexpr Index kMostIterations = 1000;  // of conjugate gradients, which rounding can stall
// A more accurate solve needs products in double precision.
constexpr double kSingleAccuracy = 1e-4;
// Dividing by a root of D below this fraction of the largest loses digits.
constexpr double kLeastRoot = 1e-6;

// Replaces a by m a, a row at a time.
void multiply_from_left(const BlockMatrix& m, Matrix& a) {
  const Index width = a.cols();
  Matrix along(length(m.terms), width);
  for (Index t = 0; t < length(m.terms); ++t) {
    const BlockMatrix::Term& term = m.terms[t];
    for (Index e = 0; e < length(term.positions); ++e)
      kernels().axpy(width, term.weight * term.direction[e], a[term.positions[e]], along[t]);
  }
  for (Index i = 0; i < a.rows(); ++i)
    kernels().doubles.pack(width, a[i], 0, m.diagonal[i], nullptr, a[i]);
  for (Index t = 0; t < length(m.terms); ++t) {
    const BlockMatrix::Term& term = m.terms[t];
    for (Index e = 0; e < length(term.positions); ++e)
      kernels().axpy(width, term.direction[e], along[t], a[term.positions[e]]);
  }
}

}  // namespace

void NewtonSystem::prepare(const Columns& columns, const BlockMatrix& m, const Hessian& d,
                           double cg_iterations) {
  iterations_ = 0;
  support_ = {columns, m};
  const bool same_weights = d.diagonal == d_.diagonal && d.coupling == d_.coupling;
  if (!same_weights) {
    gram_.reset(d_ = d);
    root_d_ = d.diagonal;
    for (double& entry : root_d_) entry = std::sqrt(entry);
  }
  form_ = cheapest_form(same_weights, cg_iterations);
  problem_.note(form_ == Form::kIterative ? Method::kJacobi
                : form_ == Form::kRows    ? Method::kRowFactor
                                          : Method::kColumnFactor);
  if (form_ == Form::kIterative) return;
  const Triangle matrix = form_ == Form::kColumns ? column_matrix() : row_matrix();
  factor_.factor(matrix, Vector(matrix.size(), 1.0), {kPivotFloor}, design_.runtime());
}

double NewtonSystem::columns_cost(const WeightedSupport& support, bool gram_is_kept) const {
  const auto k = static_cast<double>(support.size());
  // Rank-one terms make column_matrix() multiply the whole square by the root, from both sides.
  constexpr double kReadsWithTerms = 20;
  const double assembly =
      support.m.terms.empty() ? 0 : kReadsWithTerms * cost::kFactorEntry * k * k;
  return cost::factoring(k) + assembly +
         (gram_is_kept ? kNewGramShare : 1) * cost::gram(design_, support.columns);
}

double NewtonSystem::rows_cost(const WeightedSupport& support, const Hessian& d) const {
  const auto n = static_cast<double>(design_.rows()), k = static_cast<double>(support.size());
  return d.coupling ? kInfinity : cost::factoring(n) + cost::outer_products(n, k);
}

NewtonSystem::Form NewtonSystem::cheapest_form(bool gram_is_kept, double cg_iterations) const {
  const double by_columns = columns_cost(support_, gram_is_kept), by_rows = rows_cost(support_, d_);
  const bool single = single_ && cg_iterations < kAccurateCgIterations;
  const double iterating = cg_iterations * cost::product(design_, support_.columns, single);
  if (std::min(by_columns, by_rows) > iterating) return Form::kIterative;
  return by_columns <= by_rows ? Form::kColumns : Form::kRows;
}

// M^(1/2) G M^(1/2)
Triangle NewtonSystem::column_matrix() {
  gram_.trim(support_.columns);
  gram_.include(support_.columns, design_);
  Triangle matrix = gram_.submatrix(support_.columns);
  const Index k = matrix.size();
  if (support_.root.terms.empty()) {
    for (Index i = 0; i < k; ++i) {
      kernels().doubles.pack(i + 1, matrix[i], 0, support_.root.diagonal[i],
                             support_.root.diagonal.data(), matrix[i]);
    }
    return matrix;
  }
  Matrix whole(k, k);
  for (Index i = 0; i < k; ++i) {
    for (Index c = 0; c <= i; ++c) whole[i][c] = whole[c][i] = matrix[i][c];
  }
  multiply_from_left(support_.root, whole);
  for (Index i = 0; i < k; ++i) {
    for (Index c = 0; c < i; ++c) std::swap(whole[i][c], whole[c][i]);
  }
  multiply_from_left(support_.root, whole);
  for (Index i = 0; i < k; ++i) std::copy_n(whole[i], i + 1, matrix[i]);
  return matrix;
}

// D^(1/2) Z M Z' D^(1/2)
Triangle NewtonSystem::row_matrix() const {
  OuterProducts products(design_.rows(), design_.runtime());
  const auto add = [&](const Columns& columns, const Vector& coef, double weight) {
    products.add(product(root_d_, design_.times(columns, coef)), weight);
  };
  for (Index i = 0; i < length(support_.columns); ++i) {
    if (support_.m.diagonal[i] > 0) add({support_.columns[i]}, {1}, support_.m.diagonal[i]);
  }
  for (const BlockMatrix::Term& term : support_.m.terms) {
    add(gather(support_.columns, term.positions), term.direction, term.weight);
  }
  return std::move(products).total();
}

Vector NewtonSystem::weighted_dots(const Vector& e) const {
  return support_.root.times(design_.dots(support_.columns, d_.times(e)));
}

Vector NewtonSystem::solve_inner(Vector c, double accuracy) const {
  if (form_ == Form::kColumns) {
    factor_.solve(c);
    return c;
  }
  if (form_ == Form::kRows)
    return plus_scaled(c, -1, weighted_dots(solve_rows(times(c), accuracy)));
  return iterate(c, accuracy);
}

// (I + B' D B)^-1 c, by preconditioned conjugate gradients.
Vector NewtonSystem::iterate(const Vector& c, double accuracy) const {
  const Products& z = accuracy > kSingleAccuracy ? approximate_products(support_.columns) : design_;
  const auto matrix = [&](const Vector& x) {
    design_.runtime().poll();
    return plus_scaled(
        x, 1, support_.root.times(hessian_times(z, d_, support_.columns, support_.root.times(x))));
  };
  const BlockMatrix approximate_inverse = support_.block_jacobi(design_, sum(d_.diagonal));
  const auto precondition = [&](const Vector& r) { return approximate_inverse.times(r); };
  const double goal = square(accuracy) * dot(c, precondition(c));
  const auto done = [&](const CgState& cg) {
    return cg.squared_residual <= goal || cg.iterations == kMostIterations;
  };
  CgState cg = conjugate_gradients(matrix, precondition, c, done);
  iterations_ = cg.iterations;
  return std::move(cg.x);
}

Vector NewtonSystem::solve_rows(const Vector& e, double accuracy) const {
  if (form_ != Form::kRows)
    return plus_scaled(e, -1, times(solve_inner(weighted_dots(e), accuracy)));
  Vector q = product(root_d_, e);
  factor_.solve(q);
  // The solution is q over the root of D. Where D vanishes it is taken from x = e - B B' D x.
  const double least = kLeastRoot * max_abs(root_d_);
  Vector x = product(root_d_, q);
  if (*std::min_element(root_d_.begin(), root_d_.end()) <= least) {
    x = plus_scaled(
        e, -1,
        design_.times(support_.columns, support_.m.times(design_.dots(support_.columns, x))));
  }
  for (Index i = 0; i < length(x); ++i) {
    if (root_d_[i] > least) x[i] = q[i] / root_d_[i];
  }
  return x;
}

Vector NewtonSystem::solve_columns(const Vector& c, double accuracy) const {
  Vector x(c.size());
  scatter(support_.root.times(
              solve_inner(support_.root.times(gather(c, support_.positions)), accuracy)),
          support_.positions, x);
  return x;
}

}  // namespace sievepath
