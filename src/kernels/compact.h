// The hot loops on columns that are read in the form in which they are stored.
#pragma once

#include <cstdint>

#include "core/machine.h"

namespace sievepath {

// Genotypes are as in a PLINK file: four rows to a byte, the first in the lowest two bits. Their
// codes 0, 1, 2 and 3 mean 2, missing, 1 and 0, or if they are swapped 0, missing, 1 and 2.
// A dosage is 1 plus, or if it is swapped minus, a 16-bit number over kDosageUnit.
enum class Encoding {
  kDouble,
  kFloat,
  kInt32,
  kInt16,
  kInt8,
  kUint8,
  kDosages,
  kSwappedDosages,
  kGenotypes,
  kSwappedGenotypes
};
constexpr int kEncodings = 10;
constexpr int kDosageUnit = 16384, kMissingDosage = -32768;  // PLINK 2 has the same precision
constexpr int kCodes = 4, kMissingCode = 1;
constexpr Index kGenotypesPerByte = 4;

// A column as a kernel reads it: its stored numbers less `center`, or the `level` of each code.
struct CodedColumn {
  const void* values;
  double center;
  double level[kCodes];
};

// A kernel's first row is a multiple of this.
constexpr Index kRowAlignment = 16;

// Rows [begin, end) of `count` columns of one encoding.
struct CodedPanel {
  Index begin, end;
  Index count;
  const CodedColumn* columns;
};

struct EncodingKernels {
  // out[k] = sum_i column_k[i] * v[i]
  void (*dots)(const CodedPanel& panel, const double* v, double* out);
  // out[k] = sum_i column_k[i]^2 * w[i]
  void (*squares)(const CodedPanel& panel, const double* w, double* out);
  // out[i] += sum_k coef[k] * column_k[i]
  void (*combine)(const CodedPanel& panel, const double* coef, double* out);
  // out[i - begin] = column[i]
  void (*decode)(const CodedColumn& column, Index begin, Index end, double* out);
};

// The exact products of a column of genotypes with a vector q of 8-bit integers.
struct CodeSums {
  std::int64_t second;   // q times the count of the second allele, which is 0 where it is missing
  std::int64_t missing;  // q summed over the missing rows
  std::int64_t twice;    // q summed over the rows of code 3
};

// What each code contributes to those three.
constexpr std::uint8_t kCodeValues[3][kCodes] = {{0, 0, 1, 2}, {0, 1, 0, 0}, {0, 0, 0, 1}};

// That vector is padded with zeros to whole blocks. Row 4 b + s of a block is at s * kCodeBytes +
// b, so that each two bits of the block's bytes meet a run of the vector.
constexpr Index kCodeBytes = 32, kCodeBlock = kCodeBytes * kGenotypesPerByte;
// The most rows whose sums are sure to fit in 32 bits.
constexpr Index kMostSummedRows = Index{1} << 23;

// Computes out[k] for `count` columns x[k] of `bytes` bytes.
using CodeSummer = void (*)(Index bytes, const std::uint8_t* const* x, Index count,
                            const std::int8_t* q, CodeSums* out);

// A vector of 16-bit integers, as two such vectors q of its digits.
constexpr int kDigits = 2;
struct DigitVectors {
  const std::int8_t* second[kDigits];   // which multiply the counts of the second allele
  const std::int8_t* missing[kDigits];  // which are summed over the missing rows, or null
};
// As a CodeSummer of the first two fields, with out[kDigits * k + d] for digit d of column k.
using DigitSummer = void (*)(Index bytes, const std::uint8_t* const* x, Index count,
                             const DigitVectors& q, CodeSums* out);

struct CompactKernels {
  EncodingKernels of[kEncodings];
  // Entry t computes the first t + 1 fields of the sums, and zeroes the rest.
  CodeSummer code_sums[3];
  // As code_sums[1], for a vector q that holds only 0, 1 and 2.
  CodeSummer count_sums;
  DigitSummer digit_sums;
};

const CompactKernels& avx2_compact_kernels();  // see avx2_kernels()
// `table` with the genotype kernels of AVX-512, if the processor has them. See avx512_kernels().
CompactKernels with_vnni_if_present(CompactKernels table);
// The table for the instruction set of kernels().
const CompactKernels& compact_kernels();

}  // namespace sievepath
