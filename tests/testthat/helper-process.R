skip_unless_installed <- function() {
  testthat::skip_on_cran()
  installed <- nzchar(system.file("Meta", "package.rds", package = "metaem"))
  testthat::skip_if_not(installed, "another process needs an installed metaem")
}

# Calls `task`, without its enclosure, in a new R process that sees only `libraries` and R's own.
# It is stopped after `seconds`, unless that is 0.
in_new_process <- function(task, ..., libraries = .libPaths(), seconds = 0) {
  files <- tempfile(c("job", "result", "script"))
  on.exit(unlink(files))
  environment(task) <- globalenv()
  saveRDS(list(task = task, arguments = list(...), libraries = libraries), files[[1L]])
  writeLines(con = files[[3L]], c(
    "files <- commandArgs(TRUE); job <- readRDS(files[1])",
    ".libPaths(job$libraries, include.site = FALSE); library(metaem); pdf(NULL)",
    "saveRDS(do.call(job$task, job$arguments), files[2])"
  ))
  system2(file.path(R.home("bin"), "Rscript"), shQuote(files[c(3L, 1L, 2L)]), timeout = seconds)
  readRDS(files[[2L]])
}
