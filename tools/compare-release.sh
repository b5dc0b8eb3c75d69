#!/bin/sh
# Checks that the working tree gives the results, conditions and text that a commit gave.
# Usage: sh tools/compare-release.sh [COMMIT] [FILTER], where FILTER is a regex on cases' names.
. "$(dirname "$0")/setup.sh"
commit=${1:-c7d4589}
filter=${2:-}

install_dependencies Imports Suggests
mkdir "$scratch/source" "$scratch/old" "$scratch/new"
git archive --output="$scratch/source.tar" "$commit"
tar -xf "$scratch/source.tar" -C "$scratch/source"

# Installs the package in directory $1 into the library $2, and records it with this tree's cases.
record() {
  (cd "$1" && install_metaem --library="$2")
  rm "$scratch"/metaem_*.tar.gz
  R_LIBS="$2${R_LIBS:+:$R_LIBS}" Rscript tools/record-calls.R "$2.rds" "$filter"
}

record "$scratch/source" "$scratch/old"
record . "$scratch/new"
Rscript tools/compare-records.R "$scratch/old.rds" "$scratch/new.rds"
