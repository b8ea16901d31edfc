#include "core/recycling.h"

#include <new>
#include <utility>

#include "core/machine.h"

namespace sievepath {
namespace {

// The largest block to pool, in bytes: a vector of half a million rows. The system's allocator
// returns such blocks to the kernel, and their page faults then cost more than the arithmetic.
constexpr std::size_t kLargest = std::size_t{1} << 22;

// Blocks that are reused, oversized or side by side would hide errors from AddressSanitizer.
#ifdef __SANITIZE_ADDRESS__
constexpr bool kSanitized = true;
#else
constexpr bool kSanitized = false;
#endif
constexpr std::align_val_t kAlignment{kCacheLine};

thread_local Recycler* current = nullptr;

bool recyclable(std::size_t bytes) { return bytes > 0 && bytes <= kLargest; }

// Blocks of class c have 2^c bytes, and at least 64.
int size_class(std::size_t bytes) { return 64 - __builtin_clzll((bytes - 1) | 63); }

}  // namespace

Recycler::Recycler() : outer_(std::exchange(current, this)) {}

Recycler::~Recycler() {
  current = outer_;
  for (Block* block : free_) {
    while (block) Regions::release(std::exchange(block, block->next));
  }
}

void* Recycler::allocate(std::size_t bytes) {
  if (kSanitized) return ::operator new(bytes, kAlignment);
  if (!recyclable(bytes)) return Regions::allocate_alone(bytes);
  const int c = size_class(bytes);
  Recycler* const recycler = current;
  if (!recycler) return Regions::allocate_alone(std::size_t{1} << c);
  ++recycler->lent_[c];
  if (!recycler->free_[c]) return recycler->regions_.cut(std::size_t{1} << c);
  return std::exchange(recycler->free_[c], recycler->free_[c]->next);
}

void Recycler::release(void* memory, std::size_t bytes) noexcept {
  if (kSanitized) return ::operator delete(memory, kAlignment);
  Recycler* const recycler = current;
  if (!recycler || !recyclable(bytes) || recycler->lent_[size_class(bytes)] == 0) {
    return Regions::release(memory);
  }
  --recycler->lent_[size_class(bytes)];
  Block*& first = recycler->free_[size_class(bytes)];
  first = new (memory) Block{first};
}

}  // namespace sievepath
