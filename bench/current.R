# A peer is compared in the version that users would install today.

# Returns the version of `package`, and stops if CRAN has a later one.
current_version <- function(package) {
  installed <- utils::packageVersion(package)
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  cran <- utils::available.packages(repos = repos)
  if (!package %in% rownames(cran)) {
    warning("CRAN could not be asked whether ", package, " ", installed, " is current.")
  } else if (installed < cran[package, "Version"]) {
    stop(
      package, " ", installed, " is older than CRAN's ", cran[package, "Version"], ". Run\n",
      "  Rscript tools/install-current.R LIBRARY ", package, "\nand then set R_LIBS=LIBRARY.",
      call. = FALSE
    )
  }
  format(installed)
}
