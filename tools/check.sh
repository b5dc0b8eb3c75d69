#!/bin/sh
# Builds the package and checks it as CRAN does. Any note fails, like a warning or an error.
# Arguments go to R CMD check.
. "$(dirname "$0")/setup.sh"

install_dependencies Imports Suggests
apt_install pandoc pngquant qpdf tidy texinfo texlive-latex-recommended texlive-fonts-recommended

# The checks that need a network are off, and the manual uses fonts that come with a small TeX.
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false R_RD4PDF=times,hyper
# The size is judged without debug symbols. Stripping would also hide what the check looks for.
{ cat "${R_MAKEVARS_USER:-/dev/null}"; echo 'CFLAGS += -g0'; } >"$scratch/Makevars"
export R_MAKEVARS_USER="$scratch/Makevars"
root=$(pwd)
cd "$scratch"
R CMD build "$root"

# CRAN skips the slow tests. The CPU time is the figure to watch on a busy machine.
unset NOT_CRAN
Rscript -e '
  command <- c("CMD", "check", "--as-cran", shQuote(commandArgs(TRUE)))
  time <- system.time(status <- system2(file.path(R.home("bin"), "R"), command))
  cat(sprintf("Check time: %.0f s of CPU and %.0f s elapsed; ", sum(time[-3L]), time[[3L]]))
  cat("keep it under 300 s\n")
  quit(status = status)
' metaem_*.tar.gz "$@" || { cat metaem.Rcheck/tests/*.fail 2>/dev/null; exit 1; }
echo "Installed size: $(du -sk metaem.Rcheck/metaem | cut -f1) of the 5120 KB that CRAN allows"
grep -q '^Status: OK' metaem.Rcheck/00check.log
