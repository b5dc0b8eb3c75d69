# Finds the packages in some fields of DESCRIPTION that are absent or too old, and either lists
# their Debian names or installs them from CRAN.
# Usage: Rscript tools/dependencies.R debian|install FIELD...

lacking <- function(fields) {
  entries <- trimws(unlist(strsplit(read.dcf("DESCRIPTION", fields), ",")))
  names <- sub("[ (].*", "", entries)
  least <- ifelse(grepl(">=", entries), gsub(".*>=|[ )]", "", entries), "0")
  has <- function(name, version) {
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= version
  }
  names[!mapply(has, names, least)]
}

# Rscript cannot ask before creating the personal library.
ensure_writable_library <- function() {
  if (file.access(.libPaths()[[1L]], 2L) != 0L) {
    dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE, showWarnings = FALSE)
    .libPaths(Sys.getenv("R_LIBS_USER"))
  }
}

install_from_cran <- function(fields) {
  ensure_writable_library()
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  if (length(lacking(fields)) > 0L) utils::install.packages(lacking(fields), repos = repos)
  if (length(lacking(fields)) > 0L) stop("Could not install ", toString(lacking(fields)))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[[1L]] == "debian") {
  writeLines(sprintf("r-cran-%s", tolower(lacking(arguments[-1L]))))
} else {
  install_from_cran(arguments[-1L])
}
