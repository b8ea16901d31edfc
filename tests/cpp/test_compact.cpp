// The kernels for compact columns, against plain loops.
#include <cstdint>
#include <vector>

#include "kernels/compact.h"
#include "support.h"

namespace sievepath {
namespace {

int code_of(const std::uint8_t* bytes, Index row) { return bytes[row / 4] >> (row % 4 * 2) & 3; }

template <class T>
Array<T> random_integers(Index count, int lowest, Random& random) {
  Array<T> values(count);
  for (T& value : values) value = static_cast<T>(lowest + random.below(255));
  return values;
}

// Compares the kernels of an encoding with plain sums, on copies of a column that has the
// `expected` values.
void check_encoding(Encoding encoding, const CodedColumn& column, const Vector& expected) {
  constexpr Index kCount = 5;
  const EncodingKernels& kernel = compact_kernels().of[static_cast<int>(encoding)];
  const Index begin = kRowAlignment, end = length(expected);
  const std::vector<CodedColumn> columns(kCount, column);
  const CodedPanel panel{begin, end, kCount, columns.data()};
  const Vector v = Random(2).vector(end, 0, 1), coef(kCount, 0.5);
  Vector dots(kCount), squares(kCount), combined = v, decoded(end - begin);
  kernel.dots(panel, v.data(), dots.data());
  kernel.squares(panel, v.data(), squares.data());
  kernel.combine(panel, coef.data(), combined.data());
  kernel.decode(column, begin, end, decoded.data());
  const auto weighted_sum = [&](int power) {
    return plain_sum(end - begin,
                     [&](Index i) { return std::pow(expected[begin + i], power) * v[begin + i]; });
  };
  for (Index k = 0; k < kCount; ++k) {
    CHECK(dots[k] == near(weighted_sum(1), 1e-10));
    CHECK(squares[k] == near(weighted_sum(2)));
  }
  for (Index i = begin; i < end; ++i) {
    CHECK(decoded[i - begin] == expected[i]);
    CHECK(combined[i] == near(v[i] + 0.5 * kCount * expected[i]));
  }
}

template <class T>
void check_numbers(Encoding encoding, int lowest, Index rows, Random& random) {
  constexpr double kCenter = 0.25;
  const Array<T> stored = random_integers<T>(rows, lowest, random);
  Vector expected(stored.begin(), stored.end());
  for (double& value : expected) value -= kCenter;
  check_encoding(encoding, {stored.data(), kCenter, {}}, expected);
}

TEST_CASE("compact columns give the products of their values") {
  with_each_kernel_table([] {
    Random random(1);
    for (const Index rows : {17, 32, 91}) {
      CAPTURE(rows);
      check_numbers<double>(Encoding::kDouble, -127, rows, random);
      check_numbers<float>(Encoding::kFloat, -127, rows, random);
      check_numbers<std::int32_t>(Encoding::kInt32, -70000, rows, random);
      check_numbers<std::int16_t>(Encoding::kInt16, -200, rows, random);
      check_numbers<std::int8_t>(Encoding::kInt8, -127, rows, random);
      check_numbers<std::uint8_t>(Encoding::kUint8, 1, rows, random);
      const auto bytes = random_integers<std::uint8_t>((rows + 3) / 4, 1, random);
      const CodedColumn column{bytes.data(), 0, {1.25, 0, 0.25, -0.75}};
      Vector expected(rows);
      for (Index i = 0; i < rows; ++i) expected[i] = column.level[code_of(bytes.data(), i)];
      check_encoding(Encoding::kGenotypes, column, expected);
    }
  });
}

TEST_CASE("the sums over genotype codes are exact") {
  with_each_kernel_table([] {
    Random random(1);
    for (const Index bytes : {1, 32, 1061}) {
      const Index rows = bytes * kGenotypesPerByte;
      const auto column = random_integers<std::uint8_t>(bytes, 1, random);
      Array<std::int8_t> q(round_up(rows, kCodeBlock));
      std::int64_t by_code[kCodes] = {};
      for (Index i = 0; i < rows; ++i) {
        const Index within = i % kCodeBlock, value = random.below(255) - 127;
        q[i - within + within % 4 * kCodeBytes + within / 4] = static_cast<std::int8_t>(value);
        by_code[code_of(column.data(), i)] += value;
      }
      const std::vector<const std::uint8_t*> x(5, column.data());
      for (int t = 0; t < 3; ++t) {
        std::vector<CodeSums> sums(x.size());
        compact_kernels().code_sums[t](bytes, x.data(), length(x), q.data(), sums.data());
        for (const CodeSums& sum : sums) {
          CHECK(sum.second == by_code[2] + 2 * by_code[3]);
          CHECK(sum.missing == (t >= 1 ? by_code[kMissingCode] : 0));
          CHECK(sum.twice == (t == 2 ? by_code[3] : 0));
        }
      }
      Array<std::int8_t> minus = q;
      for (std::int8_t& value : minus) value = static_cast<std::int8_t>(-value);
      const std::int8_t *const up = q.data(), *const down = minus.data();
      const std::pair<DigitVectors, int> cases[] = {
          {{{up, down}, {up, down}}, 1}, {{{up, down}, {down, up}}, -1}, {{{up, down}, {}}, 0}};
      for (const auto& [digits, missing_sign] : cases) {
        std::vector<CodeSums> sums(kDigits * x.size());
        compact_kernels().digit_sums(bytes, x.data(), length(x), digits, sums.data());
        for (Index e = 0; e < length(sums); ++e) {
          const int sign = e % kDigits == 0 ? 1 : -1;
          const std::int64_t missing = by_code[kMissingCode] * sign * missing_sign;
          CHECK(sums[e].second == sign * (by_code[2] + 2 * by_code[3]));
          CHECK(sums[e].missing == missing);
        }
      }
    }
  });
}

}  // namespace
}  // namespace sievepath
