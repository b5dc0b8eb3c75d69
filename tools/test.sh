#!/bin/sh
# Installs what the tests need, and runs them all on a freshly installed metaem.
# An argument limits them to the files whose names match it.
. "$(dirname "$0")/setup.sh"

install_dependencies Imports Suggests
install_metaem_for_now
NOT_CRAN=true Rscript tools/test.R "$@"
