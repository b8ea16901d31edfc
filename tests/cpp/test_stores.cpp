// Stored genotypes against plain sums, the projected bound with no tolerance, and mapped files.
#include <cstdio>
#include <fstream>
#include <stdexcept>

#include "design/column_store.h"
#include "design/source.h"
#include "support.h"

namespace sievepath {
namespace {

// Random genotypes, of which the columns of odd number have a tenth missing, and their design.
struct Genotypes {
  Genotypes(Index row_count, Index col_count, bool equal_weights)
      : rows(row_count), cols(col_count), stride((rows + 3) / 4), bytes(stride * cols), w(rows) {
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) {
        const Index code = j % 2 == 1 && random.below(10) == 0 ? 1 : (2 + random.below(3)) % 4;
        bytes[j * stride + i / 4] |= static_cast<std::uint8_t>(code << (2 * (i % 4)));
      }
    }
    for (Index i = 0; i < rows; ++i)
      w[i] = i % 5 == 1 ? 0 : equal_weights ? 1 : random.uniform(0.1, 1);
    scale(1 / sum(w), w);
    store = make_store({rows, cols, Encoding::kGenotypes, bytes.data(), stride});
    design = store->standardize(w, {}, runtime);
  }

  long double z(Index i, Index j) const {
    const Scaling& scaling = design->scaling();
    const long double values[] = {2, scaling.mean[j], 1, 0};
    const int code = bytes[j * stride + i / 4] >> (2 * (i % 4)) & 3;
    return (values[code] - scaling.center[j]) * scaling.factor[j];
  }
  double score(Index j, const Vector& v) const {
    return plain_sum(rows, [&](Index i) { return z(i, j) * v[i]; });
  }
  double product(Index j, Index k) const {
    return plain_sum(rows, [&](Index i) { return w[i] * z(i, j) * z(i, k); });
  }

  Random random{1};
  Runtime runtime = runtime_with(1);
  Index rows, cols, stride;
  std::vector<std::uint8_t> bytes;
  Vector w;
  std::unique_ptr<ColumnStore> store;
  std::unique_ptr<Design> design;
};

void check_products(Index rows, bool equal_weights) {
  Genotypes x(rows, 19, equal_weights);
  const Columns all = sequence(x.cols);
  Vector integers(rows);
  for (double& q : integers) q = static_cast<double>(x.random.below(255) - 127);
  for (const Vector& v : {x.w, x.random.vector(rows), integers}) {
    const Vector dots = x.design->dots(all, v);
    for (const Index j : all) CHECK(dots[j] == near(x.score(j, v), 1e-10));
  }
  const Triangle gram = x.design->gram(all, x.w);
  for (const Index j : all) {
    CHECK(x.score(j, x.w) == near(0));
    CHECK(gram[j][j] == near(1));
    for (Index k = 0; k <= j; ++k) CHECK(gram[j][k] == near(x.product(j, k)));
  }
  const Vector coef = x.random.vector(x.cols), eta = x.design->times(all, coef);
  for (Index i = 0; i < rows; ++i) {
    CHECK(eta[i] == near(plain_sum(x.cols, [&](Index j) { return x.z(i, j) * coef[j]; })));
  }
}

TEST_CASE("products with genotypes are those with their values") {
  with_each_kernel_table([] {
    for (const Index rows : {61, 128, 2307}) {
      for (const bool equal_weights : {true, false}) check_products(rows, equal_weights);
    }
  });
}

TEST_CASE("projected bounds hold, and come close to the scores") {
  Genotypes x(301, 60, false);
  const std::unique_ptr<Scan> scan = x.design->make_scan(x.w);
  const Vector unit(x.cols + 1, 1.0);
  Vector residual(x.rows);
  // More steps than there are directions, so that some are merged.
  for (int step = 0; step < 30; ++step) {
    axpy(std::pow(0.9, step), product(x.w, x.random.vector(x.rows)), residual);
    Columns listed = scan->move_to(residual, 0, unit);
    scan->tighten(listed, {unit, 0, 0});
    for (Index j = 0; j < x.cols; ++j) {
      const double size = std::abs(x.score(j, residual));
      CHECK(scan->bounds()[j] >= size);
      CHECK(scan->bounds()[j] <= size + 0.005);
    }
  }
}

TEST_CASE("a file is mapped only if it is long enough, and is watched for changes") {
  const std::string path = "mapped-file.tmp";
  std::ofstream(path, std::ios::binary) << std::string(20000, 'x');
  CHECK_THROWS_AS(MappedFile(path, 90000, MappedFile::Fixed::kLength), std::runtime_error);
  {
    const MappedFile file(path, 20000, MappedFile::Fixed::kContents);
    CHECK(file.data()[19999] == 'x');
    CHECK_NOTHROW(file.verify());
#ifndef _WIN32  // which does not let the file shrink
    std::ofstream(path, std::ios::binary) << 'y';
    CHECK(file.data()[19999] == 0);
    CHECK_THROWS_AS(verify_mapped_reads(), std::runtime_error);
    CHECK_THROWS_AS(file.verify(), std::runtime_error);
#endif
  }
  std::remove(path.c_str());
}

}  // namespace
}  // namespace sievepath
