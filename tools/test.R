# Runs the tests on the installed package. A warning that no test expects counts as a failure.
# The files run in two processes, unless TESTTHAT_PARALLEL is false or TESTTHAT_CPUS says otherwise.
Sys.setenv(TESTTHAT_PARALLEL = Sys.getenv("TESTTHAT_PARALLEL", "true"))
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0L) filter[[1L]], package = "metaem", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
))
failed <- sum(results$failed, results$error, results$warning)
cat("\n", sum(results$passed), " passed, ", failed, " failed, ", sep = "")
cat(sum(results$skipped), "skipped\n")
quit(status = as.integer(failed > 0L))
