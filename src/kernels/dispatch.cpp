#include "kernels/kernels.h"

namespace sievepath {
namespace {

const Kernels& fastest_kernels() {
#ifdef SIEVEPATH_HAS_AVX2
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return avx2_kernels();
#endif
  return portable_kernels();
}

const Kernels* selected = &fastest_kernels();

}  // namespace

const Kernels& kernels() { return *selected; }

void select_kernels(KernelChoice choice) {
  selected = choice == KernelChoice::kPortable ? &portable_kernels() : &fastest_kernels();
}

}  // namespace sievepath
