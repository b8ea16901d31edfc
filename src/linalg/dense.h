// Small dense containers, and vector arithmetic on the tuned kernels.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/types.h"
#include "kernels/kernels.h"

namespace sievepath {

inline double dot(const Vector& a, const Vector& b) {
  return kernels().dot(length(a), a.data(), b.data());
}
inline double norm(const Vector& x) { return std::sqrt(dot(x, x)); }
inline double sum(const Vector& x) { return kernels().sum(length(x), x.data()); }
inline double max_abs(const Vector& x) { return kernels().max_abs(length(x), x.data()); }

// The value of non-zero number e.
inline double entry(const SparseVector& x, Index e) { return x.value ? x.value[e] : 1; }

// The value of all the non-zeros, or 0 if they differ or there are none.
inline double only_value(const SparseVector& x) {
  const auto same = [&](double value) { return value == x.value[0]; };
  if (x.count == 0) return 0;
  return !x.value || std::all_of(x.value, x.value + x.count, same) ? entry(x, 0) : 0;
}

// y += a x
inline void axpy(double a, const Vector& x, Vector& y) {
  kernels().axpy(length(x), a, x.data(), y.data());
}

// x *= a
inline void scale(double a, Vector& x) {
  kernels().doubles.pack(length(x), x.data(), 0, a, nullptr, x.data());
}

// x += a
inline void add_constant(double a, Vector& x) {
  kernels().doubles.pack(length(x), x.data(), -a, 1, nullptr, x.data());
}

// x *= w, entry by entry
inline void multiply(const Vector& w, Vector& x) {
  kernels().doubles.pack(length(x), x.data(), 0, 1, w.data(), x.data());
}

// w * x, entry by entry
inline Vector product(const Vector& w, Vector x) {
  multiply(w, x);
  return x;
}

// Multiplies the k-th run of equal length in x by factor[k].
inline void multiply_runs(const Vector& factor, Vector& x) {
  const Index count = factor.empty() ? 0 : length(x) / length(factor);
  for (Index k = 0; k < length(factor); ++k) {
    const double own = factor[k];
    for (Index i = k * count; i < (k + 1) * count; ++i) x[i] *= own;
  }
}

// x + a y
inline Vector plus_scaled(Vector x, double a, const Vector& y) {
  axpy(a, y, x);
  return x;
}

using RowPointers = Array<double*>;

// A dense matrix, stored by rows and initially zero. m[i][j] is the entry in row i and column j.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index cols) : rows_(rows), cols_(cols), values_(rows * cols) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double* operator[](Index i) { return values_.data() + i * cols_; }
  const double* operator[](Index i) const { return values_.data() + i * cols_; }

  RowPointers row_pointers() {
    RowPointers pointers(rows_);
    for (Index i = 0; i < rows_; ++i) pointers[i] = (*this)[i];
    return pointers;
  }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  Vector values_;
};

// A lower triangle packed by rows, so that adding a row changes no other's offset. t[i][j] needs
// j <= i. It also stands for a symmetric matrix, which symmetric() reads in either order.
class Triangle {
 public:
  explicit Triangle(Index size = 0) { resize(size); }

  Index size() const { return size_; }
  double* operator[](Index i) { return values_.data() + i * (i + 1) / 2; }
  const double* operator[](Index i) const { return values_.data() + i * (i + 1) / 2; }
  double symmetric(Index i, Index j) const { return i < j ? (*this)[j][i] : (*this)[i][j]; }

  void resize(Index size) {
    const Index count = size * (size + 1) / 2;
    make_room(count);
    size_ = size;
    values_.resize(count);
  }

  // Adds a last row of size() + 1 values.
  void push_back(const double* row) {
    resize(size_ + 1);
    std::copy_n(row, size_, (*this)[size_ - 1]);
  }

  // Removes rows and their columns, given in increasing order. Returns what each column held in the
  // later rows that are left.
  std::vector<Vector> erase(const Columns& indices) {
    std::vector<Vector> below(indices.size());
    Index gone = 0;
    for (Index i = indices[0]; i < size_; ++i) {
      if (gone < length(indices) && indices[gone] == i) {
        below[gone++].reserve(size_ - i);
        continue;
      }
      const double* const from = (*this)[i];
      double* to = (*this)[i - gone];
      Index begin = 0;
      for (Index e = 0; e < gone; begin = indices[e++] + 1) {
        below[e].push_back(from[indices[e]]);
        to = std::copy(from + begin, from + indices[e], to);
      }
      std::copy(from + begin, from + i + 1, to);
    }
    resize(size_ - gone);
    return below;
  }

  RowPointers row_pointers() {
    RowPointers pointers(size_);
    for (Index i = 0; i < size_; ++i) pointers[i] = (*this)[i];
    return pointers;
  }

 private:
  // A triangle that has grown is likely to grow further, and memory is free until it is touched.
  void make_room(Index count) {
    constexpr Index kGrowth = 4;
    if (values_.empty() || count <= static_cast<Index>(values_.capacity())) return;
    Vector larger;
    larger.reserve(std::max(count, kGrowth * length(values_)));
    larger.resize(values_.size());
    std::copy(values_.begin(), values_.end(), larger.begin());
    values_ = std::move(larger);
  }

  Index size_ = 0;
  Vector values_;
};

// Takes the mean off x.
inline void centre(Vector& x) { add_constant(-sum(x) / static_cast<double>(x.size()), x); }

}  // namespace sievepath
