// What the kernels share with the other layers.
#pragma once

#include <cstddef>

namespace sievepath {

using Index = std::ptrdiff_t;

constexpr Index kCacheLine = 64;

}  // namespace sievepath
