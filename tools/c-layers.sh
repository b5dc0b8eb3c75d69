#!/bin/sh
# Fails if C files call each other in a circle, or if one uses a symbol or a header of a later
# layer. Files that share one header are no circle, so only symbols count for that.
# Usage: sh tools/c-layers.sh SOURCE_DIRECTORY OBJECT_DIRECTORY
set -eu
sources=$1
objects=$2

# One line a layer, as in CONTRIBUTING.md. Each word must match the whole of a file's stem.
layers='allocator linalg.* lapack sparse.* root ascent random simd threads
nct_.* count count_mixed count_table
study.* family.* count_family
fit_types missing_types
missing_.*
solve_.*
classic_.* measure outliers kurtosis ipd network_.*
structure.* robust.*
fit homogeneity
posterior_.*
boot_.*
batch_.*
call call_.* init'

# Each of these prints lines of "user used", as stems.
symbol_uses() {
  (cd "$objects" && nm -A -P -g ./*.o) | sed 's|^\./||; s|\.o:||' | awk '
    $3 == "U" { user[++n] = $1; symbol[n] = $2; next }
    { owner[$2] = $1 }
    END { for (i = 1; i <= n; i++) if (symbol[i] in owner) print user[i], owner[symbol[i]] }'
}

header_uses() {
  (cd "$sources" && grep '^#include "' ./*.[ch]) | sed 's|^\./||; s|\.[ch]:#include "| |; s|\.h".*||'
}

# Every file uses itself, so that one which stands alone must have a layer too.
own_uses() {
  (cd "$sources" && ls ./*.[ch]) | sed 's|^\./\(.*\)\.[ch]$|\1 \1|'
}

layer_problems() {
  LAYERS=$(echo "$layers" | tr ' ' '|') awk '
    function layer(stem,   i) {
      for (i = 1; i <= n; i++) if (stem ~ "^(" patterns[i] ")$") return i
      return 0
    }
    BEGIN { n = split(ENVIRON["LAYERS"], patterns, "\n") }
    $1 == $2 && !layer($1) { print $1 " is in no layer of tools/c-layers.sh" }
    layer($1) && layer($1) < layer($2) { print $1 " uses " $2 ", which is in a later layer" }'
}

# tsort names the files of each circle in its complaints.
circles() {
  tsort 2>&1 >/dev/null | sed -E 's/.*(a loop:|cycle in data)$/A circle of calls:/; s/^tsort:/ /'
}

symbols=$(symbol_uses)
[ -n "$symbols" ] || { echo "No object files use each other in $objects." >&2; exit 1; }
uses=$({ echo "$symbols"; header_uses; own_uses; } | sort -u)
problems=$(echo "$uses" | layer_problems; echo "$symbols" | sort -u | circles)
[ -z "$problems" ] || { echo "$problems"; exit 1; }
