#!/usr/bin/env bash
# Fails if an #include in src/ (or in the folder given) breaks the order of the layers.
# A folder may include itself and lower layers. It may include another folder of its own layer only
# if that is listed as an exception, and the exceptions must form no cycle.
set -euo pipefail
cd "${1:-$(dirname "$0")/../src}"

# Lowest first. solver/* stands for each subfolder of solver, and . for the files directly in src.
layers='core; kernels; linalg io; design; loss penalty; problem; certificate; solver; solver/*;
  sieve; subset; subset/proof; path; fit; inference; bindings; . units'
# Pairs "user used", such as "solver/ppdna solver/newton", separated by semicolons.
exceptions=''

status=0
tr ';' '\n' <<<"$exceptions" | tsort >/dev/null || status=1

find . -name '*.cpp' -o -name '*.h' | sed 's|^\./||' | sort |
  xargs awk -v layers="${layers//$'\n'/}" -v exceptions="$exceptions" '
    function folder(path) { return sub("/[^/]*$", "", path) ? path : "." }
    function layer(name) {
      if (!(name in rank)) sub("/[^/]*$", "/*", name)
      return name in rank ? rank[name] : 0
    }
    function report(problem) { print FILENAME ":" FNR ": " problem; failed = 1 }
    BEGIN {
      for (i = split(layers, rows, ";"); i > 0; i--)
        for (k = split(rows[i], names, " "); k > 0; k--) rank[names[k]] = i
      for (i = split(exceptions, rows, ";"); i > 0; i--)
        if (split(rows[i], names, " ") == 2) allowed[names[1], names[2]] = 1
    }
    FNR == 1 { from = folder(FILENAME); if (!layer(from)) report(from " is in no layer") }
    from == "bindings" && /"exports.h"/ { next }
    /^[ \t]*#[ \t]*include[ \t]*"/ && layer(from) {
      split($0, parts, "\"")
      to = folder(parts[2])
      if (to == "." || !layer(to)) report(parts[2] " is not a path from src to a layer")
      else if (layer(to) > layer(from)) report(parts[2] " is in a higher layer")
      else if (layer(to) == layer(from) && to != from && !((from, to) in allowed))
        report(parts[2] " is in another folder of the same layer")
    }
    END { exit failed }' || status=1
exit $status
