// The products of genotypes, for processors with AVX-512 and its VNNI.
#include "kernels/compact.h"
#include "kernels/kernels.h"

#ifdef SIEVEPATH_HAS_AVX512
#include <immintrin.h>

#define SIEVEPATH_VECTOR_BYTES 64
#define SIEVEPATH_TARGET __attribute__((target("avx512f,avx512bw,avx512vl,avx512vnni")))
#include "kernels/coded_columns.h"

namespace sievepath {
namespace {

struct WideGenotypeReader {
  const std::uint8_t* x;
  const double* level;
  __m512d twice;  // a permutation reads three bits, so the levels are repeated

  SIEVEPATH_TARGET void set(const CodedColumn& column) {
    x = static_cast<const std::uint8_t*>(column.values);
    level = column.level;
    twice = __m512d{level[0], level[1], level[2], level[3], level[0], level[1], level[2], level[3]};
  }
  SIEVEPATH_TARGET double at(Index i) const { return level[simd::code_at(x, i)]; }
  // Four bytes hold two vectors' rows, and readers take the two together.
  SIEVEPATH_TARGET simd::Doubles from(Index i) const {
    const __m512i codes = _mm512_set1_epi32(simd::load_as<std::int32_t>(x + (i >> 4) * 4));
    const __m512i shifts = __m512i{0, 2, 4, 6, 8, 10, 12, 14} + 2 * (i & 8);
    return _mm512_maskz_permutexvar_pd(0xFF, codes >> shifts, twice);
  }
};

// For each field of CodeSums, what four bits contribute: their lower code in the lower half of a
// vector, and their upper code in the upper half.
struct HalfValues {
  alignas(kCacheLine) std::uint8_t of[3][2 * kCodeBytes] = {};
  constexpr HalfValues() {
    for (int t = 0; t < 3; ++t) {
      for (int i = 0; i < kCodeBytes; ++i) {
        of[t][i] = kCodeValues[t][i & 3];
        of[t][kCodeBytes + i] = kCodeValues[t][i >> 2 & 3];
      }
    }
  }
};
constexpr HalfValues kHalfValues;

// Adds a block to the sums of the first kFields fields, each with kEach vectors of its own among q.
template <int kFields, int kEach>
SIEVEPATH_INLINE void add_wide_block(__m256i block, const std::int8_t* const* q, Index first_row,
                                     __m512i* sums) {
  const __m512i bytes = _mm512_maskz_broadcast_i64x4(0xFF, block), low = _mm512_set1_epi8(15);
  const __m512i nibbles[2] = {bytes & low, _mm512_srli_epi16(bytes, 4) & low};
#pragma GCC unroll 8
  for (int e = 0; e < 2 * kFields * kEach; ++e) {
    const int half = e / (kFields * kEach), s = e % (kFields * kEach);
    const __m512i values =
        _mm512_shuffle_epi8(_mm512_load_si512(kHalfValues.of[s / kEach]), nibbles[half]);
    sums[s] = _mm512_dpbusd_epi32(sums[s], values,
                                  _mm512_loadu_si512(q[s] + first_row + half * 2 * kCodeBytes));
  }
}

// The totals of the lanes of four vectors. On short columns these cost as much as the products.
SIEVEPATH_INLINE void lane_totals(const __m512i* four, std::int32_t* totals) {
  __m512i pairs[2];
#pragma GCC unroll 2
  for (int p = 0; p < 2; ++p) {
    pairs[p] = _mm512_add_epi32(_mm512_maskz_unpacklo_epi32(0xFFFF, four[2 * p], four[2 * p + 1]),
                                _mm512_maskz_unpackhi_epi32(0xFFFF, four[2 * p], four[2 * p + 1]));
  }
  __m512i all = _mm512_add_epi32(_mm512_maskz_unpacklo_epi64(0xFF, pairs[0], pairs[1]),
                                 _mm512_maskz_unpackhi_epi64(0xFF, pairs[0], pairs[1]));
  all = _mm512_add_epi32(all, _mm512_maskz_shuffle_i32x4(0xFFFF, all, all, _MM_PERM_BADC));
  all = _mm512_add_epi32(all, _mm512_maskz_shuffle_i32x4(0xFFFF, all, all, _MM_PERM_CDAB));
  __builtin_memcpy(totals, &all, 4 * sizeof *totals);
}

// out[kEach * k + d] has the sums of column k with the vector d of each field.
template <int kFields, int kEach>
SIEVEPATH_INLINE void wide_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                const std::int8_t* const* q, CodeSums* out) {
  constexpr int kSums = kFields * kEach;
  constexpr int kGroup = kSums == 1 ? 8 : 4;  // so that additions need not wait
  const Index blocks = bytes / kCodeBytes;
  const __mmask32 rest = (1U << bytes % kCodeBytes) - 1;
  for (Index first = 0; first < count; first += kGroup) {
    const std::uint8_t* column[2 * kGroup];  // the second group is prefetched
    for (int c = 0; c < 2 * kGroup; ++c) column[c] = x[first + c < count ? first + c : count - 1];
    __m512i sums[kGroup][4] = {};  // of which kSums are used
    for (Index block = 0; block < blocks; ++block) {
#pragma GCC unroll 8
      for (int c = 0; c < kGroup; ++c) {
        __builtin_prefetch(column[kGroup + c] + block * kCodeBytes, 0, 2);
        const auto* const at = reinterpret_cast<const __m256i*>(column[c] + block * kCodeBytes);
        add_wide_block<kFields, kEach>(_mm256_loadu_si256(at), q, block * kCodeBlock, sums[c]);
      }
    }
#pragma GCC unroll 8
    for (int c = 0; c < kGroup; ++c) {
      if (rest != 0) {
        const __m256i last = _mm256_maskz_loadu_epi8(rest, column[c] + blocks * kCodeBytes);
        add_wide_block<kFields, kEach>(last, q, blocks * kCodeBlock, sums[c]);
      }
      std::int32_t total[3 * kDigits] = {};
      lane_totals(sums[c], total);
      for (int d = 0; d < kEach && first + c < count; ++d)
        out[kEach * (first + c) + d] = {total[d], total[kEach + d], total[2 * kEach + d]};
    }
  }
}

template <int kFields>
SIEVEPATH_TARGET void wide_code_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                     const std::int8_t* q, CodeSums* out) {
  const std::int8_t* const same[] = {q, q, q};
  wide_sums<kFields, 1>(bytes, x, count, same, out);
}

SIEVEPATH_TARGET void wide_digit_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                      const DigitVectors& q, CodeSums* out) {
  const std::int8_t* const each[] = {q.second[0], q.second[1], q.missing[0], q.missing[1]};
  if (q.missing[0]) return wide_sums<2, kDigits>(bytes, x, count, each, out);
  wide_sums<1, kDigits>(bytes, x, count, each, out);
}

}  // namespace

CompactKernels with_vnni_if_present(CompactKernels table) {
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512vnni")) {
    table.of[static_cast<int>(Encoding::kGenotypes)] =
        table.of[static_cast<int>(Encoding::kSwappedGenotypes)] =
            simd::encoding_table<WideGenotypeReader>();
    table.code_sums[0] = wide_code_sums<1>;
    table.code_sums[1] = table.count_sums = wide_code_sums<2>;
    table.code_sums[2] = wide_code_sums<3>;
    table.digit_sums = wide_digit_sums;
  }
  return table;
}

}  // namespace sievepath
#endif
