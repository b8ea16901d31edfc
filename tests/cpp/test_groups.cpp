// Paths under penalties on the norms of groups, checked by conditions recomputed from the data.
#include "design/source.h"
#include "design/stacked.h"
#include "matrices.h"
#include "sieve/sieve.h"
#include "solver/group/group_newton.h"
#include "solver/ista/ista.h"

namespace sievepath {
namespace {

constexpr double kGamma = 5, kTolerance = 1e-7;

struct GroupCase {
  Index rows, cols, responses;
  bool classes = false;
  PenaltyKind kind = PenaltyKind::kLasso;
  Storage storage = Storage::kDense;
  double alpha = 1;
  double correlation = 0;    // roughly, of neighbouring columns
  double least_share = 0.1;  // of lambda max
  bool by_ista = false;
};

double slope_of(PenaltyKind kind, double t, double l) {
  if (kind == PenaltyKind::kMcp) return std::max(l - t / kGamma, 0.0);
  if (kind == PenaltyKind::kScad) return std::clamp((kGamma * l - t) / (kGamma - 1), 0.0, l);
  return kind == PenaltyKind::kCapped && t >= kGamma * l ? 0 : l;
}

// A problem with unequal weights, whose first variable is unpenalized. With several responses the
// groups are the variables, and with one they are runs of three.
class GroupProblem {
 public:
  explicit GroupProblem(const GroupCase& given)
      : case_(given), random_(21), x_(given.rows, given.cols, random_) {
    const Index n = given.rows, count = given.responses;
    for (Index j = 1; j < given.cols && given.correlation > 0; ++j) {
      for (Index i = 0; i < n; ++i) {
        x_(i, j) =
            given.correlation * x_(i, j - 1) + std::sqrt(1 - square(given.correlation)) * x_(i, j);
      }
    }
    Vector w = random_.vector(n, 0.5, 2);
    w[0] = 0;
    scale(1 / sum(w), w);
    response_ = {Vector(n * count), Vector(n * count), Vector(n * count), count};
    for (Index i = 0; i < n; ++i) {
      Vector y(count);
      for (Index k = 0; k < count; ++k) y[k] = x_(i, k + 1) - x_(i, 7 - k) + random_.uniform(-2, 2);
      for (Index k = 0; k < count; ++k) {
        response_.y[k * n + i] =
            given.classes ? y[k] == *std::max_element(y.begin(), y.end()) : y[k];
        response_.weights[k * n + i] = w[i];
      }
    }
    spec_.kind = given.kind;
    spec_.gamma = kGamma;
    spec_.alpha = given.alpha;
    spec_.group_weights = random_.vector(given.cols, 0.7, 1.5);
    for (Index c = 0; c < (given.cols + 1) * count; ++c) {
      const Index j = c / count;
      const bool penalized = j > 0 && j < given.cols;
      spec_.factor.push_back(penalized);
      spec_.group.push_back(penalized ? static_cast<int>(count > 1 ? j : j / 3) : -1);
    }
  }

  // Solves a path by one solver alone, and checks every model.
  void check_path() {
    const Runtime runtime = runtime_with(1);
    const std::unique_ptr<Source> source = make_source(x_.view(case_.storage));
    source->expect(Source::Scans::kAlongLambdaPath);
    const Vector w(response_.weights.begin(), response_.weights.begin() + case_.rows);
    std::unique_ptr<Design> design = source->standardize(w, {}, runtime);
    if (case_.responses > 1)
      design = std::make_unique<StackedDesign>(std::move(design), case_.responses);
    const auto loss = family_named(case_.classes ? "multinomial" : "gaussian").loss_of(response_);
    const auto penalty = make_penalty(spec_);
    const Problem problem{*design, *loss, *penalty};
    const SharedCopy single = SingleCopy::if_useful(*design);
    GroupNewton newton(problem, dynamic_cast<const GroupNorm&>(*penalty), single);
    SolverOptions options;
    options.ista_eta = 2;
    Ista ista(problem, SolverKind::kIstaBb, options);
    solve_path(problem, case_.by_ista ? static_cast<Solver&>(ista) : newton);
  }

 private:
  void solve_path(const Problem& problem, Solver& solver) {
    constexpr int kLambdas = 20;
    Iterate at{
        problem.eligible_columns(), Vector(spec_.factor.size()), Vector(spec_.factor.size()), {}};
    keep_if(at.working, [&](Index j) { return spec_.group[j] < 0; });
    problem.evaluate(at);
    Certifier certifier(problem, {1, 1});
    Effort effort;
    solve_exactly(problem, solver, {certifier.conditions(1), 1e-11, 1000}, at, effort);
    Scanner scanner(problem);
    const double top = scanner.null_level(at) / case_.alpha;
    CHECK(violation(at.beta, top) < kTolerance);
    CHECK(violation(at.beta, top / 1.01) == near(0.01, 1e-6));
    Sieve sieve(problem, solver, scanner, certifier, {});
    for (int l = 1; l <= kLambdas; ++l) {
      const double lambda = top * std::pow(case_.least_share, double{1} * l / kLambdas);
      double objective = problem.objective(at, lambda);
      Trace trace;
      sieve.solve(at, {certifier.conditions(lambda), kTolerance, 10000, &trace}, lambda);
      CHECK(violation(at.beta, lambda) < 1.01 * kTolerance);
      for (const Trace::Point& point : trace.points()) {
        CHECK(point.objective - objective < 1e-10);  // steps are judged in single precision
        objective = point.objective;
      }
    }
  }

  // Standardized column j, or the intercept's.
  Vector column(Index j) const {
    const Vector& w = response_.weights;
    Vector z(case_.rows, 1.0);
    if (j == case_.cols) return z;
    const double mean = plain_sum(case_.rows, [&](Index i) { return w[i] * x_(i, j); });
    const double variance =
        plain_sum(case_.rows, [&](Index i) { return w[i] * square(x_(i, j) - mean); });
    for (Index i = 0; i < case_.rows; ++i) z[i] = (x_(i, j) - mean) / std::sqrt(variance);
    return z;
  }

  Vector scores(const Vector& beta) const {
    const Index n = case_.rows, count = case_.responses;
    std::vector<Vector> z;
    for (Index j = 0; j <= case_.cols; ++j) z.push_back(column(j));
    Vector score(beta.size()), mean(count);
    for (Index i = 0; i < n; ++i) {
      for (Index k = 0; k < count; ++k) {
        mean[k] = plain_sum(length(z), [&](Index j) { return z[j][i] * beta[j * count + k]; });
      }
      const double total = plain_sum(count, [&](Index k) { return std::exp(mean[k]); });
      for (Index k = 0; k < count; ++k) {
        const double error =
            response_.y[k * n + i] - (case_.classes ? std::exp(mean[k]) / total : mean[k]);
        for (Index j = 0; j < length(z); ++j)
          score[j * count + k] += response_.weights[i] * z[j][i] * error;
      }
    }
    return score;
  }

  // The largest distance of a group from stationarity, over its level.
  double violation(const Vector& beta, double lambda) const {
    const Vector score = scores(beta);
    const double level = lambda * case_.alpha;
    double worst = 0;
    for (Index begin = 0, end = 0; begin < length(beta); begin = end) {
      const int g = spec_.group[end++];
      while (g >= 0 && spec_.group[end] == g) ++end;
      const double l = g < 0 ? 0 : level * spec_.group_weights[g];
      const double t =
          std::sqrt(plain_sum(end - begin, [&](Index i) { return square(beta[begin + i]); }));
      const double pull = g < 0 || t == 0 ? 0 : slope_of(case_.kind, t, l) / t + lambda - level;
      const double distance = std::sqrt(plain_sum(
          end - begin, [&](Index i) { return square(score[begin + i] - pull * beta[begin + i]); }));
      REQUIRE(std::isfinite(distance));
      worst = std::max(worst, (distance - (t == 0 ? l : 0)) / (g < 0 ? level : l));
    }
    return worst;
  }

  GroupCase case_;
  Random random_;
  TestMatrix x_;
  Response response_;
  PenaltySpec spec_;
};

// Calls test(given) for one response, for several, and for classes.
template <class Test>
void for_each_response(Index rows, Index cols, Test test) {
  for (const GroupCase& given :
       {GroupCase{rows, cols, 1}, GroupCase{rows, cols, 5}, GroupCase{rows, cols, 3, true}}) {
    CAPTURE(given.responses);
    test(given);
  }
}

TEST_CASE("group lasso paths on wide data are optimal") {
  with_each_kernel_table([] {
    for_each_response(41, 300, [](GroupCase given) {
      GroupProblem(given).check_path();
      given.storage = Storage::kSparse;
      given.alpha = 0.5;
      GroupProblem(given).check_path();
    });
  });
}

TEST_CASE("group lasso paths on nearly collinear columns are optimal") {
  for_each_response(203, 30, [](GroupCase given) {
    given.correlation = 0.999;
    given.least_share = 1e-3;
    GroupProblem(given).check_path();
  });
}

TEST_CASE("nonconvex group paths descend to stationary points") {
  for (const PenaltyKind kind : {PenaltyKind::kMcp, PenaltyKind::kScad, PenaltyKind::kCapped}) {
    CAPTURE(kind);
    for_each_response(203, 20, [=](GroupCase given) {
      given.kind = kind;
      given.correlation = 0.6;
      GroupProblem(given).check_path();
      given.by_ista = true;
      GroupProblem(given).check_path();
    });
  }
}

}  // namespace
}  // namespace sievepath
