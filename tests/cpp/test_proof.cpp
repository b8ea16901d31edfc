// The bounds of a proof that is cut short. Work stands in for the clock, so every run is the same.
#include "exhaustive.h"
#include "fit/run.h"
#include "path/null_model.h"
#include "subset/proof/proof.h"

namespace sievepath {
namespace {

// Correlated columns with weak effects, among which no subset stands out.
BlockCase simulate(Index rows, Index cols, double ridge) {
  Random random(21);
  BlockCase c{TestMatrix(rows, cols, random), "mgaussian", 1, {}, Vector(cols, 1.0)};
  c.y = random.vector(rows);
  c.ridge = ridge;
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 1; j < cols; ++j) c.x(i, j) = 0.6 * c.x(i, j) + 0.8 * c.x(i, j - 1);
    for (Index j = 0; j < cols; j += 7) c.y[i] += 0.3 * c.x(i, j);
  }
  return c;
}

struct Shown {
  double bound, objective;
  bool proven;
  Columns support;
};

// A proof of sizes 1 to `largest` that starts from the first columns, and may take so much `work`.
std::vector<Shown> prove_within(BlockCase& c, Index largest, double work) {
  const Index n = c.x.rows();
  const Runtime runtime = runtime_with(1);
  const Response response{c.y, Vector(n, 1.0 / static_cast<double>(n)), Vector(n), 1};
  const std::unique_ptr<Source> source = make_source(c.x.view(c.storage));
  ScalingOptions scaling;
  scaling.standardize = false;
  const auto design = source->standardize(response.weights, scaling, runtime);
  const auto loss = family_named("gaussian").loss_of(response);
  PenaltySpec spec;
  spec.factor = c.factor;
  spec.factor.push_back(0);
  const auto penalty = make_penalty(spec);
  const Problem problem{*design, *loss, *penalty};
  NullModel null = fit_null_model(problem);
  SubsetFitter fitter(problem, {c.ridge, 1e-9, 100, null.scale}, null.iterate);

  Budget budget(runtime, {1, 0, work});
  Incumbents incumbents(fitter, budget);
  for (Index size = 1; size <= largest; ++size) {
    incumbents.add(size, fitter.fit(sequence(size), fitter.present()));
  }
  prove(incumbents);
  std::vector<Shown> shown;
  for (Index size = 1; size <= largest; ++size) {
    const Subset& best = incumbents.best(size);
    shown.push_back(
        {incumbents.bound(size), best.objective, incumbents.gap(size) == 0, best.support});
  }
  return shown;
}

// Doubles the work until every size is proven. Some bound must be useful before its proof ends.
void check_bounds_on_the_way(BlockCase c, Index largest) {
  const std::vector<Shown> best = prove_within(c, largest, 1e12);
  for (const Shown& size : best) {
    REQUIRE(size.proven);
    CHECK(size.objective == near(least_objective(c, size.support), 1e-9));
  }
  Index useful = 0, open = largest;
  for (double work = 1e4; open > 0; work *= 2) {
    CAPTURE(work);
    REQUIRE(work < 1e12);
    const std::vector<Shown> shown = prove_within(c, largest, work);
    open = 0;
    for (Index k = 0; k < largest; ++k) {
      CHECK(shown[k].bound <= best[k].objective);
      if (shown[k].proven) CHECK(shown[k].objective == near(best[k].objective, 1e-8));
      open += !shown[k].proven;
      useful += !shown[k].proven && shown[k].bound > best[k].objective / 2;
    }
  }
  CHECK(useful > 0);
}

TEST_CASE("the dropping tree's bounds hold whenever time runs out") {
  check_bounds_on_the_way(simulate(60, 30, 0), 10);
}

TEST_CASE("the perspective tree's bounds hold whenever time runs out") {
  check_bounds_on_the_way(simulate(25, 510, 0.3), 3);
}

}  // namespace
}  // namespace sievepath
