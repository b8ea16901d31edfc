// A pool allocator. Solvers create and destroy thousands of short vectors, and in a small fit the
// system's allocator would take a good part of the time.
#pragma once

#include <array>
#include <cstddef>

#include "core/regions.h"

namespace sievepath {

// While one exists, the blocks that its thread releases are kept for that thread to use
// again. A block may outlive it, or be released by another thread.
class Recycler {
 public:
  Recycler();
  ~Recycler();
  Recycler(const Recycler&) = delete;
  Recycler& operator=(const Recycler&) = delete;

  // These use the calling thread's newest Recycler, if it has one. Blocks are aligned to a cache
  // line, and release() must be given the size that was allocated.
  // The attribute lets compilers see that a new vector overlaps nothing, and so copy in bulk.
  __attribute__((malloc)) static void* allocate(std::size_t bytes);
  static void release(void* memory, std::size_t bytes) noexcept;

 private:
  struct Block {
    Block* next;
  };

  static constexpr int kClasses = 23;

  Regions regions_;
  std::array<Block*, kClasses> free_{};  // a free list for each size class
  // How many more blocks each list may take. Those of other threads would otherwise pile up here.
  std::array<std::size_t, kClasses> lent_{};
  Recycler* outer_;  // the thread's previous Recycler, which the destructor restores
};

// The standard allocator interface to Recycler.
template <class T>
struct Recycling {
  using value_type = T;

  Recycling() = default;
  template <class Other>
  Recycling(const Recycling<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(Recycler::allocate(count * sizeof(T))); }
  void deallocate(T* items, std::size_t count) { Recycler::release(items, count * sizeof(T)); }

  bool operator==(const Recycling& /*other*/) const { return true; }
  bool operator!=(const Recycling& /*other*/) const { return false; }
};

}  // namespace sievepath
