// Tables of dummies and their nesting, against products with a sparse design.
#include <algorithm>

#include "design/nesting.h"
#include "design/source.h"
#include "design/sparse_design.h"
#include "matrices.h"

namespace sievepath {
namespace {

constexpr Index kRows = 1200, kRegions = 2, kTowns = 6, kStreets = 60, kCrossed = 5;
constexpr Index kFirstTown = kRegions, kFirstStreet = kFirstTown + kTowns;
constexpr Index kFirstCrossed = kFirstStreet + kStreets, kNumeric = kFirstCrossed + kCrossed;

// Streets lie within towns, and towns within regions. Another factor crosses them, and the last
// column has many values.
TestMatrix nested_matrix(Random& random) {
  TestMatrix x(kRows, kNumeric + 1, random);
  for (Index i = 0; i < kRows; ++i) {
    for (Index j = 0; j < kNumeric; ++j) x(i, j) = 0;
    const Index street = i % kStreets;
    x(i, street % kRegions) = 1;
    x(i, kFirstTown + street % kTowns) = -2;
    x(i, kFirstStreet + street) = 1 + static_cast<double>(street);
    x(i, kFirstCrossed + random.below(kCrossed)) = 1;
  }
  return x;
}

struct Nested {
  Random random{3};
  TestMatrix x = nested_matrix(random);
  Data data = x.view(Storage::kSparse);
  Runtime runtime = runtime_with(1);
  SparseDesign design{data, measure_sparse(data, Vector(kRows, 1.0 / kRows), {true, true}),
                      runtime};
  std::unique_ptr<Design> table =
      make_source(data)->standardize(Vector(kRows, 1.0 / kRows), {true, true}, runtime);
};

TEST_CASE_FIXTURE(Nested, "dummies are read as a table, with the same products") {
  REQUIRE(table->nesting() != nullptr);
  Columns columns = sequence(design.cols());
  keep_if(columns, [](Index j) { return j % 7 != 3; });
  const Vector v = random.vector(length(columns)), w = random.vector(kRows, 0, 2.0 / kRows);
  with_each_kernel_table([&] {
    const Vector expected = design.gram_times(columns, w, v), squares = design.squares(columns, w);
    const Vector fused = table->gram_times(columns, w, v), diagonal = table->squares(columns, w);
    const Vector apart = table->dots(columns, product(w, table->times(columns, v)));
    const Triangle gram = table->gram(columns, w);
    for (Index k = 0; k < length(columns); ++k) {
      const auto term = [&](Index i) { return gram.symmetric(k, i) * v[i]; };
      CHECK(fused[k] == near(expected[k], 1e-10));
      CHECK(apart[k] == near(expected[k], 1e-10));
      CHECK(plain_sum(length(v), term) == near(expected[k], 1e-10));
      CHECK(diagonal[k] == near(squares[k], 1e-10));
    }
  });
}

// All columns but the first town, whose streets stand in for it, and the first street.
struct FlatDirections : Nested {
  Columns columns = sequence(design.cols());
  Vector weights = random.vector(kRows, 0.5 / kRows, 1.5 / kRows);
  Array<FlatDirection> directions;

  FlatDirections() {
    keep_if(columns, [](Index j) { return j != kFirstTown && j != kFirstStreet; });
    find_directions();
  }
  void find_directions() {
    const Nesting& nesting = *table->nesting();
    directions = nesting.flat_directions(columns, nesting.weights_of_dummies(weights));
  }
  Vector predictor(const FlatDirection& flat) const {
    return design.times(gather(columns, flat.members), flat.coef);
  }
};

TEST_CASE_FIXTURE(FlatDirections, "an outer dummy's direction leaves the missing ones' rows") {
  keep_if(directions, [](const FlatDirection& flat) { return flat.has_outer; });
  REQUIRE(length(directions) == kRegions + kTowns - 1);
  for (const FlatDirection& flat : directions) {
    const Index outer = columns[flat.members[0]];
    const Vector eta = predictor(flat);
    double left = 0;
    for (Index i = 0; i < kRows; ++i) {
      const double beyond_constant = eta[i] - eta[1];
      CHECK((std::abs(beyond_constant) > 1e-9) == (outer == 0 && i % kStreets == 0));
      left += weights[i] * square(beyond_constant);
    }
    if (outer == 0) CHECK(flat.curvature == near(left, 1e-9));
    CHECK(flat.curvature > 0);
  }
}

TEST_CASE_FIXTURE(FlatDirections, "a factor's direction has the curvature of its missing levels") {
  // Without the first region, its other towns and streets stand in for it.
  keep_if(columns, [](Index j) { return j != 0 && j != kFirstCrossed; });
  find_directions();
  keep_if(directions, [](const FlatDirection& flat) { return !flat.has_outer; });
  REQUIRE(length(directions) == 2);
  for (const FlatDirection& flat : directions) {
    const Vector eta = predictor(flat);
    CHECK(flat.curvature == near(dot(eta, product(weights, eta)), 1e-9));
  }
  CHECK(std::min(directions[0].curvature, directions[1].curvature) < 2.0 / kStreets);
}

TEST_CASE("a sparse design's Gram product is the same before and after its columns are sliced") {
  constexpr Index kCols = 30, kProducts = 15;
  Random random(4);
  TestMatrix x(kCols + 7, kCols, random);
  const Data data = x.view(Storage::kSparse);
  const Runtime runtime = runtime_with(1);
  const Vector w = random.vector(x.rows(), 0, 1), equal(x.rows(), 1.0 / (kCols + 7));
  const SparseDesign design(data, measure_sparse(data, equal, {true, true}), runtime);
  const Columns columns = sequence(design.cols());
  const Triangle gram = design.gram(columns, w);
  design.fetch(columns);
  for (Index trial = 0; trial < kProducts; ++trial) {
    const Vector v = random.vector(length(columns)), found = design.gram_times(columns, w, v);
    for (const Index j : columns) {
      const auto term = [&](Index k) { return gram.symmetric(j, k) * v[k]; };
      CHECK(found[j] == near(plain_sum(length(v), term), 1e-10));
    }
  }
}

}  // namespace
}  // namespace sievepath
