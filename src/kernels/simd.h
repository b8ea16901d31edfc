// Vector types for kernels that are written once and compiled for each instruction set.
// The including file defines SIEVEPATH_VECTOR_BYTES and SIEVEPATH_TARGET. Everything has internal
// linkage and nothing comes from the standard library, so the linker cannot mix the two builds.
#pragma once

#include "kernels/kernels.h"

#define SIEVEPATH_KERNEL static inline SIEVEPATH_TARGET
#define SIEVEPATH_INLINE SIEVEPATH_KERNEL __attribute__((always_inline))
#define SIEVEPATH_UNROLL _Pragma("GCC unroll 16")

namespace sievepath::simd {

using Doubles = double __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES)));
using Floats = float __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES)));
using HalfFloats = float __attribute__((vector_size(SIEVEPATH_VECTOR_BYTES / 2)));
using Bits = decltype(Doubles{} < Doubles{});  // a comparison: all ones in each lane where it holds

// The number of values in a vector.
template <class T>
static constexpr Index kLanes = SIEVEPATH_VECTOR_BYTES / sizeof(T);
static constexpr Index kWidth = kLanes<double>;

// Adding this to a double below 2^51 rounds it to an integer, which is left in the low bits.
static constexpr double kRounder = 0x1.8p52;

// Loads and stores need no alignment.
template <class V>
SIEVEPATH_INLINE V load_as(const void* from) {
  V v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}
SIEVEPATH_INLINE Doubles load(const double* from) { return load_as<Doubles>(from); }
SIEVEPATH_INLINE Floats load(const float* from) { return load_as<Floats>(from); }

template <class V>
SIEVEPATH_INLINE void store(void* to, V v) {
  __builtin_memcpy(to, &v, sizeof v);
}

// Makes the compiler keep v in a register, and not load it again for each use.
template <class V>
SIEVEPATH_INLINE V held(V v) {
#ifdef __x86_64__
  __asm__("" : "+x"(v));
#endif
  return v;
}

// x in every lane.
SIEVEPATH_INLINE Doubles splat(double x) { return x - Doubles{}; }
SIEVEPATH_INLINE Floats splat(float x) { return x - Floats{}; }

// The sum of the lanes.
SIEVEPATH_INLINE double total(Doubles v) {
#if SIEVEPATH_VECTOR_BYTES == 64
  using Half = double __attribute__((vector_size(32)));
  using Quarter = double __attribute__((vector_size(16)));
  const Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4], v[5], v[6], v[7]};
  const Quarter quarter = Quarter{half[0], half[1]} + Quarter{half[2], half[3]};
  return quarter[0] + quarter[1];
#elif SIEVEPATH_VECTOR_BYTES == 32
  using Half = double __attribute__((vector_size(16)));
  const Half half = Half{v[0], v[1]} + Half{v[2], v[3]};
  return half[0] + half[1];
#else
  return v[0] + v[1];
#endif
}

SIEVEPATH_INLINE double total(Floats v) {
#if SIEVEPATH_VECTOR_BYTES == 64
  using Quarter = float __attribute__((vector_size(16)));
  const HalfFloats eight = HalfFloats{v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]} +
                           HalfFloats{v[8], v[9], v[10], v[11], v[12], v[13], v[14], v[15]};
  const Quarter half = Quarter{eight[0], eight[1], eight[2], eight[3]} +
                       Quarter{eight[4], eight[5], eight[6], eight[7]};
#elif SIEVEPATH_VECTOR_BYTES == 32
  const HalfFloats half = HalfFloats{v[0], v[1], v[2], v[3]} + HalfFloats{v[4], v[5], v[6], v[7]};
#else
  const Floats half = v;
#endif
  const auto pairs = half + decltype(half){half[2], half[3], half[2], half[3]};
  return pairs[0] + pairs[1];
}

SIEVEPATH_INLINE Doubles larger(Doubles a, Doubles b) { return a > b ? a : b; }
SIEVEPATH_INLINE Doubles smaller(Doubles a, Doubles b) { return a < b ? a : b; }
SIEVEPATH_INLINE Doubles magnitude(Doubles v) { return larger(v, -v); }

// These touch at most `count` values, for the end of an array. Missing lanes are loaded as zeros.
SIEVEPATH_INLINE Doubles load_some(const double* from, Index count) {
  if (count >= kWidth) return load(from);
  Doubles v{};
  for (Index i = 0; i < count; ++i) v[i] = from[i];
  return v;
}

SIEVEPATH_INLINE void store_some(double* to, Index count, Doubles v) {
  if (count >= kWidth) return store(to, v);
  for (Index i = 0; i < count; ++i) to[i] = v[i];
}

// The same for a loop over several arrays of rows, which may be too long for any cache. Left to
// itself the processor keeps too few lines in flight, and such a loop takes half as long again.
SIEVEPATH_INLINE void fetch_ahead(const void* at) {
  constexpr Index kAhead = 4096;  // bytes
  constexpr int kSecondLevel = 2;
  __builtin_prefetch(static_cast<const char*>(at) + kAhead, 0, kSecondLevel);
}
SIEVEPATH_INLINE Doubles stream(const double* from, Index count) {
  fetch_ahead(from);
  return load_some(from, count);
}
SIEVEPATH_INLINE void stream_out(double* to, Index count, Doubles v) {
  fetch_ahead(to);
  store_some(to, count, v);
}

}  // namespace sievepath::simd
