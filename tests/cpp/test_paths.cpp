// Whole paths, checked by closed forms or by optimality conditions recomputed from the data.
#include <algorithm>
#include <bitset>

#include "fit/folds.h"
#include "fit_path.h"
#include "inference/double_selection.h"
#include "matrices.h"

namespace sievepath {
namespace {

double mean_of(const std::string& family, double eta) {
  if (family == "gaussian") return eta;
  return family == "binomial" ? 1 / (1 + std::exp(-eta)) : std::exp(eta);
}

// A noisy response to the first three columns, with unequal weights of which one is zero.
PathCase simulate(TestMatrix& x, Storage storage, const std::string& family, Random& random) {
  PathCase problem{x.view(storage), Vector(x.rows()), random.vector(x.rows(), 0.5, 2), family};
  problem.weights[0] = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    const double mean = mean_of(family, 1 + x(i, 0) - x(i, 1) + x(i, 2));
    const double noisy = mean + random.uniform(0, 1);
    problem.y[i] = family == "gaussian" ? noisy : std::floor(noisy);
  }
  return problem;
}

// The elastic net's conditions, on the standardized scale and relative to lambda.
void check_optimal(const TestMatrix& x, const PathCase& problem, const PathPoint& model) {
  const Index n = x.rows();
  Vector w = problem.weights, residual(n);
  const double total = plain_sum(n, [&](Index i) { return w[i]; });
  for (Index i = 0; i < n; ++i) {
    const double eta =
        model.intercept + plain_sum(x.cols(), [&](Index j) { return x(i, j) * model.beta[j]; });
    w[i] /= total;
    residual[i] = w[i] * (problem.y[i] - mean_of(problem.family, eta));
  }
  double violation = std::abs(plain_sum(n, [&](Index i) { return residual[i]; }));
  for (Index j = 0; j < x.cols(); ++j) {
    const double mean = plain_sum(n, [&](Index i) { return w[i] * x(i, j); });
    const double sd =
        std::sqrt(plain_sum(n, [&](Index i) { return w[i] * square(x(i, j) - mean); }));
    const double score = plain_sum(n, [&](Index i) { return (x(i, j) - mean) / sd * residual[i]; });
    const double b = model.beta[j] * sd, threshold = model.lambda * problem.alpha;
    const double slope = std::copysign(threshold, b) + (model.lambda - threshold) * b;
    violation = std::max(violation, b == 0 ? std::abs(score) - threshold : std::abs(score - slope));
  }
  CHECK(violation / model.lambda < 2e-8);
}

void check_paths(Index rows, Index cols) {
  with_each_kernel_table([=] {
    Random random(12);
    TestMatrix x(rows, cols, random);
    for (const Storage storage : {Storage::kDense, Storage::kSparse}) {
      for (const std::string family : {"gaussian", "binomial", "poisson"}) {
        CAPTURE(storage);
        CAPTURE(family);
        PathCase problem = simulate(x, storage, family, random);
        problem.alpha = storage == Storage::kDense ? 1 : 0.5;
        const std::vector<PathPoint> path = fit_path(problem);
        REQUIRE(length(path) == kPathLength);
        CHECK(max_abs(path[0].beta) == 0);
        CHECK(max_abs(path[1].beta) > 0);
        for (const PathPoint& model : path) check_optimal(x, problem, model);
      }
    }
  });
}

TEST_CASE("convex paths on wide data are optimal") { check_paths(51, 150); }

TEST_CASE("convex paths on tall data are optimal") { check_paths(403, 15); }

// Columns of a Hadamard matrix, which are orthogonal and already standardized. The response is
// exactly 5 + X * kLeastSquares.
constexpr double kLeastSquares[] = {0.1, -3, 0.7, 2, -1.3, 0.4, 0.02};

template <class Test>
void on_orthonormal_design(Test test) {
  Random random(13);
  TestMatrix x(16, 7, random);
  Vector y(x.rows(), 5.0);
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j < x.cols(); ++j) {
      x(i, j) = std::bitset<4>(i & (j + 1)).count() % 2 == 0 ? 1 : -1;
      y[i] += x(i, j) * kLeastSquares[j];
    }
  }
  test(PathCase{x.view(Storage::kDense), y, Vector(x.rows(), 1.0)});
}

TEST_CASE("MCP on an orthonormal design is firm thresholding") {
  on_orthonormal_design([](PathCase problem) {
    problem.penalty = PenaltyKind::kMcp;
    problem.gamma = 3;
    const std::vector<PathPoint> path = fit_path(problem);
    REQUIRE(length(path) == kPathLength);
    CHECK(path[0].lambda == near(3, 1e-7));
    for (const PathPoint& model : path) {
      CHECK(model.intercept == near(5, 1e-7));
      for (Index j = 0; j < length(model.beta); ++j) {
        const double size = std::abs(kLeastSquares[j]);
        const double firm = std::clamp(1.5 * (size - model.lambda), 0.0, size);
        CHECK(model.beta[j] == near(std::copysign(firm, kLeastSquares[j]), 1e-7));
      }
    }
  });
}

TEST_CASE("L0 on an orthonormal design keeps the largest coefficients") {
  on_orthonormal_design([](PathCase problem) {
    problem.sizes = {1, 2, 3, 4};
    const std::vector<PathPoint> path = fit_path(problem);
    REQUIRE(length(path) == 4);
    const double least_kept[] = {3, 2, 1.3, 0.7};
    for (Index m = 0; m < 4; ++m) {
      for (Index j = 0; j < length(path[m].beta); ++j) {
        const double b = kLeastSquares[j];
        CHECK(path[m].beta[j] == near(std::abs(b) >= least_kept[m] ? b : 0, 1e-7));
      }
    }
  });
}

TEST_CASE("a path does not depend on the number of threads") {
  Random random(14);
  TestMatrix x(250, 3000, random);
  PathCase problem = simulate(x, Storage::kDense, "binomial", random);
  const std::vector<PathPoint> serial = fit_path(problem);
  problem.threads = 2;
  const std::vector<PathPoint> parallel = fit_path(problem);
  REQUIRE(length(serial) == kPathLength);
  REQUIRE(length(parallel) == kPathLength);
  for (Index m = 0; m < kPathLength; ++m) CHECK(serial[m].beta == parallel[m].beta);
}

// `compute` turns a data set into `count` numbers, which must be the same on one and two threads.
template <class Compute>
void check_on_threads(Index count, Compute compute) {
  for (const Storage storage : {Storage::kDense, Storage::kSparse}) {
    Random random(15);
    TestMatrix x(120, 150, random);
    const PathCase problem = simulate(x, storage, "binomial", random);
    const Request request = request_of(problem);
    const std::unique_ptr<Source> source = make_source(problem.data);
    std::vector<Vector> results;
    for (const int threads : {1, 2}) {
      const Runtime runtime = runtime_with(threads);
      results.push_back(compute(Dataset(*source, response_of(problem), request, runtime)));
    }
    REQUIRE(length(results[0]) == count);
    CHECK(results[0] == results[1]);
  }
}

TEST_CASE("the scores of folds do not depend on the number of threads") {
  constexpr Index kFolds = 4;
  check_on_threads(kFolds * kPathLength, [](const Dataset& dataset) {
    FoldPlan plan;
    plan.most = kPathLength;
    plan.eps = 1e-6;
    plan.scoring.measures = {Measure::kDeviance};
    plan.watched = 2;
    plan.watch = [](const auto&...) { return true; };
    plan.tasks.resize(kFolds);
    const Vector& weights = dataset.whole().response.weights;
    for (Index i = 0; i < length(weights); ++i) {
      Task& task = plan.tasks[i % kFolds];
      task.held_out.rows.push_back(i);
      task.held_out.shares.push_back(1);
      task.held_out.weights.push_back(weights[i]);
      task.dfmax = dataset.request().dfmax;
    }
    Vector means;
    for (const FoldResult& fold : fit_folds(dataset, plan).folds) {
      for (const Score& score : fold.scores.by_measure[0]) means.push_back(score.mean);
    }
    return means;
  });
}

TEST_CASE("standard errors by double selection do not depend on the number of threads") {
  constexpr Index kTested = 100;
  check_on_threads(kTested, [](const Dataset& dataset) {
    Sampling sampling;
    sampling.logistic = true;
    sampling.copies.assign(dataset.whole().response.y.size(), 1);
    sampling.total = sampling.observations = sampling.evidence = sum(sampling.copies);
    Hypotheses hypotheses;
    for (Index j = 0; j < kTested; ++j) hypotheses.sets.push_back({j});
    hypotheses.term = sequence(dataset.design().cols());
    hypotheses.most = kTested;
    Vector errors;
    for (const Test& test : test_hypotheses(Subject(dataset, sampling), hypotheses).results) {
      if (test.error > 0) errors.push_back(test.error);
    }
    return errors;
  });
}

}  // namespace
}  // namespace sievepath
