// Decimal numbers from text, correctly rounded.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace sievepath {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Reads [+-]digits[.digits][e[+-]digits] and returns where it ends, or null if there is none.
// The text must be followed by a character that cannot be part of a number.
inline const char* read_decimal(const char* const begin, double& value) {
  static constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const char* at = begin + (*begin == '-' || *begin == '+');
  std::uint64_t mantissa = 0;
  std::int64_t digits = 0, exponent = 0;
  for (; is_digit(*at); ++at, ++digits) mantissa = 10 * mantissa + (*at - '0');
  if (*at == '.') {
    for (++at; is_digit(*at); ++at, ++digits, --exponent) mantissa = 10 * mantissa + (*at - '0');
  }
  if (digits == 0) return nullptr;
  if (*at == 'e' || *at == 'E') {
    const bool negative = *++at == '-';
    at += *at == '-' || *at == '+';
    if (!is_digit(*at)) return nullptr;
    std::int64_t written = 0;
    for (; is_digit(*at); ++at) {
      written = std::min<std::int64_t>(10 * written + (*at - '0'), 1 << 30);
    }
    exponent += negative ? -written : written;
  }
  // With both factors exact, one operation rounds correctly.
  if (digits <= 19 && mantissa <= std::uint64_t{1} << 53 && std::abs(exponent) <= 22) {
    const auto whole = static_cast<double>(mantissa);
    value = exponent < 0 ? whole / kPowers[-exponent] : whole * kPowers[exponent];
    if (*begin == '-') value = -value;
    return at;
  }
#ifdef __cpp_lib_to_chars
  if (std::from_chars(begin + (*begin == '+'), at, value).ec == std::errc()) return at;
#endif
  value = std::strtod(std::string(begin, at).c_str(), nullptr);
  return at;
}

}  // namespace sievepath
