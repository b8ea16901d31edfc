// Every kernel against a plain loop.
#include <algorithm>
#include <cstdint>

#include "support.h"

namespace sievepath {
namespace {

// Calls test(n, random) for lengths on both sides of every vector width, unrolling and block size.
template <class Test>
void at_awkward_lengths(Test test) {
  with_each_kernel_table([&] {
    Random random(1);
    for (const Index n :
         {0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 65, 255, 257, 1025}) {
      CAPTURE(n);
      test(n, random);
    }
  });
}

const PanelKernels<double>& panel_kernels(double) { return kernels().doubles; }
const PanelKernels<float>& panel_kernels(float) { return kernels().floats; }

template <class T>
doctest::Approx near_in(double value) {
  return near(value, 500 * std::numeric_limits<T>::epsilon());
}

template <class T>
struct RandomColumns {
  RandomColumns(Index rows, Index count, Random& random) {
    for (Index k = 0; k < count; ++k) values.push_back(random.vector<T>(rows));
    for (const Array<T>& column : values) x.push_back(column.data());
  }
  std::vector<Array<T>> values;
  std::vector<const T*> x;
};

TEST_CASE("reductions of a vector") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector a = random.vector(n), b = random.vector(n), c = random.vector(n),
                 w = random.vector(n, 0, 1);
    CHECK(dot(a, b) == near(plain_sum(n, [&](Index i) { return a[i] * b[i]; })));
    CHECK(sum(a) == near(plain_sum(n, [&](Index i) { return a[i]; })));

    const double shift = 0.25;
    double largest = 0, low = 0, high = 0, longest = 0;
    for (Index i = 0; i < n; ++i) {
      largest = std::max(largest, std::abs(a[i]));
      low = std::min(low, a[i] - shift);
      high = std::max(high, a[i] - shift);
      longest = std::max(longest, std::abs(b[i] - a[i]));
    }
    CHECK(max_abs(a) == largest);

    const Moments moments = kernels().moments(n, a.data(), shift, w.data());
    CHECK(moments.first == near(plain_sum(n, [&](Index i) { return w[i] * (a[i] - shift); })));
    CHECK(moments.second ==
          near(plain_sum(n, [&](Index i) { return w[i] * square(a[i] - shift); })));
    CHECK(moments.low == low);
    CHECK(moments.high == high);

    const PredictorChange change =
        kernels().predictor_change(n, a.data(), b.data(), c.data(), w.data());
    CHECK(change.largest == longest);
    CHECK(change.inner_product ==
          near(plain_sum(n, [&](Index i) { return (b[i] - a[i]) * (c[i] - w[i]); })));
  });
}

TEST_CASE("the least-squares loss, and the moments of a change") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector y = random.vector(n), eta = random.vector(n), w = random.vector(n, 0, 1);
    const double squares = plain_sum(n, [&](Index i) { return w[i] * square(y[i] - eta[i]); });
    const Observations rows{n, y.data(), w.data(), eta.data()};
    CHECK(kernels().squared_loss(rows) == near(squares / 2));
    Vector residual(n), curvature(n), u = eta;
    kernels().identity(rows, residual.data(), curvature.data());
    CHECK(curvature == w);
    for (Index i = 0; i < n; ++i) CHECK(residual[i] == near(w[i] * (y[i] - eta[i])));
    const ChangeMoments change = kernels().replace_and_compare(n, w.data(), y.data(), u.data());
    CHECK(u == y);
    CHECK(change.uu == near(plain_sum(n, [&](Index i) { return w[i] * square(eta[i]); })));
    CHECK(change.ud == near(plain_sum(n, [&](Index i) { return residual[i] * eta[i]; })));
    CHECK(change.dd == near(squares));
  });
}

TEST_CASE("max_abs reports a NaN in any position") {
  at_awkward_lengths([](Index n, Random&) {
    for (Index i = 0; i < n; ++i) {
      Vector x(n, 1.0);
      x[i] = std::nan("");
      CHECK(std::isnan(max_abs(x)));
    }
  });
}

TEST_CASE("updates of a vector, which leave the next entry alone") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector x = random.vector(n), w = random.vector(n), y = random.vector(n + 1);
    Vector plain = y, weighted = y, widened = y;
    Array<float> narrowed(n + 1, 7);
    kernels().axpy(n, 3, x.data(), plain.data());
    kernels().weighted_axpy(n, 3, w.data(), x.data(), 0.5, weighted.data());
    kernels().narrow(n, x.data(), 0.5, 3, narrowed.data());
    kernels().add_widened(n, 2, narrowed.data(), widened.data());
    for (Index i = 0; i < n; ++i) {
      CHECK(plain[i] == near(y[i] + 3 * x[i]));
      CHECK(weighted[i] == near(y[i] + 3 * w[i] * (x[i] - 0.5)));
      CHECK(narrowed[i] == static_cast<float>((x[i] - 0.5) * 3));
      CHECK(widened[i] == near(y[i] + 2 * narrowed[i]));
    }
    for (const Vector& updated : {plain, weighted, widened}) CHECK(updated[n] == y[n]);
    CHECK(narrowed[n] == 7);
  });
}

TEST_CASE_TEMPLATE("products with a panel", T, double, float) {
  at_awkward_lengths([](Index n, Random& random) {
    for (const Index count : {1, 6, 8, 15}) {
      const RandomColumns<T> columns(n, count, random);
      const Array<T> v = random.vector<T>(n), coef = random.vector<T>(count),
                     center = random.vector<T>(count);
      for (const bool centred : {false, true}) {
        const Panel<T> panel{n, count, columns.x.data(), centred ? center.data() : nullptr};
        const auto z = [&](Index i, Index k) {
          return double{panel.x[k][i]} - (centred ? center[k] : 0);
        };
        Vector dots(count), squares(count);
        Array<T> combined = v;
        panel_kernels(T{}).dots(panel, v.data(), dots.data());
        panel_kernels(T{}).combine(panel, coef.data(), combined.data());
        if (centred) panel_kernels(T{}).squares(panel, v.data(), squares.data());
        for (Index k = 0; k < count; ++k) {
          CHECK(dots[k] == near_in<T>(plain_sum(n, [&](Index i) { return z(i, k) * v[i]; })));
          if (!centred) continue;
          CHECK(squares[k] ==
                near_in<T>(plain_sum(n, [&](Index i) { return square(z(i, k)) * v[i]; })));
        }
        for (Index i = 0; i < n; ++i) {
          CHECK(combined[i] ==
                near_in<T>(v[i] + plain_sum(count, [&](Index k) { return z(i, k) * coef[k]; })));
        }
      }
    }
  });
}

TEST_CASE_TEMPLATE("products of a panel with several vectors", T, double, float) {
  at_awkward_lengths([](Index n, Random& random) {
    for (const Index vectors : {1, 2, 3, 6, 9}) {
      const Index count = vectors == 3 ? 35 : vectors + 1, stride = n + 1;
      const RandomColumns<T> columns(n, count, random);
      const Array<T> v = random.vector<T>(vectors * stride),
                     coef = random.vector<T>(count * vectors), center = random.vector<T>(count);
      for (const bool centred : {false, true}) {
        const Panel<T> panel{n, count, columns.x.data(), centred ? center.data() : nullptr};
        const auto z = [&](Index i, Index k) {
          return i == n ? 0 : double{panel.x[k][i]} - (centred ? center[k] : 0);
        };
        Vector dots(count * vectors, 1.0);
        Array<T> combined = v;
        panel_kernels(T{}).dots_several(panel, v.data(), stride, vectors, dots.data());
        panel_kernels(T{}).combine_several(panel, coef.data(), vectors, combined.data(), stride);
        for (Index e = 0; e < length(dots); ++e) {
          const auto term = [&](Index i) {
            return z(i, e / vectors) * v[e % vectors * stride + i];
          };
          CHECK(dots[e] == near_in<T>(1 + plain_sum(n, term)));
        }
        for (Index e = 0; e < length(v); ++e) {
          const auto term = [&](Index k) {
            return z(e % stride, k) * coef[k * vectors + e / stride];
          };
          CHECK(combined[e] == near_in<T>(v[e] + plain_sum(count, term)));
        }
      }
    }
  });
}

TEST_CASE("a sparse column added to interleaved vectors") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector values = random.vector(n), a = random.vector(kInterleave),
                 before = random.vector(2 * n * kInterleave);
    std::vector<int> rows;
    for (int e = 0; e < n; ++e) rows.push_back(2 * e);
    for (const bool ones : {false, true}) {
      Vector after = before;
      kernels().sparse_axpys({n, rows.data(), ones ? nullptr : values.data()}, a.data(),
                             after.data());
      for (Index e = 0; e < length(after); ++e) {
        const Index row = e / kInterleave;
        const double x = row % 2 == 1 ? 0 : ones ? 1 : values[row / 2];
        CHECK(after[e] == near(before[e] + a[e % kInterleave] * x));
      }
    }
  });
}

TEST_CASE("exponentials, whose arguments are limited") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector x = random.vector(n + 1, -400, 400);
    Vector y = x;
    kernels().exp(n, y.data());
    for (Index i = 0; i < n; ++i)
      CHECK(y[i] / std::exp(std::clamp(x[i], -300.0, 300.0)) == near(1, 1e-14));
    CHECK(y[n] == x[n]);
  });
}

TEST_CASE_TEMPLATE("packing and tiles", T, double, float) {
  at_awkward_lengths([](Index n, Random& random) {
    const RandomColumns<T> a(n, kTileRows, random), b(n, kTileColumns, random);
    Array<T> plain(n), weighted(n);
    panel_kernels(T{}).pack(n, a.x[0], 0.5, 3, nullptr, plain.data());
    panel_kernels(T{}).pack(n, a.x[0], 0.5, 3, b.x[0], weighted.data());
    for (Index i = 0; i < n; ++i) {
      CHECK(plain[i] == near_in<T>((a.x[0][i] - 0.5) * 3));
      CHECK(weighted[i] == near_in<T>((a.x[0][i] - 0.5) * 3 * b.x[0][i]));
    }
    double tile[kTileRows * kTileColumns];
    panel_kernels(T{}).tile(n, a.x.data(), b.x.data(), tile);
    for (Index e = 0; e < kTileRows * kTileColumns; ++e) {
      const T *left = a.x[e / kTileColumns], *right = b.x[e % kTileColumns];
      CHECK(tile[e] ==
            near_in<T>(plain_sum(n, [&](Index i) { return double{left[i]} * right[i]; })));
    }
  });
}

TEST_CASE("sparse vectors, with values and without") {
  at_awkward_lengths([](Index n, Random& random) {
    std::vector<int> row(n);
    for (Index e = 0; e < n; ++e) row[e] = static_cast<int>(3 * e + random.below(3));
    const Vector value = random.vector(n), v = random.vector(3 * n),
                 block = random.vector(3 * n * kInterleave);
    for (const bool ones : {false, true}) {
      const SparseVector x{n, row.data(), ones ? nullptr : value.data()};
      Vector dense(3 * n), y = v;
      for (Index e = 0; e < n; ++e) dense[row[e]] = ones ? 1 : value[e];
      CHECK(kernels().sparse_dot(x, v.data()) ==
            near(plain_sum(3 * n, [&](Index i) { return dense[i] * v[i]; })));
      kernels().sparse_axpy(x, 2, y.data());
      for (Index i = 0; i < 3 * n; ++i) CHECK(y[i] == near(v[i] + 2 * dense[i]));
      double dots[kInterleave];
      kernels().sparse_dots(x, block.data(), dots);
      for (Index k = 0; k < kInterleave; ++k) {
        CHECK(dots[k] == near(plain_sum(3 * n, [&](Index i) {
                return dense[i] * block[i * kInterleave + k];
              })));
      }
    }
  });
}

TEST_CASE("triangular substitutions") {
  at_awkward_lengths([](Index n, Random& random) {
    Triangle lower(n);
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < i; ++j) lower[i][j] = random.uniform() / static_cast<double>(n);
      lower[i][i] = random.uniform(1, 2);
    }
    const Vector b = random.vector(n);
    Vector x = b, y = b;
    kernels().forward(n, lower[0], x.data());
    kernels().backward(n, lower[0], y.data());
    for (Index i = 0; i < n; ++i) {
      CHECK(b[i] == near(plain_sum(i + 1, [&](Index j) { return lower[i][j] * x[j]; })));
      CHECK(b[i] == near(plain_sum(n - i, [&](Index j) { return lower[i + j][i] * y[i + j]; })));
    }
  });
}

TEST_CASE("inverse links keep their relative accuracy far into the tails") {
  at_awkward_lengths([](Index n, Random& random) {
    for (const double range : {2.0, 250.0}) {
      const Vector eta = random.vector(n, -range, range), w = random.vector(n, 0.5, 1);
      Vector y(n), residual(n), curvature(n);
      for (double& label : y) label = static_cast<double>(random.below(2));
      const Observations rows{n, y.data(), w.data(), eta.data()};
      const auto logistic = [](double t) { return 1 / (1 + std::exp(-t)); };
      kernels().logistic(rows, residual.data(), curvature.data());
      for (Index i = 0; i < n; ++i) {
        const double one = logistic(eta[i]), zero = logistic(-eta[i]);
        CHECK(residual[i] / (w[i] * (y[i] == 1 ? zero : -one)) == near(1, 1e-14));
        CHECK(curvature[i] / (w[i] * one * zero) == near(1, 1e-14));
      }
      const auto loss = [&](Index i) {
        return w[i] * std::log1p(std::exp((1 - 2 * y[i]) * eta[i]));
      };
      CHECK(kernels().logistic_loss(rows) == near(plain_sum(n, loss), 1e-14));
      kernels().exponential(rows, residual.data(), curvature.data());
      for (Index i = 0; i < n; ++i) {
        CHECK(residual[i] == near(w[i] * (y[i] - std::exp(eta[i])), 1e-14));
        CHECK(curvature[i] / (w[i] * std::exp(eta[i])) == near(1, 1e-14));
      }
    }
  });
}

TEST_CASE("rounding to bytes") {
  at_awkward_lengths([](Index n, Random& random) {
    const Vector x = random.vector(n, 4, 6);
    std::vector<std::int8_t> bytes(round_up(n, kBytePadding), 1);
    const double error = kernels().quantize(n, x.data(), 5, kByteLimit, bytes.data());
    for (Index i = 0; i < length(bytes); ++i) {
      CHECK(bytes[i] == (i < n ? std::round((x[i] - 5) * kByteLimit) : 0));
    }
    CHECK(error ==
          near(plain_sum(n, [&](Index i) { return square((x[i] - 5) * kByteLimit - bytes[i]); })));
  });
}

TEST_CASE("products of bytes are exact, even beyond 32 bits") {
  at_awkward_lengths([](Index n, Random& random) {
    const Index stride = round_up(3 * n + 1, kBytePadding);
    std::vector<std::int8_t> bytes(6 * stride);
    std::vector<std::int16_t> v(stride);
    for (std::int8_t& x : bytes) x = static_cast<std::int8_t>(random.uniform() * kByteLimit);
    for (Index i = 0; i < stride; ++i) {
      const int sign = random.below(2) == 0 ? 1 : -1;
      v[i] = static_cast<std::int16_t>(sign * kShortLimit);
      bytes[i] = static_cast<std::int8_t>(sign * kByteLimit);
    }
    const Columns which{5, 0, 3, 2, 0};
    Vector out(which.size());
    kernels().byte_dots(stride, bytes.data(), which.data(), length(which), v.data(), out.data());
    for (Index k = 0; k < length(which); ++k) {
      CHECK(out[k] ==
            plain_sum(stride, [&](Index i) { return bytes[which[k] * stride + i] * v[i]; }));
    }
  });
}

TEST_CASE("updating a range of bounds") {
  at_awkward_lengths([](Index n, Random& random) {
    const Index begin = 3, end = begin + n;
    const Vector old = random.vector(end + 1, 0, 1), norm = random.vector(end, 0, 1),
                 floor = random.vector(end, 0, 1);
    Vector bound = old;
    Columns above(n), expected;
    above.resize(kernels().update_bounds(begin, end, {0.9, 0.2, 1.5, norm.data(), floor.data()},
                                         bound.data(), above.data()));
    for (Index j = 0; j <= end; ++j) {
      const bool inside = j >= begin && j < end;
      CHECK(bound[j] == near(inside ? 0.9 * old[j] + 0.2 * norm[j] : old[j]));
      if (inside && bound[j] > 1.5 * floor[j]) expected.push_back(j);
    }
    CHECK(above == expected);
  });
}

}  // namespace
}  // namespace sievepath
