#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UBSan, in a scratch library. Needs GCC on Linux.
# Usage, from the project's root: tools/sanitize.sh [REGEX OF TEST FILES]
set -euo pipefail
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

sanitize='-fsanitize=address,undefined -fno-sanitize-recover=all'
printf 'CXX17FLAGS = -O1 -g1 -D_GLIBCXX_ASSERTIONS %s\nLDFLAGS = %s\n' "$sanitize" "$sanitize" >"$scratch/Makevars"
(cd "$scratch" && R CMD build --no-build-vignettes "$root")
R_MAKEVARS_USER="$scratch/Makevars" R CMD INSTALL --no-test-load -l "$scratch" "$scratch"/sievepath_*.tar.gz >/dev/null

# R itself is not instrumented, so the runtimes must be loaded first, and its own leaks ignored.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 R_LIBS="$scratch" NOT_CRAN=true \
  Rscript -e 'testthat::test_dir("tests/testthat", filter = commandArgs(TRUE), reporter = "summary",' \
  -e 'package = "sievepath", load_package = "installed")' "${1:-.}"
