#include "design/stored_columns.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "design/genotypes.h"
#include "design/scaling.h"
#include "linalg/dense.h"

namespace sievepath {
namespace {

// The stored number by which R or bigmemory marks a missing value, or NaN if there is none.
double missing_mark(Encoding encoding) {
  switch (encoding) {
    case Encoding::kFloat:
      return std::numeric_limits<float>::min();
    case Encoding::kInt32:
      return std::numeric_limits<std::int32_t>::min();
    case Encoding::kInt16:
      return std::numeric_limits<std::int16_t>::min();
    case Encoding::kInt8:
      return std::numeric_limits<std::int8_t>::min();
    default:
      return std::numeric_limits<double>::quiet_NaN();
  }
}

// The positions, in a list of columns, of some that share an encoding.
struct EncodingBatch {
  static constexpr Index kMost = 64;
  Index count = 0;
  Index position[kMost];
};

// Calls visit(batch) until each of columns[begin, end) has been in one.
template <class Visit>
void for_encodings(const StoredColumns& columns, Index begin, Index end, Visit visit) {
  EncodingBatch batches[kEncodings];
  for (Index k = begin; k < end; ++k) {
    EncodingBatch& batch = batches[static_cast<int>(columns[k].encoding)];
    batch.position[batch.count++] = k;
    if (batch.count < EncodingBatch::kMost) continue;
    visit(batch);
    batch.count = 0;
  }
  for (const EncodingBatch& batch : batches) {
    if (batch.count > 0) visit(batch);
  }
}

// Runs the same in parallel, for work that reads all rows of each column.
template <class Visit>
void for_encodings(const StoredColumns& columns, Index rows, const Runtime& runtime, Visit visit) {
  const Index chunk = std::max(EncodingBatch::kMost, chunk_size(static_cast<double>(rows)));
  runtime.for_chunks(length(columns), chunk,
                     [&](Index begin, Index end) { for_encodings(columns, begin, end, visit); });
}

bool any_genotypes(const StoredColumns& columns) {
  return std::any_of(columns.begin(), columns.end(), [](const auto& x) { return x.genotypes(); });
}

// A column that is missing in every row of positive weight becomes zero.
void fill_with_mean(const Vector& weights, Vector& x) {
  const auto missing = [](double value) { return std::isnan(value); };
  if (!std::isnan(sum(x))) return;
  double weight = 0, total = 0, shift = 0;
  for (Index i = 0; i < length(x); ++i) {
    if (missing(x[i]) || weights[i] == 0) continue;
    if (weight == 0) shift = x[i];
    weight += weights[i];
    total += weights[i] * (x[i] - shift);
  }
  std::replace_if(x.begin(), x.end(), missing, weight > 0 ? shift + total / weight : 0);
}

// The products of a batch of genotypes with q.
void sum_codes(const StoredColumns& columns, const EncodingBatch& batch, const SmallIntegers& q,
               SmallIntegers::Sums wanted, CodeSums* out) {
  const std::uint8_t* x[EncodingBatch::kMost];
  for (Index k = 0; k < batch.count; ++k) {
    const StoredColumn& column = columns[batch.position[k]];
    x[k] = column.bytes();
    if (!column.complete) wanted = std::max(wanted, SmallIntegers::Sums::kAndMissing);
  }
  q.sum_codes(x, batch.count, wanted, out);
}

}  // namespace

CodedColumn StoredColumn::centred(double center, double mean) const {
  const double first = swapped() ? 0 : 2;
  return {values, center, {first - center, mean - center, 1 - center, 2 - first - center}};
}

void StoredColumn::read(Index begin, Index end, double mean, double* out) const {
  kernels().decode(centred(0, mean), begin, end, out);
  const double mark = missing_mark(encoding);
  // The payload is that by which R tells NA from other NaNs.
  if (!std::isnan(mark)) std::replace(out, out + (end - begin), mark, std::nan("1954"));
}

Index stored_bytes(Encoding encoding, Index rows) {
  constexpr Index kBits[kEncodings] = {64, 32, 32, 16, 8, 8, 16, 16, 2, 2};
  return (rows * kBits[static_cast<int>(encoding)] + 7) / 8;
}

StoredColumn owned_column(std::vector<std::uint8_t> bytes, Encoding encoding, Index rows) {
  const auto owner = std::make_shared<std::vector<std::uint8_t>>(std::move(bytes));
  StoredColumn column{owner->data(), encoding, false, owner};
  column.complete = column.genotypes() && none_missing(column.bytes(), rows);
  return column;
}

ColumnSummaries measure_columns(const StoredColumns& columns, const Vector& weights,
                                const Runtime& runtime) {
  const Index rows = length(weights), typical = heaviest_row(weights);
  const auto counts =
      any_genotypes(columns) ? SmallIntegers::from(weights, least_positive(weights)) : std::nullopt;
  ColumnSummaries out(columns.size());
  for_encodings(columns, rows, runtime, [&](const EncodingBatch& batch) {
    const bool genotypes = columns[batch.position[0]].genotypes();
    CodeSums sums[EncodingBatch::kMost];
    if (genotypes && counts) sum_codes(columns, batch, *counts, SmallIntegers::Sums::kAll, sums);
    Vector x(genotypes ? 0 : rows);
    for (Index k = 0; k < batch.count; ++k) {
      const StoredColumn& column = columns[batch.position[k]];
      if (genotypes) {
        out[batch.position[k]] = summarize_genotypes(
            column, counts ? counts->by_code(sums[k]) : weights_by_code(column, weights));
        continue;
      }
      column.read(0, rows, std::nan(""), x.data());
      if (column.counts_alleles()) fill_with_mean(weights, x);
      out[batch.position[k]] = {x[typical],
                                kernels().moments(rows, x.data(), x[typical], weights.data())};
    }
  });
  return out;
}

Vector reduce_columns(const StoredColumns& columns, const Reduction& reduction,
                      const Runtime& runtime) {
  const Index rows = length(reduction.v);
  const auto whole = !reduction.squared && any_genotypes(columns)
                         ? SmallIntegers::from(reduction.v, 1)
                         : std::nullopt;
  Vector out(columns.size());
  for_encodings(columns, rows, runtime, [&](const EncodingBatch& batch) {
    const StoredColumn& first = columns[batch.position[0]];
    if (whole && first.genotypes()) {
      CodeSums sums[EncodingBatch::kMost];
      sum_codes(columns, batch, *whole, SmallIntegers::Sums::kAlleles, sums);
      for (Index k = 0; k < batch.count; ++k) {
        const Index at = batch.position[k];
        out[at] = whole->product(sums[k], first.encoding, reduction.center[at], reduction.mean[at]);
      }
      return;
    }
    CodedColumn coded[EncodingBatch::kMost];
    for (Index k = 0; k < batch.count; ++k) {
      const Index at = batch.position[k];
      coded[k] = columns[at].centred(reduction.center[at], reduction.mean[at]);
    }
    double sums[EncodingBatch::kMost];
    const auto kernel = reduction.squared ? first.kernels().squares : first.kernels().dots;
    kernel({0, rows, batch.count, coded}, reduction.v.data(), sums);
    for (Index k = 0; k < batch.count; ++k) out[batch.position[k]] = sums[k];
  });
  return out;
}

void combine_columns(const StoredColumns& columns, const Combination& combination,
                     const Runtime& runtime, Vector& out) {
  runtime.for_ranges(length(out), static_cast<double>(columns.size()), [&](Index begin, Index end) {
    for_encodings(columns, 0, length(columns), [&](const EncodingBatch& batch) {
      runtime.poll();
      CodedColumn coded[EncodingBatch::kMost];
      double coef[EncodingBatch::kMost];
      for (Index k = 0; k < batch.count; ++k) {
        const Index at = batch.position[k];
        coded[k] = columns[at].centred(combination.center[at], combination.mean[at]);
        coef[k] = combination.coef[at];
      }
      columns[batch.position[0]].kernels().combine({begin, end, batch.count, coded}, coef,
                                                   out.data());
    });
  });
}

}  // namespace sievepath
