// Memory on huge pages. A fit touches megabytes of new memory, and where pages are small their
// faults can cost as much as its arithmetic.
#pragma once

#include <cstddef>

namespace sievepath {

// Cuts blocks from large regions, each of which is freed with its last block. Every block is
// aligned to a cache line.
class Regions {
 public:
  Regions() = default;
  ~Regions();
  Regions(const Regions&) = delete;
  Regions& operator=(const Regions&) = delete;

  // The next block of the newest region, or one by itself if it is very small or large.
  void* cut(std::size_t bytes);
  // A block that shares no region.
  static void* allocate_alone(std::size_t bytes);
  // Takes a block of either kind, on any thread, even after its Regions has been destroyed.
  static void release(void* block) noexcept;

 private:
  struct Region;
  Region* newest_ = nullptr;
};

}  // namespace sievepath
