#!/bin/sh
# Installs metaem with what it needs, and prints the open-education analysis.
. "$(dirname "$0")/setup.sh"

install_dependencies Imports
install_metaem_with_guides
Rscript -e 'source(system.file("scripts", "open-education.R", package = "metaem"))'
