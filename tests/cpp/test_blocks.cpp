// Best subsets of blocks, checked against an exhaustive search.
#include "design/stacked.h"
#include "exhaustive.h"
#include "fit/run.h"
#include "path/null_model.h"
#include "subset/block_neighbourhood.h"
#include "subset/column_neighbourhood.h"

namespace sievepath {
namespace {

PenaltySpec penalty_of(const BlockCase& c) {
  std::vector<int> group = c.group;
  Vector factor = c.factor;
  for (Index j = 0; j < length(group); ++j) group[j] = factor[j] == 0 ? -1 : group[j];
  group.push_back(-1);
  factor.push_back(0);
  PenaltySpec spec;
  spec.group = repeat_each(group, c.responses);
  spec.factor = repeat_each(factor, c.responses);
  spec.group_weights.assign(c.groups(), 1);
  return spec;
}

Response response_of(const BlockCase& c) {
  return {c.y, Vector(c.y.size(), 1.0 / c.x.rows()), Vector(c.y.size()), c.responses};
}

Path fit_blocks(BlockCase& c, Index largest) {
  Request request;
  request.family = family_named(c.family);
  request.scaling.standardize = false;
  request.penalty = penalty_of(c);
  request.subsets = {sequence(largest + 1), c.ridge, c.swaps, true, 1, {0.1, 0.9}};
  request.eps = 1e-7;
  request.max_iterations = 10000;
  request.dfmax = c.dfmax;
  request.saturation = 0.01;
  request.separation_ridge = 1.0 / c.x.rows();
  request.refit = false;
  const Runtime runtime = runtime_with(1);
  const std::unique_ptr<Source> source = make_source(c.x.view(c.storage));
  const Dataset dataset(*source, response_of(c), request, runtime);
  Run run(dataset);
  return run.fit_up_to(run.positions()).finish();
}

// Variables in `group`, each correlated with the one before, and a noisy response to every third.
BlockCase simulate(const std::string& family, Index responses, std::vector<int> group, Index rows,
                   unsigned seed) {
  Random random(seed);
  const Index p = length(group);
  BlockCase c{TestMatrix(rows, p, random), family, responses, std::move(group), Vector(p, 1.0)};
  const Vector beta = random.vector(p * responses);
  c.y.resize(rows * responses);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 1; j < p; ++j) c.x(i, j) = 0.6 * c.x(i, j) + 0.8 * c.x(i, j - 1);
    Vector signal = random.vector(responses, -1.5, 1.5);
    for (Index k = 0; k < responses; ++k) {
      for (Index j = 0; j < p; j += 3) signal[k] += c.x(i, j) * beta[j * responses + k];
    }
    const double top = family == "binomial" ? 0 : *std::max_element(signal.begin(), signal.end());
    for (Index k = 0; k < responses; ++k) {
      c.y[k * rows + i] = family == "mgaussian" ? signal[k] : signal[k] >= top;
    }
  }
  return c;
}

GroupSet groups_of(const BlockCase& c, const Model& model) {
  GroupSet chosen;
  for (const int j : model.columns) {
    REQUIRE(c.factor[j / c.responses] < kInfinity);
    if (c.factor[j / c.responses] > 0) chosen.set(c.group[j / c.responses]);
  }
  return chosen;
}

// Checks that each model is the certified best fit on whole groups, as many as its size, and
// returns the objectives.
Vector check_refits(const BlockCase& c, const Path& path) {
  Vector objectives;
  for (const Model& model : path.models) {
    double objective = model.loss;
    for (Index i = 0; i < length(model.columns); ++i) {
      objective += c.ridge * c.factor[model.columns[i] / c.responses] * square(model.values[i]) / 2;
    }
    CHECK(model.converged);
    CHECK(groups_of(c, model).count() == model.parameter);
    CHECK(objective == near(least_objective(c, groups_of(c, model)), 1e-8));
    objectives.push_back(objective);
  }
  return objectives;
}

const std::vector<int> kVariables{0, 1, 2, 3, 4, 5, 6, 7};
const std::vector<int> kUnequal{0, 1, 1, 2, 3, 2, 2, 4, 5, 5, 6, 3, 7, 0};

struct Layout {
  std::string family;
  Index responses;
  std::vector<int> group;
};
const Layout kLayouts[] = {{"mgaussian", 1, kUnequal},
                           {"binomial", 1, kUnequal},
                           {"mgaussian", 3, kVariables},
                           {"mgaussian", 2, kUnequal},
                           {"multinomial", 3, kVariables}};

// Runs `test` on a problem of each layout.
template <class Test>
void with_each_layout(Index rows, unsigned seed, Test test) {
  for (const Layout& layout : kLayouts) {
    CAPTURE(layout.family);
    CAPTURE(layout.responses);
    CAPTURE(seed);
    BlockCase c = simulate(layout.family, layout.responses, layout.group, rows, seed);
    test(c);
  }
}

void check_optimal(BlockCase& c, Index largest) {
  const Vector found = check_refits(c, fit_blocks(c, largest)),
               best = exhaustive_search(c, largest);
  REQUIRE(found.size() == best.size());
  for (Index size = 0; size <= largest; ++size) CHECK(found[size] == near(best[size], 1e-8));
}

// Compares the moves from the first three blocks with refits, for two responses.
template <class Moves>
void check_moves(const std::vector<int>& group) {
  BlockCase c = simulate("mgaussian", 2, group, 40, 11);
  c.ridge = 0.02;
  const Runtime runtime = runtime_with(1);
  const Response response = response_of(c);
  const std::unique_ptr<Source> source = make_source(c.x.view(c.storage));
  ScalingOptions scaling;
  scaling.standardize = false;
  const StackedDesign design(source->standardize(Vector(40, 1.0 / 40), scaling, runtime), 2);
  const auto loss = family_named(c.family).loss_of(response);
  const auto penalty = make_penalty(penalty_of(c));
  const Problem problem{design, *loss, *penalty};
  NullModel null = fit_null_model(problem);
  SubsetFitter fitter(problem, {c.ridge, 1e-7, 100, null.scale}, null.iterate);

  Columns blocks;
  for (int g = 0; g < c.groups(); ++g) {
    blocks.push_back(2 * (std::find(group.begin(), group.end(), g) - group.begin()));
  }
  const Subset subset = fitter.fit({blocks.begin(), blocks.begin() + 3}, fitter.present());
  const Moves moves(fitter, subset, {blocks.begin() + 3, blocks.end()}, design);
  const auto refit = [&](const Columns& support) {
    GroupSet chosen;
    for (const Index block : support) chosen.flip(group[block / 2]);
    return least_objective(c, chosen);
  };
  const auto toggled = [&](Columns support, const Columns& changes) {
    append(support, changes);
    return refit(support);
  };

  REQUIRE(moves.swaps(0).size() == 5);
  for (const Swap& swap : moves.swaps(0)) {
    const double dropped = toggled(subset.support, {swap.out});
    CHECK(swap.cost == near(dropped - subset.objective));
    CHECK(swap.gain == near(dropped - toggled(subset.support, {swap.out, swap.in})));
  }
  Columns additions(blocks.begin() + 3, blocks.end());
  keep_best(additions, 5, [&](Index block) { return -toggled(subset.support, {block}); });
  CHECK(moves.additions(5) == additions);
  for (Index count = 1; count < 3; ++count) {
    const Columns before = moves.after_dropping(count - 1), after = moves.after_dropping(count);
    REQUIRE(length(after) == 3 - count);
    for (const Index block : before) CHECK(refit(after) <= toggled(before, {block}));
  }
}

TEST_CASE("the gains and costs of blocks are exact for least squares") {
  check_moves<BlockNeighbourhood>(kUnequal);
  check_moves<ColumnNeighbourhood>(kVariables);
}

TEST_CASE("the search finds the best subset of blocks") {
  for (const unsigned seed : {1, 2}) {
    with_each_layout(70, seed, [&](BlockCase& c) {
      c.storage = seed == 1 ? Storage::kDense : Storage::kSparse;
      check_optimal(c, 4);
    });
  }
}

TEST_CASE("blocks are searched in single precision too") {
  with_each_layout(210, 3, [](BlockCase& c) { check_optimal(c, 3); });
}

TEST_CASE("a subset of blocks may have a ridge term, and forced and excluded variables") {
  for (const double ridge : {0.0, 0.05}) {
    with_each_layout(70, 4, [&](BlockCase& c) {
      c.ridge = ridge;
      c.factor[1] = 0;
      c.factor[3] = kInfinity;
      check_optimal(c, 3);
    });
  }
}

TEST_CASE("columns may be collinear within a block and between blocks") {
  for (const std::string family : {"mgaussian", "binomial"}) {
    BlockCase c = simulate(family, 1, kUnequal, 70, 5);
    for (Index i = 0; i < c.x.rows(); ++i) {
      c.x(i, 6) = c.x(i, 3) - 2 * c.x(i, 5);
      c.x(i, 9) = c.x(i, 0);
      c.x(i, 2) = 1;
    }
    check_optimal(c, 5);
  }
}

TEST_CASE("without swaps each model is still the best fit on whole blocks") {
  with_each_layout(70, 6, [](BlockCase& c) {
    c.swaps = false;
    CHECK(check_refits(c, fit_blocks(c, 8)).size() == 9);
  });
}

TEST_CASE("a path of blocks stops when the others span the remaining one") {
  with_each_layout(70, 7, [](BlockCase& c) {
    const Index copy = std::find(c.group.begin(), c.group.end(), 7) - c.group.begin();
    for (Index i = 0; i < c.x.rows(); ++i) c.x(i, copy) = c.x(i, 0) + c.x(i, 1);
    const Path path = fit_blocks(c, 8);
    CHECK(path.stop == Stop::kRank);
    CHECK(check_refits(c, path).size() == 8);
  });
}

TEST_CASE("a path of blocks stops at dfmax") {
  BlockCase c = simulate("mgaussian", 3, kVariables, 70, 8);
  c.dfmax = 2;
  const Path path = fit_blocks(c, 6);
  CHECK(path.stop == Stop::kDfmax);
  CHECK(path.models.back().parameter == 2);
}

TEST_CASE("a variable's multinomial coefficients sum to zero") {
  BlockCase c = simulate("multinomial", 3, kVariables, 70, 9);
  c.factor[2] = 0;
  for (const Model& model : fit_blocks(c, 4).models) {
    REQUIRE(model.values.size() == 3 * (model.parameter + 1));
    for (Index i = 0; i < length(model.values); i += 3) {
      CHECK(plain_sum(3, [&](Index k) { return model.values[i + k]; }) == near(0));
    }
  }
}

TEST_CASE("a multinomial path is ridged from the first subset that separates the classes") {
  BlockCase c = simulate("multinomial", 3, kVariables, 70, 10);
  for (Index i = 0; i < c.x.rows(); ++i) {
    const Vector signal{c.x(i, 1), c.x(i, 5), 0.01};
    const Index top = std::max_element(signal.begin(), signal.end()) - signal.begin();
    for (Index k = 0; k < 3; ++k) c.y[k * c.x.rows() + i] = k == top;
  }
  const Path path = fit_blocks(c, 6);
  REQUIRE(length(path.models) == 7);
  for (const Model& model : path.models) {
    CHECK(model.converged);
    CHECK(model.ridged == (model.parameter >= 2));
  }
  CHECK(groups_of(c, path.models[2]) == GroupSet().set(1).set(5));
}

}  // namespace
}  // namespace sievepath
