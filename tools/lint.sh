#!/bin/sh
# Checks the style and the types of all C and R code, and that man/ and NAMESPACE are current.
. "$(dirname "$0")/setup.sh"

install_dependencies Imports Suggests Config/Needs/lint
apt_install clang-format clang-tidy
include=$(Rscript -e 'cat(R.home("include"))')

echo "clang-format"
clang-format --dry-run -Werror src/*.c src/*.h

echo "compiler warnings, with and without OpenMP"
for file in src/*.c; do
  for openmp in "" -fopenmp; do
    $(R CMD config CC) -std=c99 -O2 -Wall -Wextra -pedantic -Werror -Wshadow -Wstrict-prototypes \
      -Wmissing-prototypes $openmp -isystem "$include" -c "$file" \
      -o "$scratch/$(basename "$file" .c).o"
  done
done

echo "layers of the C files"
sh tools/c-layers.sh src "$scratch"

echo "clang-tidy"
quietly clang-tidy --quiet src/*.c -- -std=c99 -Wall -Wextra -pedantic -isystem "$include"

echo "stages"
Rscript tools/stages.R

install_metaem_for_now
Rscript tools/lint.R
