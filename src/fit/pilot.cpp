#include "fit/pilot.h"

#include "fit/standardize.h"
#include "path/lambda_path.h"
#include "path/relaxation.h"

namespace sievepath {
namespace {

// A rough path of MCP, whatever the penalty: one value then serves every penalty that is compared.
// A lasso's path admits noise before the last true variables, which would leave them out.
Request rough_path(const Design& design, const Request& request) {
  constexpr Index kModels = 40, kMostIterations = 200;
  constexpr double kRatio = 1e-3, kRoughEps = 1e-2, kConcavity = 3;
  Request rough;
  rough.family = request.family;
  rough.observations = request.observations;
  rough.separation_ridge = request.separation_ridge;
  rough.penalty.kind = PenaltyKind::kMcp;
  rough.penalty.gamma = kConcavity;
  rough.penalty.factor = request.penalty.factor;
  for (Index j = 0; j < design.intercept(); ++j) {  // so that the columns' units do not matter
    if (design.norm(j) > 0) rough.penalty.factor[j] *= design.norm(j);
  }
  rough.penalty.lower = request.penalty.lower;
  rough.penalty.upper = request.penalty.upper;
  rough.grid = {{}, kModels, kRatio};
  rough.solver.kind = SolverKind::kNewton;
  rough.eps = kRoughEps;
  rough.max_iterations = kMostIterations;
  rough.dfmax = std::numeric_limits<Index>::max();
  rough.ends_past_choice = true;
  return rough;
}

// Replaces `model` by its refit, if it has one, and returns its predictor.
Vector refitted(const Problem& problem, const Request& request, Model& model) {
  Refit refit = std::move(refit_supports(problem, request, {model}).front());
  if (refit.status == RefitStatus::kExact) model = std::move(refit.model);
  Columns columns(model.columns.begin(), model.columns.end());
  append(columns, eligible_intercepts(problem));
  Vector beta(problem.design.cols());
  put_coefficients(problem, model, beta);
  return problem.predictor(columns, gather(beta, columns));
}

// The model of least score, if its loss counted `weight` times as much.
const Model& choice_of(const Path& path, const Criterion& criterion, double weight) {
  const Model* best = &path.models.front();
  double least = kInfinity;
  for (const Model& model : path.models) {
    const double score =
        criterion.score(weight * std::fmin(model.refit_loss, model.loss), model.size);
    if (criterion.allows(model.size) && score <= least) least = score, best = &model;
  }
  return *best;
}

class Pilot {
 public:
  Pilot(const Design& design, const Request& request, Response& response)
      : design_(design),
        request_(request),
        rough_(rough_path(design, request)),
        response_(response),
        estimators_(request.family.estimators),
        dispersion_at_(request.family.dispersion ? estimators_.excess : estimators_.dispersion),
        estimates_(estimators_.parameter && std::isnan(response.parameter)) {}

  double run(double fallback) {
    constexpr int kMostRounds = 10;
    // Changes in the logarithm. After one below the second, the model is not chosen anew.
    constexpr double kSettled = 1e-3, kSameChoice = 0.2;
    if (!estimates_ && estimators_.check_parameter) estimators_.check_parameter(response_);
    if (!estimates_ && !dispersion_at_) return 1;
    start(fallback);
    Model model;
    double change = kInfinity;
    for (int round = 0; round < kMostRounds && change > (estimates_ ? kSettled : kSameChoice);
         ++round) {
      rough_.observations.inflation = request_.observations.inflation * dispersion_;
      StandardizedProblem owner(design_, response_, rough_, design_.scaling());
      if (change > kSameChoice) model = choose(owner.problem(), round > 0 ? &model : nullptr);
      change = update(refitted(owner.problem(), rough_, model));
    }
    return dispersion_;
  }

 private:
  // Takes the estimates of the intercept alone. A criterion that profiles the dispersion out needs
  // none, and would be made too strict by them.
  void start(double fallback) {
    Response any = response_;
    if (estimates_) any.parameter = 1;
    const std::unique_ptr<Loss> loss = request_.family.loss_of(any);
    rough_.rescale = !loss->has_corners();  // as a fit's default is
    if (request_.family.dispersion) return;
    Vector eta = any.offset;
    if (request_.scaling.intercept) add_constant(loss->intercept_guess(0), eta);
    if (estimates_) response_.parameter = estimators_.parameter(response_, eta);
    if (std::isnan(response_.parameter)) response_.parameter = fallback, estimates_ = false;
    if (std::isnan(response_.parameter)) throw std::runtime_error(estimators_.without_parameter);
    if (dispersion_at_) dispersion_ = dispersion_at_(response_, eta);
  }

  // Returns the larger change of the two estimates, in the logarithm.
  double update(const Vector& eta) {
    const double parameter = response_.parameter, dispersion = dispersion_;
    if (estimates_) response_.parameter = estimators_.parameter(response_, eta);
    if (dispersion_at_) dispersion_ = dispersion_at_(response_, eta);
    return std::max(std::abs(std::log(response_.parameter / parameter)),
                    std::abs(std::log(dispersion_ / dispersion)));
  }

  // Signal that is not yet fitted counts as noise, and so can hide itself. Bolder choices are
  // therefore tried too, each judged by the estimates that it leads to. The `last` choice is a
  // rival, in case the rough path now ends before it.
  Model choose(const Problem& problem, Model* last) const {
    Path path = fit_lambda_path(problem, rough_);
    if (last) {
      last->loss = last->refit_loss = problem.loss.value(refitted(problem, rough_, *last));
      path.models.push_back(*last);
    }
    const Criterion criterion(problem, rough_.family, rough_.observations, path.null_loss);
    const Model *best = &choice_of(path, criterion, 1), *tried = best;
    if (!estimators_.misfit) return *best;
    std::optional<double> least;
    for (const double weight : {2.0, 4.0}) {
      const Model& bolder = choice_of(path, criterion, weight);
      if (&bolder == std::exchange(tried, &bolder) || !may_win(criterion, bolder, *best)) continue;
      if (!least) least = own_score(problem, criterion, *best);
      const double score = own_score(problem, criterion, bolder);
      if (score < *least) least = score, best = &bolder;
    }
    return *best;
  }

  // A gain g in the misfit grows to -n log(1 - g / n) with the new estimates, if errors are normal.
  // Twice that growth is allowed for.
  bool may_win(const Criterion& criterion, const Model& bolder, const Model& best) const {
    const auto score = [&](const Model& model) {
      return criterion.score(std::fmin(model.refit_loss, model.loss), model.size);
    };
    const double cost = criterion.score(0, bolder.size) - criterion.score(0, best.size);
    const double gain = cost + score(best) - score(bolder), n = evidence();
    return gain >= n || -2 * n * std::log1p(-gain / n) - gain > cost;
  }

  double own_score(const Problem& problem, const Criterion& criterion, Model model) const {
    const double cost = criterion.score(0, model.size);
    const Vector eta = refitted(problem, rough_, model);
    Response own = response_;
    if (estimates_) own.parameter = estimators_.parameter(own, eta);
    return evidence() * estimators_.misfit(own, eta) + cost;
  }

  double evidence() const { return request_.observations.total / request_.observations.inflation; }

  const Design& design_;
  const Request& request_;
  Request rough_;
  Response& response_;
  const Estimators& estimators_;
  Estimators::Estimator dispersion_at_;
  bool estimates_;
  double dispersion_ = 1;
};

}  // namespace

double run_pilot(const Design& design, const Request& request, double fallback,
                 Response& response) {
  return Pilot(design, request, response).run(fallback);
}

}  // namespace sievepath
