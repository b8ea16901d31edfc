// Products, solves and bounds with several vectors at once, against plain loops.
#include "design/single_copy.h"
#include "design/source.h"
#include "design/stacked.h"
#include "matrices.h"

namespace sievepath {
namespace {

// A stacked design on random data, with its entries as plain numbers.
struct Stack {
  Stack(Index rows, Index cols, Index count, Storage storage, Random& random)
      : x(rows, cols, random),
        weights(rows * count, 1.0 / rows),
        source(make_source(x.view(storage))) {
    source->expect(Source::Scans::kAlongLambdaPath);
    design = std::make_unique<StackedDesign>(
        source->standardize(Vector(rows, 1.0 / rows), {true, false}, runtime), count);
  }

  // Row i of the block, for the variable of stacked column c.
  double z(Index i, Index c) const {
    const Index j = c / design->responses();
    return j == x.cols() ? 1 : x(i, j) - design->scaling().center[c];
  }
  double score(Index c, const Vector& v) const {
    const Index first = c % design->responses() * x.rows();
    return plain_sum(x.rows(), [&](Index i) { return z(i, c) * v[first + i]; });
  }

  TestMatrix x;
  Vector weights;
  Runtime runtime = runtime_with(2);
  std::unique_ptr<Source> source;
  std::unique_ptr<Design> design;
};

void check_products(const Stack& stack, const Products& z, const Columns& columns,
                    double tolerance) {
  Random random(31);
  const Index n = stack.x.rows(), count = stack.design->responses();
  const Vector v = random.vector(n * count), coef = random.vector(length(columns));
  const Vector dots = z.dots(columns, v);
  Vector combined = v, expected = v;
  z.combine(columns, coef, combined);
  for (Index e = 0; e < length(columns); ++e) {
    CHECK(dots[e] == near(stack.score(columns[e], v), tolerance));
    for (Index i = 0; i < n; ++i)
      expected[columns[e] % count * n + i] += coef[e] * stack.z(i, columns[e]);
  }
  CHECK(max_abs(plus_scaled(combined, -1, expected)) < tolerance);
}

TEST_CASE("a stacked design's products with whole and partial variables") {
  with_each_kernel_table([] {
    Random random(30);
    for (const Storage storage : {Storage::kDense, Storage::kSparse}) {
      for (const Index count : {2, 5, 11}) {
        const Stack stack(211, 37, count, storage, random);
        const std::unique_ptr<SingleCopy> single = SingleCopy::if_useful(*stack.design);
        Columns columns = sequence(stack.design->cols());
        for (const Index dropped_in_ten : {0, 2, 7}) {
          keep_if(columns, [&](Index) { return random.below(10) >= dropped_in_ten; });
          check_products(stack, *stack.design, columns, 1e-11);
          if (storage == Storage::kDense)
            check_products(stack, *single->hold(columns), columns, 1e-4);
        }
      }
    }
  });
}

}  // namespace
}  // namespace sievepath
