// The sparse Gram matrix and the nested dummies that it finds, against products with the design.
#include <algorithm>

#include "design/sparse_gram.h"
#include "matrices.h"

namespace sievepath {
namespace {

constexpr Index kRows = 600, kRegions = 2, kTowns = 6, kStreets = 60, kCrossed = 5;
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
  std::unique_ptr<SparseGram> gram = SparseGram::within(kInfinity, design);
};

TEST_CASE_FIXTURE(Nested, "the sparse Gram matrix multiplies as the design does") {
  Columns columns = sequence(design.cols());
  keep_if(columns, [](Index j) { return j % 7 != 3; });
  const Vector v = random.vector(length(columns));
  with_each_kernel_table([&] {
    // Every weight changes by more than is tolerated.
    for (const double least : {1.0, 3.0}) {
      const Vector w = random.vector(kRows, least / kRows, (least + 1) / kRows);
      gram->reweigh(w);
      const Vector expected = design.dots(columns, product(w, design.times(columns, v)));
      const Vector found = gram->times(columns, v), diagonal = gram->diagonal(columns);
      const Vector squares = design.squares(columns, w);
      for (Index k = 0; k < length(columns); ++k) {
        CHECK(found[k] == near(expected[k], 1e-10));
        CHECK(diagonal[k] == near(squares[k], 1e-10));
      }
    }
  });
}

TEST_CASE_FIXTURE(Nested,
                  "a flat direction leaves the rows of the inner dummies that are missing") {
  gram->reweigh(Vector(kRows, 1.0 / kRows));
  // Without the first town its streets stand in for it, all but the first.
  Columns columns = sequence(design.cols());
  keep_if(columns, [](Index j) { return j != kFirstTown && j != kFirstStreet; });
  const Array<FlatDirection> directions = gram->flat_directions(columns);
  // The first region and the other towns. The second region would lose a third with any town.
  REQUIRE(length(directions) == kTowns);
  for (const FlatDirection& flat : directions) {
    const Index outer = columns[flat.members[0]];
    const Vector eta = design.times(gather(columns, flat.members), flat.coef);
    double left = 0;
    for (Index i = 0; i < kRows; ++i) {
      const double beyond_constant = eta[i] - eta[1];
      CHECK((std::abs(beyond_constant) > 1e-9) == (outer == 0 && i % kStreets == 0));
      left += square(beyond_constant) / kRows;
    }
    if (outer == 0) CHECK(flat.curvature == near(left, 1e-9));
    CHECK(flat.curvature > 0);
  }
}

}  // namespace
}  // namespace sievepath
