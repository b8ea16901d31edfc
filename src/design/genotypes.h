// Columns of two bits an entry: their moments, their exact products with small integers, and
// copies. See ALGORITHMS.md, "Stored columns".
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "design/stored_columns.h"

namespace sievepath {

inline int genotype_code(const std::uint8_t* x, Index row) {
  return x[row >> 2] >> (2 * (row & 3)) & 3;
}

// The sum of a vector over the rows of each code.
using ByCode = std::array<double, kCodes>;

// A vector step * q, where q holds integers of at most kByteLimit in size.
class SmallIntegers {
 public:
  // Nothing unless v is exactly such a vector.
  static std::optional<SmallIntegers> from(const Vector& v, double step);
  // The nearest such vector to v, which is left with the remainder. See kMostSummedRows.
  static SmallIntegers taken_from(Vector& v);
  double step() const { return step_; }
  const std::int8_t* data() const { return q_.data(); }
  // This vector times a column of genotypes, with zero where those are missing. Each missing row is
  // added to `missing`, q times. The entries of q must be from 0 to half of kByteLimit.
  SmallIntegers times(const StoredColumn& column, std::vector<std::int32_t>& missing) const;

  enum class Sums { kAlleles, kAndMissing, kAll };  // the leading fields of CodeSums
  void sum_codes(const std::uint8_t* const* columns, Index count, Sums wanted, CodeSums* out) const;

  // From all of a column's sums.
  ByCode by_code(const CodeSums& sums) const;
  // The product with the column less `center`, whose missing entries count as `mean`.
  double product(const CodeSums& sums, Encoding encoding, double center, double mean) const;

 private:
  SmallIntegers(Index rows, double step);

  Index rows_;
  double step_;
  Array<std::int8_t> q_;  // in the order of kCodeBlock
  std::int64_t total_ = 0;
  int largest_ =
      kByteLimit;  // no entry exceeds it; if it is less than kByteLimit, none is negative
};

// The step of weights, if they have one. Infinite if none is positive.
double least_positive(const Vector& weights);

ByCode weights_by_code(const StoredColumn& column, const Vector& weights);
// A column that is missing in every row of positive weight counts as zero.
ColumnSummary summarize_genotypes(const StoredColumn& column, const ByCode& weight);

// These store counts of the second allele, which are from 0 to 2 or NaN. The first returns false
// unless they are whole numbers.
bool pack_calls(const double* counts, Index rows, std::uint8_t* out);
void pack_dosages(const double* counts, Index rows, std::uint8_t* out);

bool none_missing(const std::uint8_t* genotypes, Index rows);
// A copy of the chosen rows of genotypes or dosages.
StoredColumn gather_genotypes(const StoredColumn& column, const Columns& rows);

// An exact copy of a column of integers: as genotypes if they are all 0, 1 or 2, and otherwise in
// 8 bits. If neither is possible and smaller, the column itself.
StoredColumn narrowed(const StoredColumn& column, Index rows);

}  // namespace sievepath
