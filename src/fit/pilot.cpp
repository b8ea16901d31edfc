#include "fit/pilot.h"

#include "fit/standardize.h"
#include "path/lambda_path.h"
#include "path/relaxation.h"

namespace sievepath {
namespace {

// A rough lasso path, whatever the penalty: one value then serves every penalty that is compared.
Request rough_lasso(const Request& request) {
  constexpr Index kModels = 40, kMostIterations = 200;
  constexpr double kRatio = 1e-3, kRoughEps = 1e-2;
  Request lasso;
  lasso.family = request.family;
  lasso.observations = request.observations;
  lasso.separation_ridge = request.separation_ridge;
  lasso.penalty.factor = request.penalty.factor;
  lasso.penalty.lower = request.penalty.lower;
  lasso.penalty.upper = request.penalty.upper;
  lasso.grid = {{}, kModels, kRatio};
  lasso.solver.kind = SolverKind::kNewton;
  lasso.eps = kRoughEps;
  lasso.max_iterations = kMostIterations;
  lasso.dfmax = std::numeric_limits<Index>::max();
  lasso.ends_past_choice = true;
  return lasso;
}

Model chosen_model(const Problem& problem, const Request& lasso) {
  const Path path = fit_lambda_path(problem, lasso);
  const Criterion criterion(problem, lasso.family, lasso.observations, path.null_loss);
  const Model* best = &path.models.front();
  double least = kInfinity;
  for (const Model& model : path.models) {
    const double score = criterion.score(model.refit_loss, model.size);
    if (score <= least) least = score, best = &model;
  }
  return *best;
}

// Replaces `model` by its refit, if it has one, and returns its predictor.
Vector refitted(const Problem& problem, const Request& lasso, Model& model) {
  Refit refit = std::move(refit_supports(problem, lasso, {model}).front());
  if (refit.status == RefitStatus::kExact) model = std::move(refit.model);
  Columns columns(model.columns.begin(), model.columns.end());
  append(columns, eligible_intercepts(problem));
  Vector beta(problem.design.cols());
  put_coefficients(problem, model, beta);
  return problem.predictor(columns, gather(beta, columns));
}

// The predictor of the intercept alone, at any value of the parameter.
Vector null_predictor(const Request& request, Response response) {
  response.parameter = 1;
  Vector eta = response.offset;
  if (request.scaling.intercept)
    add_constant(request.family.loss_of(response)->intercept_guess(0), eta);
  return eta;
}

}  // namespace

double run_pilot(const Design& design, const Request& request, double fallback,
                 Response& response) {
  constexpr int kMostRounds = 10;
  constexpr double kSettled = 1e-3;
  constexpr double kSameChoice =
      0.2;  // after a smaller change the model is refitted, not chosen anew
  const Family& family = request.family;
  const bool estimates = family.parameter_at && std::isnan(response.parameter);
  if (!estimates && !family.dispersion_at) return 1;
  double dispersion = 1;
  // Returns the larger change of the two in the logarithm.
  const auto update = [&](const Vector& eta) {
    const double old_parameter = response.parameter, old_dispersion = dispersion;
    const double found = estimates ? family.parameter_at(response, eta) : old_parameter;
    response.parameter = !std::isnan(found)          ? found
                         : std::isnan(old_parameter) ? fallback
                                                     : old_parameter;
    if (std::isnan(response.parameter)) throw std::runtime_error(family.without_parameter);
    if (family.dispersion_at) dispersion = family.dispersion_at(response, eta);
    return std::fmax(std::abs(std::log(response.parameter / old_parameter)),
                     std::abs(std::log(dispersion / old_dispersion)));
  };
  update(null_predictor(request, response));
  Request lasso = rough_lasso(request);
  Model model;
  double change = kInfinity;
  for (int round = 0; round < kMostRounds && change > (estimates ? kSettled : kSameChoice);
       ++round) {
    lasso.observations.inflation = request.observations.inflation * dispersion;
    StandardizedProblem owner(design, response, lasso, design.scaling());
    if (change > kSameChoice) model = chosen_model(owner.problem(), lasso);
    change = update(refitted(owner.problem(), lasso, model));
  }
  return dispersion;
}

}  // namespace sievepath
