// The kernels of compact.h, from what each instruction set supplies: widened(), add_code_block()
// and a reader of genotypes.
#pragma once

#include "kernels/coded_columns.h"

namespace sievepath::simd {
namespace {

// A whole vector of values, as doubles.
template <class T>
SIEVEPATH_INLINE Doubles widened(const T* x);

template <class T>
struct NumberReader {
  const T* x;
  Doubles center;

  SIEVEPATH_TARGET void set(const CodedColumn& column) {
    x = static_cast<const T*>(column.values);
    center = splat(column.center);
  }
  SIEVEPATH_TARGET double at(Index i) const { return x[i] - center[0]; }
  SIEVEPATH_TARGET Doubles from(Index i) const { return widened(x + i) - center; }
};

// A dosage lies between the levels of the genotypes.
struct DosageReader {
  const std::int16_t* x;
  Doubles step, middle, missing;

  SIEVEPATH_TARGET void set(const CodedColumn& column) {
    x = static_cast<const std::int16_t*>(column.values);
    step = splat((column.level[0] > column.level[2] ? 1.0 : -1.0) / kDosageUnit);
    middle = splat(column.level[2]);
    missing = splat(column.level[kMissingCode]);
  }
  SIEVEPATH_TARGET double at(Index i) const {
    return x[i] == kMissingDosage ? missing[0] : x[i] * step[0] + middle[0];
  }
  SIEVEPATH_TARGET Doubles from(Index i) const {
    const Doubles stored = widened(x + i);
    return stored == splat(double{kMissingDosage}) ? missing : stored * step + middle;
  }
};

// Vectors of 16-bit and 32-bit sums.
using Shorts = std::int16_t __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES)));
using Ints = std::int32_t __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES)));

// Adds one block of a column times q to the lanes of the first kSums fields of CodeSums.
template <int kSums>
SIEVEPATH_INLINE void add_code_block(const std::uint8_t* x, const std::int8_t* q, Shorts* sums);

// The sums of each two neighbouring lanes.
SIEVEPATH_INLINE Ints paired(Shorts lanes) {
  using Words = std::uint32_t __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES)));
  const Words moved = load_as<Words>(&lanes) << 16;
  return (load_as<Ints>(&moved) >> 16) + (load_as<Ints>(&lanes) >> 16);
}

// Adds the last bytes of a column, which fill no block and may be the last of a file.
template <int kSums>
SIEVEPATH_INLINE CodeSums finish_code_sums(const std::uint8_t* x, Index bytes, const std::int8_t* q,
                                           const Ints* sums) {
  Shorts last[kSums] = {};
  if (bytes > 0) {
    std::uint8_t block[kCodeBytes] = {};
    __builtin_memcpy(block, x, bytes);
    add_code_block<kSums>(block, q, last);
  }
  std::int64_t field[3] = {};
  SIEVEPATH_UNROLL
  for (int t = 0; t < kSums; ++t) {
    const Ints all = sums[t] + paired(last[t]);
    SIEVEPATH_UNROLL
    for (int lane = 0; lane < kLanes<std::int32_t>; ++lane) field[t] += all[lane];
  }
  return {field[0], field[1], field[2]};
}

template <int kSums>
SIEVEPATH_KERNEL void code_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                const std::int8_t* q, CodeSums* out) {
  constexpr int kGroup = kSums == 1 ? 4 : 2;  // columns whose sums fit in registers
  // A lane gains at most 2 * 127 from each of its rows, so 128 rows fit in 16 bits.
  constexpr Index kRun = 128 * kLanes<std::int16_t> / kCodeBlock;
  const Index blocks = bytes / kCodeBytes;
  for (Index first = 0; first < count; first += kGroup) {
    // The next group is prefetched meanwhile: a scan is limited by memory.
    const std::uint8_t* column[2 * kGroup];
    for (int c = 0; c < 2 * kGroup; ++c) column[c] = x[first + c < count ? first + c : count - 1];
    Ints sums[kGroup][kSums] = {};
    for (Index block = 0; block < blocks;) {
      Shorts run[kGroup][kSums] = {};
      for (const Index end = block + kRun < blocks ? block + kRun : blocks; block < end; ++block) {
        SIEVEPATH_UNROLL
        for (int c = 0; c < kGroup; ++c) {
          __builtin_prefetch(column[kGroup + c] + block * kCodeBytes, 0, 2);
          add_code_block<kSums>(column[c] + block * kCodeBytes, q + block * kCodeBlock, run[c]);
        }
      }
      SIEVEPATH_UNROLL
      for (int e = 0; e < kGroup * kSums; ++e) {
        sums[e / kSums][e % kSums] += paired(run[e / kSums][e % kSums]);
      }
    }
    for (int c = 0; c < kGroup && first + c < count; ++c) {
      out[first + c] = finish_code_sums<kSums>(column[c] + blocks * kCodeBytes, bytes % kCodeBytes,
                                               q + blocks * kCodeBlock, sums[c]);
    }
  }
}

// With few registers, each digit takes a pass of its own over columns that stay in cache.
SIEVEPATH_KERNEL void digit_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                 const DigitVectors& q, CodeSums* out) {
  constexpr Index kColumns = 16;
  CodeSums second[kColumns], missing[kColumns];
  for (Index first = 0; first < count; first += kColumns) {
    const Index some = count - first < kColumns ? count - first : kColumns;
    for (int d = 0; d < kDigits; ++d) {
      const bool shared = q.missing[d] == q.second[d], apart = q.missing[d] && !shared;
      (shared ? code_sums<2> : code_sums<1>)(bytes, x + first, some, q.second[d], second);
      if (apart) code_sums<2>(bytes, x + first, some, q.missing[d], missing);
      for (Index k = 0; k < some; ++k)
        out[kDigits * (first + k) + d] = {second[k].second, (apart ? missing : second)[k].missing,
                                          0};
    }
  }
}

template <class GenotypeReader>
constexpr CompactKernels compact_table(CodeSummer count_sums) {
  return {
      {encoding_table<NumberReader<double>>(), encoding_table<NumberReader<float>>(),
       encoding_table<NumberReader<std::int32_t>>(), encoding_table<NumberReader<std::int16_t>>(),
       encoding_table<NumberReader<std::int8_t>>(), encoding_table<NumberReader<std::uint8_t>>(),
       encoding_table<DosageReader>(), encoding_table<DosageReader>(),
       encoding_table<GenotypeReader>(), encoding_table<GenotypeReader>()},
      {code_sums<1>, code_sums<2>, code_sums<3>},
      count_sums,
      digit_sums};
}

}  // namespace
}  // namespace sievepath::simd
