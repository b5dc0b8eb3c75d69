#!/bin/sh
# Runs check.sh on conda-forge's current R, whose compiler and BLAS differ from Debian's too.
# Arguments name another script to run there, as in `sh tools/check-current-r.sh test.sh counts`.
# Name a directory in METAEM_CONDA_PREFIX to keep the environment for the next run.
. "$(dirname "$0")/setup.sh"

conda=$(command -v micromamba || command -v mamba || command -v conda) ||
  { echo "Install micromamba, mamba or conda first." >&2; exit 1; }
prefix=${METAEM_CONDA_PREFIX:-$scratch/conda}

# R's own packages come with it. The script that is run takes clubSandwich from CRAN.
conda_packages() {
  awk '/^[^ ]/ { wanted = /^(Imports|Suggests):/; next } wanted { print tolower($1) }' DESCRIPTION |
    tr -d , | grep -vxE 'grdevices|grid|parallel|splines|stats|tools|utils|clubsandwich' |
    sed 's/^/r-/'
}

if [ -d "$prefix/conda-meta" ]; then verb=install; else verb=create; fi
echo "Installing R from conda-forge"
quietly "$conda" $verb --yes --prefix "$prefix" --override-channels --channel conda-forge \
  r-base r-v8 $(conda_packages) # with V8 the check renders the manual's formulas

# Packages that were built for another R must stay out of sight.
unset R_HOME R_LIBS R_LIBS_SITE
export R_LIBS_USER="$prefix/lib/R/library"
# This flag is conda-forge's own.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona

script=${1:-check.sh}
[ $# = 0 ] || shift
"$conda" run --prefix "$prefix" Rscript -e 'writeLines(R.version.string)'
"$conda" run --prefix "$prefix" sh "tools/$script" "$@"
