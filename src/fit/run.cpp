#include "fit/run.h"

#include "path/relaxation.h"
#include "path/size_path.h"
#include "problem/column_factor.h"

namespace sievepath {

Run::Run(const Dataset& dataset) : dataset_(dataset), request_(dataset.request()) {
  // A proof is about the data themselves, and not their rounded Gram matrix.
  if (request_.subsets.proof.seconds == 0) compress({});
  start();
  take_kernel();
}

Run::Run(const Dataset& dataset, Request request, const Columns& rows, const Vector& shares)
    : dataset_(dataset),
      request_(std::move(request)),
      own_(dataset.without(rows, shares, request_)) {
  if (sum(shares) == static_cast<double>(shares.size())) compress(rows);
  start();
  take_kernel();
}

void Run::compress(const Columns& rows) {
  if (!dataset_.compression()) return;
  compressed_.emplace(dataset_.compression()->without(rows, sample()));
  if (!compressed_->usable()) return compressed_.reset();
  const Index count = compressed_->design().rows();
  compressed_response_ = {compressed_->y(), Vector(count, 1.0), Vector(count)};
}

void Run::start() {
  const Design& design = *sample().design;
  owner_.emplace(compressed_ ? compressed_->design() : design,
                 compressed_ ? compressed_response_ : sample().response, request_,
                 design.scaling());
  if (request_.subsets.sizes.empty()) lambdas_ = LambdaPath::start(owner_->problem(), request_);
}

void Run::take_kernel() {
  if (!lambdas_ || compressed_ || request_.penalty.alpha > 0) return;
  request_.grid.lambda = grid();
  if (!KernelRidge::suits(owner_->problem(), request_)) return;
  kernel_.emplace(owner_->problem(), request_);
  lambdas_ = LambdaPath::start(kernel_->problem(), kernel_->request());
}

void Run::start_again() {
  if (lambdas_) request_.grid.lambda = grid();  // which other runs may share
  lambdas_.reset();
  kernel_.reset();
  owner_.reset();
  compressed_.reset();
  start();
  for (const auto& [earlier, after] : steps_) step(earlier, after);
}

void Run::step(Index position, Index next) {
  if (!lambdas_) {
    sizes_ = fit_size_path(owner_->problem(), request_);
  } else if (lambdas_->goes_on()) {
    lambdas_->fit(position, next);
  }
}

// Whether the last model has as many columns as the data themselves have rank.
bool Run::has_full_rank() const {
  const Design& design = *sample().design;
  const Columns all = owner_->problem().eligible_columns();
  const ColumnFactor factor(design, all, {sample().response.weights, nullptr}, Vector(all.size()));
  const Index intercepts = request_.scaling.intercept ? 1 : 0;
  return !path().models.empty() &&
         factor.rank() == length(path().models.back().columns) + intercepts;
}

// Columns that look collinear in the compressed data may not be so.
bool Run::needs_original_data() const {
  const auto& [models, stop] = std::tie(path().models, path().stop);
  const auto converged = [](const Model& model) { return model.converged; };
  if (kernel_ && (stop == Stop::kIterations || !path().unbounded.empty())) return true;
  return (stop == Stop::kRank && !has_full_rank()) || stop == Stop::kPrecision ||
         (stop != Stop::kIterations && !std::all_of(models.begin(), models.end(), converged));
}

void Run::fit(Index position, Index next) {
  steps_.emplace_back(position, next);
  step(position, next);
  if ((compressed_ || kernel_) && needs_original_data()) start_again();
}

Run& Run::fit_up_to(Index end) {
  while (reached() < std::min(end, positions()) && goes_on()) fit(reached(), reached() + 1);
  return *this;
}

void Run::restore(Model& model) const {
  if (dataset_.over_classes()) centre_over_classes(request_, model);
  dataset_.restore(sample(), request_, model);
}

Vector Run::certified(Index first) const {
  const std::vector<Model>& models = path().models;
  Vector parameters;
  for (Index m = 0; m < length(models) && models[m].converged; ++m) {
    if (m >= first) parameters.push_back(models[m].parameter);
  }
  return parameters;
}

std::vector<Model> Run::models(Index first, Index end) const {
  std::vector<Model> some(path().models.begin() + first, path().models.begin() + end);
  if (kernel_) kernel_->expand(some);
  for (Model& model : some) restore(model);
  return some;
}

Vector Run::links(const Columns& rows) const {
  const Response& response = sample().response;
  const Vector& eta = lambdas_->predictor();
  Vector links(rows.size() * response.count);
  for (Index k = 0; k < response.count; ++k) {
    for (Index e = 0; e < length(rows); ++e) {
      const Index i = k * response.rows() + rows[e];
      links[k * length(rows) + e] = eta[i] - response.offset[i] + sample().y_center[k];
    }
  }
  return links;
}

Path Run::finish(bool only_end) {
  Path path = lambdas_ ? std::exchange(lambdas_, nullptr)->finish() : std::move(sizes_);
  if (kernel_) {
    if (only_end && !path.models.empty()) path.models = {path.models.back()};
    kernel_->expand(path.models);
    path.trace.add_throughout(Method::kKernel);
    if (!own_ && !kernel_->certify(path.models, request_.eps)) return start_again(), finish();
  }
  if (request_.relax) path.refits = refit_supports(owner_->problem(), request_, path.models);
  for (Model& model : path.models) restore(model);
  if (sample().pairs && sample().pairs->overflowed()) path.stop = Stop::kPairs;
  // A group of collinear columns has more variables than its basis.
  while (length(path.models) > 1 && path.models.back().size.variables > request_.dfmax) {
    path.models.pop_back();
    path.stop = Stop::kDfmax;
  }
  path.refits.resize(std::min(path.refits.size(), path.models.size()));
  for (Refit& refit : path.refits) {
    if (refit.status == RefitStatus::kExact) dataset_.restore(sample(), request_, refit.model);
  }
  if (path.held_from) dataset_.restore(sample(), request_, *path.held_from);
  path.family_parameter = sample().response.parameter;
  path.scaling = sample().original().block().scaling();
  if (sample().bases) path.basis_norms = sample().design->block().scaling().norm;
  return path;
}

}  // namespace sievepath
