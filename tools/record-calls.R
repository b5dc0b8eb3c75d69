# Records what a broad set of calls gives, with the first metaem in R_LIBS, for compare-records.R.
# Usage: Rscript tools/record-calls.R OUT.rds [FILTER]
# FILTER is a regex on the cases' names, which are RESPONSE/STRUCTURE/METHOD for fits.

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:2) stop("Usage: Rscript tools/record-calls.R OUT.rds [FILTER]")
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))

library(metaem)
options(width = 100, metaem.progress = Inf, metaem.threads = 1, cli.progress_show_after = Inf)
invisible(Sys.setlocale("LC_COLLATE", "C"))
# emmeans prints the errors that it catches.
options(try.outFile = nullfile())
# Compiling this script's functions would take longer than it saves.
invisible(compiler::enableJIT(0))
grDevices::pdf(NULL, width = 12, height = 10)

for (part in c("plain", "recorder", "data", "fits", "methods", "others")) {
  source(file.path(root, "tools", "record", paste0(part, ".R")))
}

recorder <- new_recorder(c(arguments, "")[[2L]])
for (model in c(all_models(root), other_models)) {
  record_model(recorder, model, if (isTRUE(model$other)) other_methods else fit_methods)
}
calls <- other_calls(root)
for (name in names(calls)) record_case(recorder, name, calls[[name]], list(rows = study_rows))

records <- as.list(recorder$records, sorted = TRUE)
if (length(records) == 0L) stop("No case matches the filter.")
saveRDS(records, arguments[[1L]])
cat(sprintf(
  "Recorded %d cases, %d of them refusals, in %.0f s of CPU, from %s\n", length(records),
  sum(vapply(records, `[[`, NA, "failed")), sum(proc.time()[1:2]), find.package("metaem")
))
