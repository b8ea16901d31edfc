// Columns in the form in which they are stored, and their products.
// See ALGORITHMS.md, "Stored columns".
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/runtime.h"
#include "kernels/compact.h"
#include "kernels/kernels.h"

namespace sievepath {

struct StoredColumn {
  const void* values = nullptr;
  Encoding encoding = Encoding::kDouble;
  bool complete = false;                // genotypes of which none is missing, as far as is known
  std::shared_ptr<const void> owner{};  // of `values`, if they are a copy

  bool genotypes() const { return encoding >= Encoding::kGenotypes; }
  // Whether it has genotypes or dosages, of which some may be missing.
  bool counts_alleles() const { return encoding >= Encoding::kDosages; }
  bool swapped() const {
    return encoding == Encoding::kSwappedDosages || encoding == Encoding::kSwappedGenotypes;
  }
  void swap_alleles() {
    encoding = static_cast<Encoding>(static_cast<int>(encoding) + (swapped() ? -1 : 1));
  }
  const std::uint8_t* bytes() const { return static_cast<const std::uint8_t*>(values); }
  const EncodingKernels& kernels() const {
    return compact_kernels().of[static_cast<int>(encoding)];
  }
  // The column less `center`, where a missing genotype counts as `mean`.
  CodedColumn centred(double center, double mean) const;
  // Writes rows [begin, end). A missing genotype becomes `mean`, and any other missing value NaN.
  void read(Index begin, Index end, double mean, double* out) const;
};
using StoredColumns = std::vector<StoredColumn>;

// The size of a column of `rows` values.
Index stored_bytes(Encoding encoding, Index rows);
// A column that owns its `bytes`.
StoredColumn owned_column(std::vector<std::uint8_t> bytes, Encoding encoding, Index rows);

// A column's weighted moments about `shift`, with its missing genotypes at its mean.
struct ColumnSummary {
  double shift;
  Moments moments;
};
using ColumnSummaries = std::vector<ColumnSummary>;
ColumnSummaries measure_columns(const StoredColumns& columns, const Vector& weights,
                                const Runtime& runtime);

// The sums over the rows of v times each centred column, or times its square. `center` and `mean`
// have an entry for each column taken.
struct Reduction {
  const Vector& center;
  const Vector& mean;
  const Vector& v;
  bool squared;
};
Vector reduce_columns(const StoredColumns& columns, const Reduction& reduction,
                      const Runtime& runtime);

// out += the centred columns times `coef`. The vectors have an entry for each column.
struct Combination {
  const Vector& center;
  const Vector& mean;
  const Vector& coef;
};
void combine_columns(const StoredColumns& columns, const Combination& combination,
                     const Runtime& runtime, Vector& out);

}  // namespace sievepath
