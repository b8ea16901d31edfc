#include "fit/kernel_ridge.h"

#include "linalg/outer_products.h"
#include "solver/constants.h"

namespace sievepath {

namespace {

// The eligible columns that are penalized, or the others, without the intercept.
Columns columns_that_are(bool penalized, const Problem& problem) {
  Columns columns = problem.eligible_columns();
  keep_if(columns, [&](Index j) {
    return !problem.design.is_intercept(j) && problem.penalty.unpenalized(j) != penalized;
  });
  return columns;
}

// The kernel's rounding error, which its largest columns set, as a share of the ridge term.
double kernel_error(const Problem& problem, const Columns& penalized, double lambda) {
  double trace = 0;
  for (const Index j : penalized) {
    trace += square(problem.design.norm(j)) / problem.penalty.ridge(j, lambda);
  }
  return kSumRounding * problem.loss.curvature_bound() * trace;
}

}  // namespace

bool KernelRidge::suits(const Problem& problem, const Request& request) {
  constexpr double kLeastShrinkage = 4;  // in the entries that a pass reads
  constexpr Index kRowsPerModel = 100;   // whose share of the kernel one model repays
  const Design& design = problem.design;
  const PenaltySpec& spec = request.penalty;
  const bool plain = spec.kind == PenaltyKind::kLasso && spec.alpha == 0 && spec.lower.empty() &&
                     request.solver.kind == SolverKind::kNewton && !request.relax &&
                     request.dfmax >= design.intercept() && design.responses() == 1;
  if (!plain) return false;
  const Columns penalized = columns_that_are(true, problem);
  const Index models = length(request.grid.lambda) - request.grid.spare;
  const auto n = static_cast<double>(design.rows());
  return n <= kLargestFactor && design.rows() <= kRowsPerModel * models &&
         design.entries(penalized) >= kLeastShrinkage * n * n &&
         kernel_error(problem, penalized, request.grid.lambda[models - 1]) <= request.eps;
}

KernelRidge::KernelRidge(const Problem& original, const Request& request)
    : original_(original),
      penalized_(columns_that_are(true, original)),
      free_(columns_that_are(false, original)),
      request_(request) {
  // The two gradients have the same Euclidean norm, so the largest entry of Z's is a few times the
  // tolerance of L's.
  constexpr double kMargin = 10;
  const Design& design = original.design;
  const Vector& factor = request.penalty.factor;
  OuterProducts kernel(design.rows(), design.runtime());
  for (const Index j : penalized_) kernel.add(design.times({j}, {1}), 1 / factor[j]);
  free_.push_back(design.intercept());
  root_.factor(std::move(kernel).total(), {}, {}, design.runtime());
  make_design();
  request_.penalty.factor.assign(design.rows(), 1);
  append(request_.penalty.factor, gather(factor, free_));
  request_.eps /= kMargin;
  request_.start.reset();
  request_.dfmax = design_->cols();
  owner_.emplace(*design_, original.loss.response(), request_, design_->scaling());
}

void KernelRidge::make_design() {
  const Design& design = original_.design;
  const Index n = design.rows(), count = n + length(free_);
  columns_ = Matrix(count, n);
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k <= i; ++k) columns_[k][i] = root_.lower()[i][k];
  }
  for (Index k = n; k < count; ++k) {
    std::copy_n(design.times({free_[k - n]}, {1}).begin(), n, columns_[k]);
  }
  Scaling scaling(count - 1, design.scaling().options);
  scaling.factor.assign(count, 1);
  const double* const weights = original_.loss.response().weights.data();
  for (Index k = 0; k < count; ++k) {
    scaling.norm[k] = std::sqrt(kernels().moments(n, columns_[k], 0, weights).second);
  }
  design_.emplace(Data{n, count, columns_[0], n}, std::move(scaling), design.runtime());
}

// b = M^-1 Z' L'^-1 theta, for several models in each pass over Z.
void KernelRidge::expand(std::vector<Model>& models) const {
  const Design& design = original_.design;
  const Index n = design.rows(), together = models_per_pass(design);
  const Vector factor = gather(original_.penalty.spec().factor, penalized_);
  for (Index first = 0; first < length(models); first += together) {
    const Index count = std::min(together, length(models) - first);
    Matrix thetas(count, design_->cols()), products(count, length(penalized_));
    Array<const double*> duals;
    for (Index m = 0; m < count; ++m) {
      const Model& model = models[first + m];
      for (Index k = 0; k < length(model.columns); ++k)
        thetas[m][model.columns[k]] = model.values[k];
      root_.backward(thetas[m]);
      duals.push_back(thetas[m]);
    }
    design.cross_vectors(duals, penalized_, {products.row_pointers(), Shape::kFull});
    for (Index m = 0; m < count; ++m) {
      Model& model = models[first + m];
      Vector b(design.cols());
      for (Index k = 0; k < length(free_); ++k) b[free_[k]] = thetas[m][n + k];
      for (Index k = 0; k < length(factor); ++k) b[penalized_[k]] = products[m][k] / factor[k];
      Columns support = sequence(design.intercept());
      keep_if(support, [&](Index j) { return b[j] != 0; });
      model.columns.assign(support.begin(), support.end());
      model.values = gather(b, support);
      model.size = {length(support), length(support)};
    }
  }
}

bool KernelRidge::certify(std::vector<Model>& models, double eps) const {
  std::vector<AuditedModel> given;
  for (Model& model : models) given.push_back({std::move(model), 0});
  const std::vector<Certificate> found = audit(original_, given, {});
  for (Index m = 0; m < length(models); ++m) {
    models[m] = std::move(given[m].model);
    models[m].certificate = found[m];
  }
  return std::all_of(found.begin(), found.end(), [&](const auto& one) { return one.meets(eps); });
}

}  // namespace sievepath
