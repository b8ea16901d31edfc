#include "path/lambda_path.h"

#include "path/null_model.h"
#include "path/sieve.h"

namespace sievepath {
namespace {

class LambdaPath {
 public:
  LambdaPath(const Problem& problem, const Request& request, const ByteCopy* bytes)
      : problem_(problem),
        request_(request),
        scanner_(problem, bytes),
        null_(fit_null_model(problem, scanner_.candidates())),
        at_(null_.iterate),
        solver_(make_solver(problem, request.solver)),
        sieve_(problem, *solver_, scanner_, request.sieve) {}

  Path run() {
    path_.null_loss = null_.loss;
    const double top = largest_lambda();
    const Vector lambda = request_.grid.lambda.empty() ? log_grid(top) : request_.grid.lambda;
    for (Index l = 0; l < length(lambda) && path_.stop == Stop::kCompleted; ++l) {
      path_.trace.start_model(l, yardstick(lambda[l]));
      const Vector stops = stepping_stones(l == 0 ? top : std::min(top, lambda[l - 1]), lambda[l]);
      const double next =
          l + 1 < length(lambda) ? stepping_stones(lambda[l], lambda[l + 1])[0] : lambda[l];
      record(solve(stops, next), lambda[l]);
    }
    return std::move(path_);
  }

 private:
  bool exclusive() const { return problem_.penalty.spec().kind == PenaltyKind::kExclusive; }

  double null_gradient() {
    if (null_gradient_ == 0) {
      null_gradient_ = sievepath::null_gradient(problem_, null_, scanner_.candidates());
    }
    return null_gradient_;
  }

  double yardstick(double lambda) { return lambda == 0 || exclusive() ? null_gradient() : lambda; }

  // Lambda max, or a stand-in where there is none.
  double largest_lambda() {
    constexpr double kLeastAlpha = 1e-3;  // as in glmnet, for ridge
    const double alpha = problem_.penalty.spec().alpha;
    if (exclusive()) return 10 * problem_.loss.curvature_bound() / std::max(alpha, kLeastAlpha);
    const double level = scanner_.null_level(at_);
    if (alpha > 0) path_.lambda_max = level / alpha;
    const bool suspicious = level <= 1e-8 * problem_.loss.unit() || length(at_.working) > 1;
    const bool nothing_to_select = suspicious && level <= 1e-9 * null_gradient();
    return nothing_to_select ? null_gradient() : level / (alpha > 0 ? alpha : kLeastAlpha);
  }

  Vector log_grid(double top) const {
    const Index count = request_.grid.count;
    Vector lambda(count, top);
    for (Index l = 1; l < count; ++l) {
      lambda[l] *=
          std::pow(request_.grid.ratio, static_cast<double>(l) / static_cast<double>(count - 1));
    }
    return lambda;
  }

  // An active-set method is slow across a long step in lambda, so it takes unreported short ones.
  Vector stepping_stones(double from, double to) const {
    constexpr double kShortest = 0.65;
    constexpr double kMost = 40;
    const bool wanted = request_.solver.kind == SolverKind::kNewton && to > 0 &&
                        to < kShortest * from && problem_.penalty.spec().alpha > 0;
    if (!wanted) return {to};
    const double count = std::min(std::ceil(std::log(to / from) / std::log(kShortest)), kMost);
    Vector stops(static_cast<Index>(count), to);
    for (Index s = 1; s < length(stops); ++s) {
      stops[s - 1] = from * std::pow(to / from, static_cast<double>(s) / count);
    }
    return stops;
  }

  Sieve::Outcome solve(const Vector& stops, double next) {
    constexpr double kRoughEps = 1e-2;
    Sieve::Outcome total;
    for (Index s = 0; s < length(stops); ++s) {
      const bool last = s + 1 == length(stops);
      const double eps = last ? request_.eps : std::max(request_.eps, kRoughEps);
      const Target target{stops[s], eps * yardstick(stops[s]),
                          request_.max_iterations - total.effort.iterations,
                          last && request_.trace ? &path_.trace : nullptr};
      const Sieve::Outcome part = sieve_.solve(at_, target, last ? next : stops[s + 1]);
      total.violation = part.violation;
      total.effort += part.effort;
      total.rounds += part.rounds;
      total.largest_set = std::max(total.largest_set, part.largest_set);
    }
    return total;
  }

  void record(const Sieve::Outcome& outcome, double lambda) {
    Model model = snapshot(problem_, at_);
    model.parameter = lambda;
    model.violation = outcome.violation;
    model.yardstick = yardstick(lambda);
    model.effort = outcome.effort;
    model.rounds = outcome.rounds;
    model.largest_set =
        outcome.largest_set - (problem_.design.norm(problem_.design.intercept()) > 0);
    const bool unbounded = lambda == 0 || (!problem_.penalty.convex() && !problem_.rescaled());
    model.separated = unbounded && problem_.loss.separated(at_.fitted.eta);
    path_.stop = verdict(model);
    const bool given_up =
        path_.stop == Stop::kNoFixedPoint || (path_.stop == Stop::kSaturated && !certified(model));
    const bool withheld = (path_.stop == Stop::kDfmax && !path_.models.empty()) || given_up;
    if (!withheld) path_.models.push_back(std::move(model));
    problem_.design.runtime().count_model();
  }

  bool certified(const Model& model) const { return model.kkt() <= request_.eps; }

  // A model that has no solution to converge to is left out, provided that another precedes it.
  Stop verdict(const Model& model) const {
    const bool saturated = model.loss < request_.saturation * path_.null_loss;
    if (length(model.columns) > request_.dfmax) return Stop::kDfmax;
    if (certified(model)) return saturated ? Stop::kSaturated : Stop::kCompleted;
    const bool spent = model.effort.iterations >= request_.max_iterations;
    if (!path_.models.empty() && !problem_.penalty.convex()) {
      if (saturated && !problem_.loss.quadratic()) return Stop::kSaturated;
      const bool tried_hard = !spent || model.effort.iterations > 2000;
      if (problem_.rescaled() && tried_hard && model.kkt() > 1e-8) return Stop::kNoFixedPoint;
    }
    return spent ? Stop::kIterations : Stop::kPrecision;
  }

  Problem problem_;
  const Request& request_;
  Scanner scanner_;
  NullModel null_;
  Iterate& at_;
  std::unique_ptr<Solver> solver_;
  Sieve sieve_;
  Path path_;
  double null_gradient_ = 0;
};

}  // namespace

Path fit_lambda_path(const Problem& problem, const Request& request, const ByteCopy* bytes) {
  return LambdaPath(problem, request, bytes).run();
}

}  // namespace sievepath
