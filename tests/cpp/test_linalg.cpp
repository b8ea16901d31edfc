// Factors, products and iterative methods, checked by multiplying back.
#include "linalg/anderson.h"
#include "linalg/cg.h"
#include "linalg/cholesky.h"
#include "linalg/cross.h"
#include "linalg/least_norm.h"
#include "linalg/sliced_matrix.h"
#include "support.h"

namespace sievepath {
namespace {

// The Gram matrix of `size` random vectors of length `rank`.
Triangle random_gram(Index size, Index rank, Random& random) {
  const Vector x = random.vector(size * rank);
  Triangle gram(size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      gram[i][j] = plain_sum(rank, [&](Index k) { return x[i * rank + k] * x[j * rank + k]; });
    }
  }
  return gram;
}

Vector times(const Triangle& a, const Vector& x) {
  Vector out(x.size());
  for (Index i = 0; i < a.size(); ++i) {
    out[i] = plain_sum(a.size(), [&](Index j) { return a.symmetric(i, j) * x[j]; });
  }
  return out;
}

void check_close(const Vector& found, const Vector& expected) {
  REQUIRE(found.size() == expected.size());
  for (Index i = 0; i < length(found); ++i) CHECK(found[i] == near(expected[i], 1e-9));
}

// Checks that L L' is a[kept, kept].
void check_factor(const Cholesky& factor, const Triangle& a, const Columns& kept) {
  REQUIRE(factor.size() == length(kept));
  const Triangle& l = factor.lower();
  for (Index i = 0; i < l.size(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      CHECK(plain_sum(j + 1, [&](Index k) { return l[i][k] * l[j][k]; }) ==
            near(a.symmetric(kept[i], kept[j]), 1e-10));
    }
  }
}

// Offers the columns [first, last) of `a` to the factor of a[kept, kept], and updates `kept`.
void offer(Cholesky& factor, const Triangle& a, Index first, Index last, Columns& kept) {
  Columns all = kept;
  for (Index j = first; j < last; ++j) all.push_back(j);
  Matrix rows(last - first, length(all));
  for (Index i = first; i < last; ++i) {
    for (Index k = 0; k < length(all); ++k) rows[i - first][k] = a.symmetric(i, all[k]);
  }
  const auto independent = [](Index, double pivot, double diagonal) {
    return pivot > 1e-8 * diagonal ? pivot : 0;
  };
  for (const Index i : factor.append(rows, independent)) kept.push_back(first + i);
}

TEST_CASE("a Cholesky factor reproduces its matrix and solves with it") {
  with_each_kernel_table([] {
    Random random(2);
    for (const Index size : {1, 2, 5, 12, 13, 38}) {
      Triangle a = random_gram(size, size + 5, random);
      const Vector shift = random.vector(size, 0, 1), b = random.vector(size);
      Cholesky factor;
      factor.factor(a, shift, {}, runtime_with(1));
      for (Index i = 0; i < size; ++i) a[i][i] += shift[i];
      check_factor(factor, a, sequence(size));
      Vector x = b;
      factor.solve(x);
      check_close(times(a, x), b);
    }
  });
}

TEST_CASE("a singular matrix is reported, and factored with raised pivots") {
  Random random(3);
  const Triangle a = random_gram(30, 4, random);
  Cholesky factor;
  CHECK(factor.factor(a, {}, {}, runtime_with(1)) < 1e-12);
  check_factor(factor, a, sequence(30));
  factor.factor(a, {}, {1e-13, 1e-8}, runtime_with(1));
  CHECK(factor.size() < 30);
}

TEST_CASE("a Cholesky factor follows its matrix as columns come and go") {
  with_each_kernel_table([] {
    Random random(4);
    const Triangle a = random_gram(45, 60, random);
    Cholesky factor;
    Columns kept;
    for (Index first = 0, count = 1; first < a.size(); first += count++) {
      offer(factor, a, first, first + count, kept);
      check_factor(factor, a, kept);
    }
    REQUIRE(length(kept) == a.size());
    while (!kept.empty()) {
      Columns positions = sequence(length(kept));
      const Index certain = random.below(length(kept));
      keep_if(positions, [&](Index i) { return i == certain || random.below(15) == 0; });
      factor.erase_all(positions);
      erase_at(positions, kept);
      check_factor(factor, a, kept);
    }
  });
}

TEST_CASE("append passes over a collinear candidate and takes the next") {
  Random random(5);
  Triangle a = random_gram(8, 12, random);
  for (Index j = 0; j < 8; ++j) (j < 4 ? a[4][j] : a[j][4]) = a.symmetric(3, j == 4 ? 3 : j);
  Cholesky factor;
  Columns kept;
  offer(factor, a, 0, 2, kept);
  offer(factor, a, 2, 8, kept);
  CHECK(kept == Columns{0, 1, 2, 3, 5, 6, 7});
  check_factor(factor, a, kept);
}

// A' W B, where A is the last `a_count` columns of B.
template <class T>
void check_cross_product(Index rows, Index a_count, Index b_count, Shape shape, bool weighted) {
  Random random(6);
  const Array<T> x = random.vector<T>(rows * b_count), w = random.vector<T>(rows, 0, 1);
  ScaledColumns<T> a, b;
  for (Index j = 0; j < b_count; ++j) {
    const double center = weighted ? random.uniform() : 0,
                 factor = weighted ? random.uniform(1, 2) : 1;
    b.add(&x[j * rows], center, factor);
    if (j >= b_count - a_count) a.add(&x[j * rows], center, factor);
  }
  const auto z = [](const ScaledColumns<T>& from, Index j, Index i) {
    return (double{from.x[j][i]} - from.center[j]) * from.scale[j];
  };
  Matrix found(a_count, b_count);
  cross_product<T>({rows, a, b, weighted ? w.data() : nullptr}, {found.row_pointers(), shape},
                   runtime_with(2));
  for (Index r = 0; r < a_count; ++r) {
    for (Index c = 0; c < b_count; ++c) {
      const bool wanted = shape == Shape::kFull || c <= b_count - a_count + r;
      const auto term = [&](Index i) { return z(a, r, i) * z(b, c, i) * (weighted ? w[i] : 1); };
      CHECK(found[r][c] ==
            near(wanted ? plain_sum(rows, term) : 0, 2000 * std::numeric_limits<T>::epsilon()));
    }
  }
}

TEST_CASE_TEMPLATE("cross products", T, double, float) {
  with_each_kernel_table([] {
    for (const Shape shape : {Shape::kFull, Shape::kLower}) {
      for (const bool weighted : {false, true}) {
        check_cross_product<T>(1, 1, 1, shape, weighted);
        check_cross_product<T>(37, 5, 11, shape, weighted);
        check_cross_product<T>(2051, 4, 9, shape, weighted);
        check_cross_product<T>(9, 101, 103, shape, weighted);
      }
    }
  });
}

void check_sliced_product(Index cols, SlicedMatrix::Entries entries) {
  Random random(7);
  const Columns counts{0, 1, 40, 3, 3, 17, 0, 2, 300, 9, 1};
  Vector v = random.vector(cols), out = random.vector(length(counts)), expected = out;
  SlicedMatrix matrix;
  matrix.reset(counts, cols, entries);
  for (Index i = 0; i < length(counts); ++i) {
    for (double value : random.vector(counts[i])) {
      const Index j = i == 1 ? cols - 1 : random.below(cols);
      if (entries == SlicedMatrix::Entries::kOnes) value = 1;
      matrix.add(i, j, value);
      expected[i] += value * v[j];
    }
  }
  v.push_back(0);
  matrix.add_product(v, out);
  check_close(out, expected);
}

TEST_CASE("a sliced matrix multiplies rows of very different lengths, with either type of index") {
  with_each_kernel_table([] {
    for (const Index cols : {20, 65535, 65536}) {
      check_sliced_product(cols, SlicedMatrix::Entries::kAny);
      check_sliced_product(cols, SlicedMatrix::Entries::kOnes);
    }
  });
}

bool solved(const CgState& state) {
  return norm(state.residual) < 1e-12 || state.iterations == 100;
}

TEST_CASE("conjugate gradients solve a positive definite system") {
  Random random(8);
  const Triangle a = random_gram(20, 40, random);
  const Vector b = random.vector(20);
  const LinearMap apply = [&](const Vector& x) { return times(a, x); };
  const CgState plain = conjugate_gradients(apply, unchanged, b, solved);
  CHECK_FALSE(plain.indefinite);
  check_close(times(a, plain.x), b);

  Cholesky factor;
  factor.factor(a, {}, {}, runtime_with(1));
  const LinearMap inverse = [&](Vector x) { return factor.solve(x), x; };
  const CgState exact = conjugate_gradients(apply, inverse, b, solved);
  CHECK(exact.iterations == 1);
  check_close(exact.x, plain.x);
}

TEST_CASE("conjugate gradients take a step for each eigenvalue, and notice a negative one") {
  Vector diagonal{1, 4, 1, 9, 4, 9};
  const LinearMap apply = [&](const Vector& x) { return product(diagonal, x); };
  CHECK(conjugate_gradients(apply, unchanged, Vector(6, 1.0), solved).iterations == 3);
  CHECK(conjugate_gradients(apply, unchanged, Vector(6), solved).iterations == 0);
  diagonal[0] = -1;
  CHECK(conjugate_gradients(apply, unchanged, Vector(6, 1.0), solved).indefinite);
}

TEST_CASE("the least-norm solution is the one in the matrix's range") {
  Random random(9);
  const Triangle a = random_gram(7, 3, random);
  const Vector x = times(a, random.vector(7));
  check_close(least_norm_solution(a, times(a, x), 1e-10), x);
}

TEST_CASE("Anderson mixing finds the fixed point of an affine map") {
  const Runtime runtime = runtime_with(1);
  Anderson anderson(3, runtime);
  Vector x{0, 0};
  while (!anderson.full()) {
    const Vector next{0.9 * x[0] + 1, -0.5 * x[1] + 3};
    anderson.add(x, next);
    x = next;
  }
  x = anderson.mixed({1, 1});
  CHECK(x[0] == near(10, 1e-5));
  CHECK(x[1] == near(2, 1e-5));
}

}  // namespace
}  // namespace sievepath
