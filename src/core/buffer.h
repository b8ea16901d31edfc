// Large uninitialized arrays.
#pragma once

#include <memory>

#include "core/types.h"

namespace sievepath {

// Owns `count` uninitialized items of a trivial type, aligned to a cache line.
template <class T>
class Buffer {
 public:
  explicit Buffer(Index count) : items_(Recycling<T>().allocate(count), Release{count}) {}

  T* data() { return items_.get(); }
  const T* data() const { return items_.get(); }

 private:
  struct Release {
    Index count;
    void operator()(T* items) const { Recycling<T>().deallocate(items, count); }
  };

  std::unique_ptr<T, Release> items_;
};

}  // namespace sievepath
