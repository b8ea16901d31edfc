#include "core/recycling.h"

#include <memory>
#include <new>
#include <utility>

#include "core/machine.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sievepath {
namespace {

// The largest block to pool, in bytes: a vector of half a million rows. The system's allocator
// returns such blocks to the kernel, and their page faults then cost more than the arithmetic.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kLargest = 0;  // reused and oversized blocks would hide errors
#else
constexpr std::size_t kLargest = std::size_t{1} << 22;
#endif

thread_local Recycler* current = nullptr;

bool recyclable(std::size_t bytes) { return bytes > 0 && bytes <= kLargest; }

// Blocks of class c have 2^c bytes, and at least 64.
int size_class(std::size_t bytes) { return 64 - __builtin_clzll((bytes - 1) | 63); }

// A load that straddles two cache lines costs as much as two.
constexpr std::align_val_t kAlignment{kCacheLine};

// Asks for huge pages, of which a large block needs few faults.
void* allocate_fresh(std::size_t bytes) {
  void* const memory = ::operator new(bytes, kAlignment);
#ifdef MADV_HUGEPAGE
  void* start = memory;
  if (std::align(kHugePage, kHugePage, start, bytes)) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
  return memory;
}

}  // namespace

Recycler::Recycler() : outer_(std::exchange(current, this)) {}

Recycler::~Recycler() {
  current = outer_;
  for (Block* block : free_) {
    while (block) ::operator delete(std::exchange(block, block->next), kAlignment);
  }
}

void* Recycler::allocate(std::size_t bytes) {
  if (!recyclable(bytes)) return allocate_fresh(bytes);
  const int c = size_class(bytes);
  Recycler* const recycler = current;
  if (!recycler || !recycler->free_[c]) return allocate_fresh(std::size_t{1} << c);
  return std::exchange(recycler->free_[c], recycler->free_[c]->next);
}

void Recycler::release(void* memory, std::size_t bytes) noexcept {
  Recycler* const recycler = current;
  if (!recycler || !recyclable(bytes)) return ::operator delete(memory, kAlignment);
  Block*& first = recycler->free_[size_class(bytes)];
  first = new (memory) Block{first};
}

}  // namespace sievepath
