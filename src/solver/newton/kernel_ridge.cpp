#include "solver/newton/kernel_ridge.h"

#include <algorithm>
#include <utility>

#include "linalg/outer_products.h"
#include "solver/constants.h"
#include "solver/costs.h"

namespace sievepath {
namespace {

// The working set must have this many times the entries of L.
constexpr double kLeastShrinkage = 4;
// The entries of Z that expand() reads twice in a row, so that they are still in cache.
constexpr Index kCachedEntries = 32768;

}  // namespace

double KernelRidge::setup_cost(const Problem& problem, const Columns& working) {
  const Design& design = problem.design;
  const PenaltySpec& spec = problem.penalty.spec();
  const auto n = static_cast<double>(design.rows());
  if (spec.alpha > 0 || !spec.lower.empty() || n > kLargestFactor ||
      design.entries(working) < kLeastShrinkage * n * n || design.responses() > 1) {
    return kInfinity;
  }
  return cost::outer_products(n, static_cast<double>(working.size()));
}

KernelRidge::KernelRidge(const Problem& problem, const Iterate& at)
    : problem_(problem), working_(at.working) {
  const Design& design = problem.design;
  OuterProducts kernel(design.rows(), design.runtime());
  for (const Index j : working_) {
    const double factor = problem.penalty.spec().factor[j];
    (factor > 0 ? penalized_ : free_).push_back(j);
    if (factor > 0) kernel.add(design.times({j}, {1}), 1 / factor);
  }
  root_.factor(std::move(kernel).total(), {}, {}, design.runtime());
  make_small_problem();

  Vector theta = design.times(penalized_, gather(at.beta, penalized_));
  root_.forward(theta.data());
  append(theta, gather(at.beta, free_));
  small_at_ = {sequence(length(theta)), theta, Vector(theta.size()), {}};
  small_->evaluate(small_at_);
}

void KernelRidge::make_small_problem() {
  const Design& design = problem_.design;
  const Index n = design.rows(), count = n + length(free_);
  columns_ = Matrix(count, n);
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k <= i; ++k) columns_[k][i] = root_.lower()[i][k];
  }
  for (Index k = n; k < count; ++k) {
    std::copy_n(design.times({free_[k - n]}, {1}).begin(), n, columns_[k]);
  }
  Scaling scaling;
  scaling.center.assign(count, 0);
  scaling.factor.assign(count, 1);
  for (Index k = 0; k < count; ++k) {
    const Vector column(columns_[k], columns_[k] + n);
    const double squares = dot(product(problem_.loss.response().weights, column), column);
    scaling.norm.push_back(std::sqrt(squares + kLeastCurvature));
  }
  design_.emplace(Data{n, count, columns_[0], n}, std::move(scaling), design.runtime());
  PenaltySpec spec;
  spec.alpha = 0;
  spec.factor.assign(n, 1);
  spec.factor.resize(count, 0);
  penalty_ = make_penalty(std::move(spec));
  small_.emplace(Problem{*design_, problem_.loss, *penalty_});
  solver_.emplace(*small_, copies_.emplace(small_->design));
}

// The gradient in b, over the roots of the factors, has the same Euclidean norm as that in the
// small problem, and is spread over more entries. The same threshold therefore nearly always
// suffices.
Vector KernelRidge::small_thresholds(const Conditions& conditions) const {
  double least = kInfinity;
  for (const Index j : penalized_) {
    least = std::min(least, square(conditions.threshold(j)) / problem_.penalty.spec().factor[j]);
  }
  Vector thresholds(root_.size(), std::sqrt(least));
  for (const Index j : free_) thresholds.push_back(conditions.threshold(j));
  return thresholds;
}

Effort KernelRidge::solve(Iterate& at, const Target& target) {
  const Vector thresholds = small_thresholds(target.conditions);
  const Conditions conditions(*small_, target.lambda(), {&thresholds, 1, 0, kInfinity});
  problem_.note(Method::kKernel);
  const Effort effort = solver_->solve(
      small_at_, {conditions, target.tolerance, target.max_iterations, target.trace});
  expand(at);
  return effort;
}

// Sets b = M^-1 Z' L'^-1 theta, and makes `at` exact.
void KernelRidge::expand(Iterate& at) const {
  const Design& design = problem_.design;
  const Vector& theta = small_at_.beta;
  Vector dual(theta.begin(), theta.begin() + root_.size());
  root_.backward(dual.data());
  const Vector free(theta.begin() + root_.size(), theta.end());
  scatter(free, free_, at.beta);
  at.fitted.eta = problem_.predictor(free_, free);
  const Index batch = 1 + kCachedEntries / design.rows();
  for (Index first = 0; first < length(penalized_); first += batch) {
    const Index last = std::min(first + batch, length(penalized_));
    const Columns part(penalized_.begin() + first, penalized_.begin() + last);
    Vector b = design.dots(part, dual);
    for (Index i = 0; i < length(b); ++i) b[i] /= problem_.penalty.spec().factor[part[i]];
    scatter(b, part, at.beta);
    design.combine(part, b, at.fitted.eta);
  }
  problem_.loss.differentiate(at.fitted);
  problem_.update_scores(at);
  at.exact = true;
}

}  // namespace sievepath
