# Peak memory of large jobs, each in a process of its own. It reads /proc, so it needs Linux.
# Usage: Rscript bench/memory.R
library(metaem)

resident_mb <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

million_studies <- function(gaps) {
  k <- 1e6
  x <- as.data.frame(matrix(stats::rnorm(5 * k), k))
  n <- sample(10:100, k, replace = TRUE)
  theta <- stats::rnorm(k, 0.3 + 0.1 * x$V1, 0.2)
  x[1:2] <- lapply(x[1:2], function(column) replace(column, stats::runif(k) < gaps, NA))
  d <- stats::rt(k, 2 * n - 2, theta * sqrt(n / 2)) / sqrt(n / 2)
  list(data = cbind(x, d = d, n1 = n, n2 = n), formula = ~ V1 + V2 + V3 + V4 + V5)
}

jobs <- list(
  "meta_em(), a million studies, 5 moderators" = list(meta_em, function() million_studies(0)),
  "the same, with gaps in two" = list(meta_em, function() million_studies(0.2)),
  "meta_many(), a million outcomes by 10" = list(meta_many, function() {
    list(d = matrix(stats::rnorm(1e7, 0.3, 0.5), 1e6), n1 = 10, n2 = 10)
  }),
  "meta_boot(), 3 million replicates" = list(meta_boot, function() {
    list(fit = meta_em(open_self_concept), B = 3e6)
  })
)

# The input is read from a file, so that making it does not count towards the peak.
measure <- function(job, file) {
  at_rest <- resident_mb("VmRSS")
  input <- readRDS(file)
  seconds <- system.time(output <- do.call(jobs[[job]][[1]], input))[["elapsed"]]
  peak <- resident_mb("VmHWM")
  cat(peak, peak - at_rest, (object.size(input) + object.size(output)) / 2^20, seconds)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 2L) {
  measure(as.integer(arguments[[1]]), arguments[[2]])
} else {
  set.seed(1)
  file <- tempfile()
  figures <- vapply(seq_along(jobs), function(job) {
    input <- jobs[[job]][[2]]()
    if (!is.null(input$formula)) environment(input$formula) <- globalenv()
    saveRDS(input, file, compress = FALSE)
    line <- system2(file.path(R.home("bin"), "Rscript"), c("bench/memory.R", job, file), TRUE)
    scan(text = line, quiet = TRUE)
  }, c(process_mb = 0, job_mb = 0, input_and_output_mb = 0, seconds = 0))
  results <- data.frame(work = names(jobs), round(t(figures), 1))
  print(results)
  utils::write.csv(results, "vignettes/results/memory.csv", row.names = FALSE)
}
