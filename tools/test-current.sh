#!/bin/sh
# Runs the tests against CRAN's current version of every suggested package, as CRAN's check would.
# Those go into a library of their own. Name it in METAEM_CURRENT_LIBRARY to keep it for the next
# run, or for the benchmarks. An argument limits the tests to the files whose names match it.
. "$(dirname "$0")/setup.sh"

library=${METAEM_CURRENT_LIBRARY:-$scratch/current}
mkdir -p "$library"
library=$(cd "$library" && pwd)

# These supply the dependencies that need no upgrade, and stand in for a package that cannot be had.
install_dependencies Imports Suggests
Rscript tools/install-current.R "$library"
export R_LIBS="$library${R_LIBS:+:$R_LIBS}"
install_metaem_for_now
NOT_CRAN=true Rscript tools/test.R "$@"
