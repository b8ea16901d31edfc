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

// Each field has two sums, one for either four bits of a byte, so that additions need not wait.
template <int kSums>
SIEVEPATH_TARGET inline __attribute__((always_inline)) void add_wide_block(__m256i block,
                                                                           const std::int8_t* q,
                                                                           __m512i* sums) {
  const __m512i bytes = _mm512_maskz_broadcast_i64x4(0xFF, block), low = _mm512_set1_epi8(15);
  const __m512i nibbles[2] = {bytes & low, _mm512_srli_epi16(bytes, 4) & low};
#pragma GCC unroll 6
  for (int e = 0; e < 2 * kSums; ++e) {
    const __m512i values =
        _mm512_shuffle_epi8(_mm512_load_si512(kHalfValues.of[e / 2]), nibbles[e % 2]);
    sums[e] = _mm512_dpbusd_epi32(sums[e], values, _mm512_loadu_si512(q + e % 2 * 2 * kCodeBytes));
  }
}

SIEVEPATH_TARGET inline std::int64_t lane_total(__m512i a, __m512i b) {
  std::int32_t lanes[sizeof a / sizeof(std::int32_t)];
  _mm512_storeu_si512(lanes, _mm512_add_epi32(a, b));
  std::int64_t total = 0;
  for (const std::int32_t lane : lanes) total += lane;
  return total;
}

template <int kSums>
SIEVEPATH_TARGET void wide_code_sums(Index bytes, const std::uint8_t* const* x, Index count,
                                     const std::int8_t* q, CodeSums* out) {
  constexpr int kGroup = 4;
  const Index blocks = bytes / kCodeBytes;
  const __mmask32 rest = (1U << bytes % kCodeBytes) - 1;
  for (Index first = 0; first < count; first += kGroup) {
    const std::uint8_t* column[2 * kGroup];  // the second group is prefetched
    for (int c = 0; c < 2 * kGroup; ++c) column[c] = x[first + c < count ? first + c : count - 1];
    __m512i sums[kGroup][2 * kSums] = {};
    for (Index block = 0; block < blocks; ++block) {
#pragma GCC unroll 4
      for (int c = 0; c < kGroup; ++c) {
        __builtin_prefetch(column[kGroup + c] + block * kCodeBytes, 0, 2);
        const auto* const at = reinterpret_cast<const __m256i*>(column[c] + block * kCodeBytes);
        add_wide_block<kSums>(_mm256_loadu_si256(at), q + block * kCodeBlock, sums[c]);
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < kGroup; ++c) {
      if (rest != 0) {
        add_wide_block<kSums>(_mm256_maskz_loadu_epi8(rest, column[c] + blocks * kCodeBytes),
                              q + blocks * kCodeBlock, sums[c]);
      }
      std::int64_t field[3] = {};
#pragma GCC unroll 3
      for (int t = 0; t < kSums; ++t) field[t] = lane_total(sums[c][2 * t], sums[c][2 * t + 1]);
      if (first + c < count) out[first + c] = {field[0], field[1], field[2]};
    }
  }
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
  }
  return table;
}

}  // namespace sievepath
#endif
