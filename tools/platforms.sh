#!/usr/bin/env bash
# Builds the C++ core's tests for other platforms, and runs them there. For Debian on x86-64.
#
#   tools/platforms.sh [--compile-only] [windows] [arm] [clang]     by default all three
#   tools/platforms.sh [--compile-only] --packages                  lists the Debian packages needed
#
#   windows  mingw-w64, as in Rtools, run under wine
#   arm      GCC for aarch64, run under qemu
#   clang    clang with libc++ and without OpenMP, as on macOS
#
# BUILD is the folder for the objects, and LAUNCHER may name ccache. Only the kernels are optimized,
# unless CXXFLAGS=-O2 is set.
set -euo pipefail
cd "$(dirname "$0")/.."

compile_only=false list_packages=false platforms=()
for argument in "$@"; do
  case $argument in
    --compile-only) compile_only=true ;;
    --packages) list_packages=true ;;
    windows | arm | clang) platforms+=("$argument") ;;
    *) echo "Unknown argument '$argument'. See the top of $0." >&2 && exit 2 ;;
  esac
done
[ ${#platforms[@]} -gt 0 ] || platforms=(windows arm clang)

if $list_packages; then
  echo doctest-dev g++-mingw-w64-x86-64-posix g++-aarch64-linux-gnu clang libc++-dev libc++abi-dev
  $compile_only || echo wine wine64 qemu-user
  exit
fi

fail() { echo "$1" >&2 && exit 1; }

headers_of() { Rscript -e "cat(system.file('include', package = '$1', mustWork = TRUE))"; }

# Cross-compilers must not see the other headers of /usr/include.
build=$(realpath -m "${BUILD:-tests/cpp/build}")
mkdir -p "$build/include"
ln -sfn /usr/include/doctest "$build/include/doctest"
eigen=$(headers_of RcppEigen)

# Builds and tests for $platform. The arguments are variables of tests/cpp/Makefile.
build_and_test() {
  local goal=test
  if $compile_only; then goal=program; fi
  make -s -C tests/cpp BUILD="$build/$platform" EIGEN="$eigen" CPPFLAGS="-isystem $build/include" \
    LAUNCHER="${LAUNCHER:-}" "$@" $goal
}

# How many instructions in the object file $2, as the objdump $1 lists them, match the pattern $3.
count_instructions() {
  local listing
  listing=$("$1" -d "$2") || exit 1
  grep -cE "$3" <<<"$listing" || true
}

test_windows() {
  local prefix=x86_64-w64-mingw32
  export WINEPREFIX=$build/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
  build_and_test CXX=$prefix-g++-posix LDFLAGS=-static EXE=.exe RUNNER=wine
  # kernels/avx2_target.h says why no move may need an aligned address. Debian's mingw-w64 emits none
  # anyway, so the remedy is also tried on the host's GCC, which does.
  g++ -std=c++17 -O2 -D_WIN32 -Isrc -c src/kernels/avx2.cpp -o "$build/windows/host.o"
  for object in "$build"/windows/src/kernels/*avx2.o "$build/windows/host.o"; do
    [ "$(count_instructions $prefix-objdump "$object" 'vfmadd.*ymm')" -gt 0 ] ||
      fail "$object has no AVX2 code."
    [ "$(count_instructions $prefix-objdump "$object" 'vmov(ap[sd]|dqa|nt[a-z]*) .*\(')" = 0 ] ||
      fail "$object has aligned moves, which can crash on Windows."
  done
}

# The given object files must use NEON's fused multiply-add.
check_neon() {
  for object in "$@"; do
    [ "$(count_instructions aarch64-linux-gnu-objdump "$object" 'fmla\sv[0-9]+\.2d')" -gt 0 ] ||
      fail "$object has no fused multiply-add on vectors."
  done
}

test_arm() {
  build_and_test CXX=aarch64-linux-gnu-g++ RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
  check_neon "$build"/arm/src/kernels/*portable.o
}

test_clang() {
  local compiler=(clang++ -stdlib=libc++)
  build_and_test CXX="${compiler[*]}" OPENMP=-pthread
  # The bindings, under the rules that R 4.5 applies to its headers.
  "${compiler[@]}" -std=c++17 -fsyntax-only -Wall -Wextra -Werror -DR_NO_REMAP -DSTRICT_R_HEADERS \
    -Isrc -isystem "$(Rscript -e 'cat(R.home("include"))')" -isystem "$(headers_of Rcpp)" \
    src/units/bindings.cpp
  # Macs with ARM processors get their kernels from clang.
  for source in src/kernels/*portable.cpp; do
    clang++ --target=aarch64-linux-gnu -std=c++17 -O2 -Wall -Wextra -Werror -Isrc -c "$source" \
      -o "$build/clang/neon.o"
    check_neon "$build/clang/neon.o"
  done
}

for platform in "${platforms[@]}"; do
  echo "-- $platform"
  "test_$platform"
done
