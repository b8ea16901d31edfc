#include "design/genotypes.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "linalg/dense.h"

namespace sievepath {
namespace {

// The lower bit of every code in a word.
constexpr std::uint64_t kLowerBits = 0x5555555555555555;

// Where a row is in the order of kCodeBlock.
Index place_of(Index row) {
  const Index within = row & (kCodeBlock - 1);
  return row - within + (within & 3) * kCodeBytes + (within >> 2);
}

// Writes x as swapped genotypes, and returns whether its values are all 0, 1 or 2.
template <class T>
bool pack_genotypes(const T* x, Index rows, std::uint8_t* out) {
  const auto pack = [](const T* four, std::uint8_t& codes) {
    const auto a = static_cast<unsigned>(+four[0]), b = static_cast<unsigned>(+four[1]),
               c = static_cast<unsigned>(+four[2]), d = static_cast<unsigned>(+four[3]);
    const unsigned values = a + 4 * b + 16 * (c + 4 * d);
    const unsigned twos = values >> 1 & 0x55U, ones = values & 0x55U;
    codes = static_cast<std::uint8_t>(2 * (twos | ones) + twos);
    return ((a | b | c | d) >> 2 | (twos & ones)) == 0;
  };
  const Index whole = rows / kGenotypesPerByte;
  for (Index b = 0; b < whole; ++b) {
    if (!pack(x + b * kGenotypesPerByte, out[b])) return false;
  }
  T last[kGenotypesPerByte] = {};
  std::copy(x + whole * kGenotypesPerByte, x + rows, last);
  return rows % kGenotypesPerByte == 0 || pack(last, out[whole]);
}

template <class T>
StoredColumn narrowed_from(const StoredColumn& column, Index rows) {
  const T* const x = static_cast<const T*>(column.values);
  std::vector<std::uint8_t> bytes(stored_bytes(Encoding::kGenotypes, rows));
  if (pack_genotypes(x, rows, bytes.data())) {
    return owned_column(std::move(bytes), Encoding::kSwappedGenotypes, rows);
  }
  const auto small = [](int value) { return value >= -kByteLimit && value <= kByteLimit; };
  if (sizeof(T) == 1 || !std::all_of(x, x + rows, small)) return column;
  return owned_column({x, x + rows}, Encoding::kInt8, rows);
}

}  // namespace

SmallIntegers::SmallIntegers(Index rows, double step)
    : rows_(rows), step_(step), q_(round_up(rows, kCodeBlock)) {}

std::optional<SmallIntegers> SmallIntegers::from(const Vector& v, double step) {
  if (length(v) > kMostSummedRows) return {};
  SmallIntegers result(length(v), step);
  std::int8_t* const to = result.q_.data();
  const double inverse = 1 / step;
  std::int64_t total = 0;
  int bits = 0;
  for (Index i = 0; i < length(v); ++i) {
    const double ratio = v[i] * inverse;
    if (!(std::abs(ratio) <= kByteLimit)) return {};
    const int q = static_cast<int>(ratio + std::copysign(0.5, ratio));
    if (q * step != v[i]) return {};
    to[place_of(i)] = static_cast<std::int8_t>(q);
    bits |= q;
    total += q;
  }
  result.total_ = total;
  if (bits >= 0) result.largest_ = bits;
  return result;
}

SmallIntegers SmallIntegers::taken_from(Vector& v) {
  constexpr double kLeastStep = 1e-280;  // whose inverse is finite
  SmallIntegers result(length(v), std::max(max_abs(v) / kByteLimit, kLeastStep));
  const double inverse = 1 / result.step_;
  for (Index i = 0; i < length(v); ++i) {
    const int q = static_cast<int>(v[i] * inverse + std::copysign(0.5, v[i]));
    result.q_[place_of(i)] = static_cast<std::int8_t>(q);
    result.total_ += q;
    v[i] -= q * result.step_;
  }
  return result;
}

SmallIntegers SmallIntegers::times(const StoredColumn& column,
                                   std::vector<std::int32_t>& missing) const {
  const CodedColumn coded = column.centred(0, 0);
  int value[kCodes];
  std::copy_n(coded.level, kCodes, value);
  SmallIntegers result(rows_, step_);
  const std::int8_t* const from = q_.data();
  std::int8_t* const to = result.q_.data();
  std::int64_t total = 0;
  for (Index b = 0; b < stored_bytes(column.encoding, rows_); ++b) {
    const int codes = column.bytes()[b];
    const Index first = place_of(b * kGenotypesPerByte);
    for (int s = 0; s < kGenotypesPerByte; ++s) {
      const int product = from[first + s * kCodeBytes] * value[codes >> (2 * s) & 3];
      to[first + s * kCodeBytes] = static_cast<std::int8_t>(product);
      total += product;
    }
    for (int flags = codes & ~(codes >> 1) & 0x55; flags != 0; flags &= flags - 1) {
      const Index row = b * kGenotypesPerByte + __builtin_ctz(flags) / 2;
      for (int k = 0; k < from[place_of(row)]; ++k) missing.push_back(static_cast<int>(row));
    }
  }
  result.total_ = total;
  result.largest_ = 2 * largest_;
  return result;
}

double least_positive(const Vector& weights) {
  double least = kInfinity;
  for (const double w : weights) least = w > 0 ? std::min(least, w) : least;
  return least;
}

void SmallIntegers::sum_codes(const std::uint8_t* const* columns, Index count, Sums wanted,
                              CodeSums* out) const {
  const CompactKernels& table = compact_kernels();
  const CodeSummer kernel = wanted == Sums::kAndMissing && largest_ <= 2
                                ? table.count_sums
                                : table.code_sums[static_cast<int>(wanted)];
  kernel(stored_bytes(Encoding::kGenotypes, rows_), columns, count, q_.data(), out);
}

ByCode SmallIntegers::by_code(const CodeSums& sums) const {
  const std::int64_t once = sums.second - 2 * sums.twice;
  const auto scaled = [&](std::int64_t sum) { return step_ * static_cast<double>(sum); };
  return {scaled(total_ - sums.missing - once - sums.twice), scaled(sums.missing), scaled(once),
          scaled(sums.twice)};
}

// The fused operation rounds once, so that taking off the centre cancels no digits.
double SmallIntegers::product(const CodeSums& sums, Encoding encoding, double center,
                              double mean) const {
  const std::int64_t observed = total_ - sums.missing;
  const std::int64_t counted =
      encoding == Encoding::kGenotypes ? 2 * observed - sums.second : sums.second;
  return step_ * (std::fma(-center, static_cast<double>(observed), static_cast<double>(counted)) +
                  (mean - center) * static_cast<double>(sums.missing));
}

ByCode weights_by_code(const StoredColumn& column, const Vector& weights) {
  CodedColumn indicators[kCodes] = {};
  for (int code = 0; code < kCodes; ++code) {
    indicators[code].values = column.values;
    indicators[code].level[code] = 1;
  }
  ByCode sums;
  column.kernels().dots({0, length(weights), kCodes, indicators}, weights.data(), sums.data());
  return sums;
}

// The mean is taken about the commonest value, so that it is exact for a constant column.
ColumnSummary summarize_genotypes(const StoredColumn& column, const ByCode& weight) {
  ByCode seen = weight;
  seen[kMissingCode] = 0;
  const double observed = seen[0] + seen[2] + seen[3];
  if (observed == 0) return {0, {0, 0, 0, 0}};
  const CodedColumn values = column.centred(0, 0);
  const double commonest = values.level[std::max_element(seen.begin(), seen.end()) - seen.begin()];
  double excess = 0, second = 0;
  for (int code = 0; code < kCodes; ++code) excess += seen[code] * (values.level[code] - commonest);
  const double mean = commonest + excess / observed;
  for (int code = 0; code < kCodes; ++code)
    second += seen[code] * square(values.level[code] - mean);
  return {mean, {0, second, -mean, 2 - mean}};
}

// The two highest bits of a float's exponent are 0, 1, 2 and 3 for 0, 1, 2 and NaN. Any other
// dosage has those of 1.
bool pack_calls(const double* counts, Index rows, std::uint8_t* out) {
  using Four = std::int32_t __attribute__((vector_size(16)));
  using FourFloats = float __attribute__((vector_size(16)));
  using FourDoubles = double __attribute__((vector_size(32)));
  constexpr int kOne = 0x3f800000;
  constexpr Index kRun = 16;
  Four fractions{};
  const auto pack = [&](const double* run, std::uint8_t* to, Index bytes)
      __attribute__((always_inline)) {
    Four lanes{};
#pragma GCC unroll 4
    for (Index b = 0; b < kRun / kGenotypesPerByte; ++b) {
      FourDoubles wide;
      std::memcpy(&wide, run + b * kGenotypesPerByte, sizeof wide);
      const auto bits = reinterpret_cast<Four>(__builtin_convertvector(wide, FourFloats));
      const Four value = bits >> 29 & 3;
      fractions |= (value == 1) & (bits ^ kOne);
      lanes |= value << 8 * b;
    }
    std::uint64_t values = 0;
#pragma GCC unroll 4
    for (int s = 0; s < kGenotypesPerByte; ++s)
      values |= std::uint64_t{static_cast<std::uint32_t>(lanes[s])} << 2 * s;
    const std::uint64_t high = values >> 1 & kLowerBits;
    const std::uint64_t codes = 2 * (high ^ (values & kLowerBits)) + high;
#pragma GCC unroll 4
    for (Index b = 0; b < bytes; ++b) to[b] = static_cast<std::uint8_t>(codes >> 8 * b);
  };
  Index i = 0;
  for (; i + kRun <= rows; i += kRun)
    pack(counts + i, out + i / kGenotypesPerByte, kRun / kGenotypesPerByte);
  double last[kRun] = {};
  std::copy(counts + i, counts + rows, last);
  pack(last, out + i / kGenotypesPerByte, stored_bytes(Encoding::kGenotypes, rows - i));
  return (fractions[0] | fractions[1] | fractions[2] | fractions[3]) == 0;
}

void pack_dosages(const double* counts, Index rows, std::uint8_t* out) {
  for (Index i = 0; i < rows; ++i) {
    const auto stored = static_cast<std::int16_t>(
        std::isnan(counts[i])
            ? kMissingDosage
            : kDosageUnit - static_cast<int>(std::lround(counts[i] * kDosageUnit)));
    std::memcpy(out + i * sizeof stored, &stored, sizeof stored);
  }
}

bool none_missing(const std::uint8_t* genotypes, Index rows) {
  constexpr Index kPerWord = sizeof(std::uint64_t) * kGenotypesPerByte;
  Index i = 0;
  for (; i + kPerWord <= rows; i += kPerWord) {
    std::uint64_t codes = 0;
    std::memcpy(&codes, genotypes + i / kGenotypesPerByte, sizeof codes);
    if ((codes & ~(codes >> 1) & kLowerBits) != 0) return false;
  }
  while (i < rows && genotype_code(genotypes, i) != kMissingCode) ++i;
  return i == rows;
}

StoredColumn gather_genotypes(const StoredColumn& column, const Columns& rows) {
  if (!column.genotypes()) {
    const auto dosages = std::make_shared<std::vector<std::int16_t>>();
    for (const Index i : rows)
      dosages->push_back(static_cast<const std::int16_t*>(column.values)[i]);
    return {dosages->data(), column.encoding, false, dosages};
  }
  std::vector<std::uint8_t> bytes(stored_bytes(column.encoding, length(rows)));
  for (Index first = 0; first < length(rows); first += kGenotypesPerByte) {
    int codes = 0;
    for (Index s = 0; s < std::min(kGenotypesPerByte, length(rows) - first); ++s) {
      codes |= genotype_code(column.bytes(), rows[first + s]) << (2 * s);
    }
    bytes[first / kGenotypesPerByte] = static_cast<std::uint8_t>(codes);
  }
  return owned_column(std::move(bytes), column.encoding, length(rows));
}

StoredColumn narrowed(const StoredColumn& column, Index rows) {
  switch (column.encoding) {
    case Encoding::kInt32:
      return narrowed_from<std::int32_t>(column, rows);
    case Encoding::kInt16:
      return narrowed_from<std::int16_t>(column, rows);
    case Encoding::kInt8:
    case Encoding::kUint8:
      return narrowed_from<std::uint8_t>(column, rows);
    default:
      return column;
  }
}

}  // namespace sievepath
