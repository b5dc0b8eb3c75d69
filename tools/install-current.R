# Installs CRAN's current version of each package into a library, and says which versions are then
# in use. A dependency is built only if it is absent or older than a package asks for.
# Usage: Rscript tools/install-current.R LIBRARY [PACKAGE...]    (default: all Suggests)

# The least version of each package in dependency fields such as "R (>= 4.1), cli".
least_versions <- function(fields) {
  entries <- trimws(unlist(strsplit(fields[!is.na(fields)], ",")))
  entries <- gsub("\\s+", " ", entries[nzchar(entries)])
  least <- ifelse(grepl(">", entries), gsub(".*>=?|[ )]", "", entries), "0.0")
  stats::setNames(least, sub("[ (].*", "", entries))
}

version_in_use <- function(name) {
  if (name == "R") return(getRversion())
  path <- find.package(name, .libPaths(), quiet = TRUE)
  if (length(path) == 0L) return(numeric_version("0"))
  numeric_version(read.dcf(file.path(path, "DESCRIPTION"), "Version")[[1L]])
}

has_version <- function(name, least) {
  version_in_use(name) > "0" && version_in_use(name) >= least
}

needs_of <- function(name, cran) {
  least_versions(cran[name, c("Depends", "Imports", "LinkingTo")])
}

# The packages to build, in order, so that `name` has at least the version `least`.
build_order <- function(name, least, cran) {
  if (has_version(name, least)) return(character())
  if (!name %in% rownames(cran) || numeric_version(cran[name, "Version"]) < least) {
    stop("needs ", name, if (least != "0.0") paste0(" ", least), call. = FALSE)
  }
  needs <- needs_of(name, cran)
  unique(c(unlist(Map(build_order, names(needs), needs, list(cran)), use.names = FALSE), name))
}

# Returns "", or why the current version could not be had.
install_current <- function(name, cran, library) {
  tryCatch({
    for (package in build_order(name, cran[name, "Version"], cran)) {
      message("Building ", package, " ", cran[package, "Version"])
      suppressWarnings(utils::install.packages(
        package, library, available = cran, dependencies = FALSE, type = "source", quiet = TRUE,
        INSTALL_opts = c("--no-docs", "--no-byte-compile"[!package %in% timed_peers]),
        keep_outputs = file.path(library, "logs")
      ))
      if (!has_version(package, cran[package, "Version"])) {
        stop(package, " did not build: see ", file.path(library, "logs"), call. = FALSE)
      }
    }
    ""
  }, error = conditionMessage)
}

# Byte-compiling doubles the time of a build, and only these are timed by the benchmarks.
timed_peers <- c("metafor", "lme4", "clubSandwich")

arguments <- commandArgs(trailingOnly = TRUE)
library <- arguments[[1L]]
dir.create(file.path(library, "logs"), recursive = TRUE, showWarnings = FALSE)
library <- normalizePath(library)
.libPaths(c(library, .libPaths()))

wanted <- arguments[-1L]
if (length(wanted) == 0L) wanted <- names(least_versions(read.dcf("DESCRIPTION", "Suggests")))
wanted <- setdiff(wanted, rownames(utils::installed.packages(.Library, priority = "base")))

repos <- getOption("repos")
repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
# Without the filter on R's version, so that a package that needs a newer R is reported as such.
cran <- utils::available.packages(repos = repos, type = "source", filters = "duplicates")
absent <- setdiff(wanted, rownames(cran))
if (length(absent) > 0L) stop("CRAN does not list ", toString(absent), call. = FALSE)

obstacles <- vapply(wanted, install_current, "", cran, library)
print(right = FALSE, row.names = FALSE, data.frame(
  package = wanted,
  used = vapply(wanted, function(name) sub("^0$", "none", format(version_in_use(name))), ""),
  current = format(numeric_version(cran[wanted, "Version"])),
  `why not` = obstacles,
  check.names = FALSE
))
