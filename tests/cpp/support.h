// What the tests share: seeded data, the kernel tables, and comparisons.
#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include "core/runtime.h"
#include "linalg/dense.h"

namespace sievepath {

// The standard fixes the engine's output but not its distributions', so these are the same
// anywhere.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double uniform(double low = -1, double high = 1) {
    return low + (high - low) * std::ldexp(static_cast<double>(engine_() >> 11), -53);
  }
  Index below(Index count) { return static_cast<Index>(engine_() % count); }

  template <class T = double>
  Array<T> vector(Index count, double low = -1, double high = 1) {
    Array<T> values(count);
    for (T& value : values) value = static_cast<T>(uniform(low, high));
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

inline Runtime runtime_with(int threads) {
  return Runtime(threads, [](Index) {});
}

// Runs `test` with each table of kernels that this processor has.
template <class Test>
void with_each_kernel_table(Test test) {
  const Kernels* last = nullptr;
  for (const auto choice : {KernelChoice::kPortable, KernelChoice::kAvx2, KernelChoice::kFastest}) {
    select_kernels(choice);
    CAPTURE(choice);
    if (std::exchange(last, &kernels()) != &kernels()) test();
  }
}

// term(0) + ... + term(count - 1), in extended precision.
template <class Term>
double plain_sum(Index count, Term term) {
  long double total = 0;
  for (Index i = 0; i < count; ++i) total += term(i);
  return static_cast<double>(total);
}

// Equal to anything within about tolerance * (1 + |value|).
inline doctest::Approx near(double value, double tolerance = 1e-12) {
  return doctest::Approx(value).epsilon(tolerance);
}

}  // namespace sievepath
