# Judges the fits of many small and awkward data sets against a grid search.
# Usage: Rscript bench/global-maximum.R [SETS]
source("tests/testthat/helper-sweep.R")
source("tests/testthat/helper-sweep-selection.R")

sets <- as.integer(c(commandArgs(trailingOnly = TRUE), 100000)[[1]])
fits <- sweep_fits(seq_len(sets))
results <- do.call(rbind, lapply(split(fits, fits$likelihood), function(part) {
  data.frame(
    likelihood = part$likelihood[[1]], sets = nrow(part), several_maxima = sum(part$maxima > 1),
    failed = sum(!part$converged), below_grid = sum(part$shortfall > 1e-6),
    largest_shortfall = signif(max(part$shortfall), 2)
  )
}))
print(results, row.names = FALSE)
print(fits[fits$shortfall > 1e-6 | !fits$converged, ], row.names = FALSE)
utils::write.csv(results, "vignettes/results/global-maximum.csv", row.names = FALSE)

fits <- sweep_selective_fits(seq_len(sets %/% 5))
results <- do.call(rbind, lapply(split(fits, fits$kind), function(part) {
  data.frame(
    kind = part$kind[[1]], sets = nrow(part), at_infinity = sum(endsWith(part$status, "unbounded")),
    not_unique = sum(part$status == "not_unique"), failed = sum(part$status == "not_converged"),
    below_grid = sum(part$shortfall > 1e-6)
  )
}))
print(results, row.names = FALSE)
print(fits[fits$shortfall > 1e-6 | fits$status == "not_converged", ], row.names = FALSE)
utils::write.csv(results, "vignettes/results/global-maximum-selection.csv", row.names = FALSE)
