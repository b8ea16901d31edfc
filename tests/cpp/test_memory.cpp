// The pool's blocks are aligned, do not overlap, and outlive the pool and its thread.
#include <algorithm>
#include <cstdint>

#include "support.h"

namespace sievepath {
namespace {

// Vectors of a few bytes to more than a region, each filled with its own number.
std::vector<Vector> numbered_vectors() {
  Random random(5);
  std::vector<Vector> kept;
  for (int bits = 0; bits < 66; ++bits) {
    const Index count = (Index{1} << (bits % 22)) + random.below(9);
    const Vector released(count, -1.0);
    kept.emplace_back(count, static_cast<double>(kept.size()));
  }
  return kept;
}

void check_numbers(const std::vector<Vector>& vectors) {
  for (Index k = 0; k < length(vectors); ++k) {
    const Vector& v = vectors[k];
    CHECK(reinterpret_cast<std::uintptr_t>(v.data()) % kCacheLine == 0);
    CHECK(std::count(v.begin(), v.end(), static_cast<double>(k)) == length(v));
  }
}

TEST_CASE("blocks keep their contents after their pool has gone, and a later pool takes them") {
  std::vector<Vector> vectors;
  {
    const Recycler first;
    vectors = numbered_vectors();
  }
  check_numbers(vectors);
  const Recycler second;
  vectors.clear();
  check_numbers(numbered_vectors());
}

TEST_CASE("blocks made by long tasks are released by another thread") {
  std::vector<std::vector<Vector>> results(2);
  runtime_with(2).for_tasks(length(results), [&](Index k) { results[k] = numbered_vectors(); });
  for (const std::vector<Vector>& vectors : results) check_numbers(vectors);
}

}  // namespace
}  // namespace sievepath
