// Large uninitialized arrays.
#pragma once

#include <memory>
#include <new>

#include "core/types.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sievepath {

// Aligned to a cache line, or to huge pages when large: faulting in small pages would cost as much
// as filling them.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index count) {
    const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(T);
    const std::align_val_t alignment{bytes >= 2 * kHugePage ? kHugePage : kCacheLine};
    data_ = {static_cast<T*>(::operator new(bytes, alignment)), Release{alignment}};
#ifdef MADV_HUGEPAGE
    if (bytes >= 2 * kHugePage) madvise(data_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }

 private:
  static constexpr std::size_t kCacheLine = 64;
  static constexpr std::size_t kHugePage = std::size_t{1} << 21;

  struct Release {
    std::align_val_t alignment;
    void operator()(T* memory) const { ::operator delete(memory, alignment); }
  };
  std::unique_ptr<T, Release> data_{nullptr, Release{std::align_val_t{kCacheLine}}};
};

inline Index round_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

}  // namespace sievepath
