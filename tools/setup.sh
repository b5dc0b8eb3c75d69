# Functions for the other scripts, which source this file. It leaves them in the package root.
# On Debian and Ubuntu, what is missing comes from apt, already built. Elsewhere R and a C compiler
# must be present, and R packages come from CRAN.
set -eu
cd "$(dirname "$0")/.."
export LC_ALL=C.UTF-8
locale 2>&1 | grep -q 'Cannot set' && export LC_ALL=en_US.UTF-8
export MAKEFLAGS="${MAKEFLAGS:--j2}"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

has_apt() {
  command -v apt-get >/dev/null && { [ "$(id -u)" = 0 ] || command -v sudo >/dev/null; }
}

# Installs those of the named Debian packages that apt offers and that are not yet there.
apt_install() {
  has_apt || return 0
  absent=
  for name; do
    dpkg-query -W -f='${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || absent="$absent $name"
  done
  [ -n "$absent" ] || return 0
  echo "Installing$absent"
  as_root apt-get update -qq || return 0
  offered=$(apt-cache show $absent 2>/dev/null | sed -n 's/^Package: //p' | sort -u)
  [ -z "$offered" ] || quietly as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends $offered
}

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log"; return 1; }
}

# Installs R, a compiler, and the R packages in the named fields of DESCRIPTION.
install_dependencies() {
  command -v Rscript >/dev/null && command -v make >/dev/null && command -v cc >/dev/null ||
    apt_install r-base-dev
  command -v Rscript >/dev/null || { echo "Install R 4.1 or later first." >&2; exit 1; }
  if [ "$(R RHOME)" = /usr/lib/R ]; then
    apt_install $(Rscript tools/dependencies.R debian "$@")
  fi
  Rscript tools/dependencies.R install "$@"
}

# Installs metaem from a copy, so that no object files are left here. Arguments go to R CMD INSTALL.
install_metaem() {
  root=$(pwd)
  (cd "$scratch" && quietly R CMD build --no-build-vignettes "$root")
  quietly R CMD INSTALL "$@" "$scratch"/metaem_*.tar.gz
}

# The same, with the guides where knitr, rmarkdown and pandoc are at hand.
install_metaem_with_guides() {
  root=$(pwd)
  if Rscript -e 'stopifnot(rmarkdown::pandoc_available())' >/dev/null 2>&1 &&
    (cd "$scratch" && quietly R CMD build "$root"); then
    quietly R CMD INSTALL "$scratch"/metaem_*.tar.gz
  else
    echo "Installing without the guides; they need knitr, rmarkdown and pandoc to build."
    install_metaem
  fi
}

# install_metaem, into a library that lasts as long as the script.
install_metaem_for_now() {
  mkdir "$scratch/library"
  export R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}"
  install_metaem --library="$scratch/library" "$@"
}
