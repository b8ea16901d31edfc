// The search past knots and zeros, against small steps along the same bent line.
#include "design/dense_design.h"
#include "matrices.h"
#include "solver/newton/piecewise_search.h"

namespace sievepath {
namespace {

constexpr Index kRows = 40, kCols = 12;
constexpr double kLambda = 0.2, kGamma = 3;

double mcp(double b) {
  const double t = std::min(std::abs(b), kGamma * kLambda);
  return kLambda * t - t * t / (2 * kGamma);
}

Vector times(const Triangle& gram, const Vector& v) {
  Vector image(kCols);
  for (Index i = 0; i < kCols; ++i) {
    image[i] = plain_sum(kCols, [&](Index k) { return gram.symmetric(i, k) * v[k]; });
  }
  return image;
}

// Walks from `start` until the model rises. A coefficient that reaches zero stays there.
Vector walk(const Triangle& gram, const Vector& start, const Vector& score, const Vector& d) {
  constexpr double kStride = 1e-3;
  Vector best = start;
  double least = kInfinity;
  for (int stride = 0;; ++stride) {
    Vector b = plus_scaled(start, stride * kStride, d);
    for (Index j = 0; j < kCols; ++j) b[j] = b[j] * start[j] > 0 ? b[j] : 0;
    const Vector step = plus_scaled(b, -1, start);
    const double value = dot(step, times(gram, step)) / 2 - dot(score, step) +
                         plain_sum(kCols, [&](Index j) { return mcp(b[j]); });
    if (!(value < least)) return best;
    least = value;
    best = b;
  }
}

TEST_CASE("the piecewise search ends at the first minimum, with the model's scores there") {
  Random random(8);
  TestMatrix x(kRows, kCols, random);
  const Data data = x.view(Storage::kDense);
  const Runtime runtime = runtime_with(1);
  const Vector weights(kRows, 1.0 / kRows);
  const DenseDesign design(data, measure_dense(data, weights, {true, true}, runtime, nullptr),
                           runtime);
  GramCache gram(design.cols());
  gram.reset({weights});
  gram.include(sequence(kCols), design);
  PenaltySpec spec;
  spec.kind = PenaltyKind::kMcp;
  spec.gamma = kGamma;
  spec.factor.assign(kCols, 1);
  spec.factor.push_back(0);
  const auto penalty = make_penalty(spec);
  const CachedModel model{dynamic_cast<const Separable&>(*penalty), gram, 1, kLambda};

  Index passed = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const Vector start = random.vector(kCols), first_score = random.vector(kCols);
    Vector beta = start, score = first_score;
    const Vector& d = first_score;
    passed += PiecewiseSearch(model, beta, d, times(gram.matrix(), d)).run(beta, score);
    const Vector expected = walk(gram.matrix(), start, first_score, d);
    const Vector change = times(gram.matrix(), plus_scaled(beta, -1, start));
    for (Index j = 0; j < kCols; ++j) {
      CHECK(beta[j] == near(expected[j], 2e-3));
      CHECK(score[j] == near(first_score[j] - change[j], 1e-10));
    }
  }
  CHECK(passed > 60);
}

}  // namespace
}  // namespace sievepath
