#include "design/dense_design.h"

#include "design/byte_copy.h"

namespace sievepath {
namespace {

// Columns are handed to the kernels in batches that live on the stack.
constexpr Index kBatch = 64;

}  // namespace

Scaling measure_dense(const Data& data, const Vector& weights, ScalingOptions options,
                      const Runtime& runtime, ByteCopy* bytes) {
  Scaling scaling(data.cols, options);
  const Index typical = heaviest_row(weights);
  const Index chunk = 8 * chunk_size(static_cast<double>(data.rows));
  runtime.for_chunks(data.cols, chunk, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      const double* x = data.values + j * data.stride;
      const Moments moments = kernels().moments(data.rows, x, x[typical], weights.data());
      scaling.set(j, moments, x[typical]);
      if (bytes) bytes->set(j, x, moments, x[typical]);
    }
  });
  return scaling;
}

DenseDesign::DenseDesign(const Data& data, Scaling scaling, const Runtime& runtime)
    : Design(data.rows, std::move(scaling), runtime), data_(data), ones_(data.rows, 1.0) {}

Vector DenseDesign::reduce(Reduction kernel, const Columns& columns, const Vector& v) const {
  Vector out(columns.size());
  const Index chunk = chunk_size(static_cast<double>(rows()));
  runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    const double* x[kBatch];
    double center[kBatch];
    for (Index last = length(columns) - begin; last > length(columns) - end; last -= kBatch) {
      const Index first = std::max(last - kBatch, length(columns) - end), count = last - first;
      for (Index k = 0; k < count; ++k) {
        x[k] = raw(columns[first + k]);
        center[k] = scaling().center[columns[first + k]];
      }
      kernel({rows(), count, x, center}, v.data(), out.data() + first);
    }
  });
  return out;
}

Vector DenseDesign::dots(const Columns& columns, const Vector& v) const {
  Vector out = reduce(kernels().doubles.dots, columns, v);
  for (Index k = 0; k < length(columns); ++k) out[k] *= scaling().factor[columns[k]];
  return out;
}

Vector DenseDesign::squares(const Columns& columns, const Vector& w) const {
  Vector out = reduce(kernels().doubles.squares, columns, w);
  for (Index k = 0; k < length(columns); ++k) out[k] *= square(scaling().factor[columns[k]]);
  return out;
}

void DenseDesign::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  const auto cost = static_cast<double>(columns.size());
  runtime().for_shares(rows(), cost, [&](Index begin, Index end) {
    const double* x[kBatch];
    double center[kBatch], scaled[kBatch];
    for (Index k = 0; k < length(columns);) {
      Index count = 0;
      for (; k < length(columns) && count < kBatch; ++k) {
        if (coef[k] == 0) continue;
        x[count] = raw(columns[k]) + begin;
        center[count] = scaling().center[columns[k]];
        scaled[count++] = coef[k] * scaling().factor[columns[k]];
      }
      kernels().doubles.combine({end - begin, count, x, center}, scaled, out.data() + begin);
    }
  });
}

void DenseDesign::cross(const Columns& a, const Columns& b, const Vector& w,
                        const CrossOutput& out) const {
  const auto described = [&](const Columns& columns) {
    ScaledColumns<double> z;
    for (const Index j : columns) z.add(raw(j), scaling().center[j], scaling().factor[j]);
    return z;
  };
  cross_product<double>({rows(), described(a), described(b), w.data()}, out, runtime());
}

double DenseDesign::stored_dot(Index j, const Vector& v) const {
  const double* x = raw(j);
  double product = 0;
  kernels().doubles.dots({rows(), 1, &x, &scaling().center[j]}, v.data(), &product);
  return product * scaling().factor[j];
}

void DenseDesign::add_stored(Index j, double a, const Vector& w, Vector& out) const {
  kernels().weighted_axpy(rows(), a * scaling().factor[j], w.data(), raw(j), scaling().center[j],
                          out.data());
}

}  // namespace sievepath
