# The R half of lint.sh. It needs the current metaem installed.

usage_problems <- function() {
  utils::capture.output(codetools::checkUsageEnv(
    asNamespace("metaem"),
    suppressLocalUnused = FALSE, suppressPartialMatchArgs = FALSE
  ))
}

# R lets a later file replace an earlier one's function without a word.
repeated_names <- function() {
  code <- unlist(lapply(list.files("R", full.names = TRUE), function(file) as.list(parse(file))))
  assignments <- Filter(function(x) is.call(x) && identical(x[[1L]], quote(`<-`)), code)
  names <- vapply(assignments, function(x) deparse(x[[2L]]), "")
  sprintf("%s is defined more than once in R/", unique(names[duplicated(names)]))
}

style_problems <- function() {
  files <- list.files(".", "[.](R|Rmd)$", recursive = TRUE)
  files <- files[!grepl("^docs/|[.]Rcheck/", files)]
  unlist(lapply(files, function(file) {
    lints <- as.data.frame(lintr::lint(file))
    sprintf("%s:%d: %s", file, lints$line_number, lints$message)
  }))
}

stale_documents <- function() {
  copy <- tempfile()
  dir.create(copy)
  file.copy(c("DESCRIPTION", "NAMESPACE", "R", "data", "man", "src"), copy, recursive = TRUE)
  suppressMessages(roxygen2::roxygenise(copy, load_code = "installed"))
  documents <- function(root) c("NAMESPACE", file.path("man", dir(file.path(root, "man"), "Rd$")))
  files <- union(documents("."), documents(copy))
  same <- tools::md5sum(files) == tools::md5sum(file.path(copy, files))
  sprintf("%s is not current: run roxygen2::roxygenise()", files[is.na(same) | !same])
}

checks <- list(
  codetools = usage_problems, names = repeated_names, lintr = style_problems,
  roxygen2 = stale_documents
)
problems <- unlist(lapply(names(checks), function(name) {
  writeLines(name)
  checks[[name]]()
}))
writeLines(as.character(problems))
quit(status = as.integer(length(problems) > 0L))
