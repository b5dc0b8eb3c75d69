#!/bin/sh
# Runs the tests on a build with AddressSanitizer and UndefinedBehaviorSanitizer. It needs gcc on
# Linux. An argument limits the tests to the files whose names match it.
. "$(dirname "$0")/setup.sh"

install_dependencies Imports Suggests
flags="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
printf 'CC = gcc %s\nCFLAGS = -g -O1 -fno-omit-frame-pointer\n' "$flags" >"$scratch/Makevars"
export R_MAKEVARS_USER="$scratch/Makevars"
install_metaem_for_now --no-test-load

# R itself is not built with the sanitizer, and does not free everything at exit.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 NOT_CRAN=true Rscript tools/test.R "$@"
