# Judges the fits of many sets of sparse counts against a grid search.
# Usage: Rscript bench/counts-maximum.R [SETS]
source("bench/simulation.R")
source("tests/testthat/helper-sweep-counts.R")

fits <- sweep_count_fits(seq_len(count_argument(1, 10000)))
# The grid's own error, from its differences at tau2 = 0, is under this.
below <- !(fits$shortfall <= 1e-5)
results <- by_cell(cbind(fits, below), "kind", function(part) {
  data.frame(
    sets = nrow(part), several_maxima = sum(part$maxima > 1), infinite = sum(part$infinite),
    common = sum(part$common), failed = sum(part$failed), below_grid = sum(part$below)
  )
})
print(results, row.names = FALSE)
print(fits[below | fits$failed == 1, ], row.names = FALSE)
write_result(results, "counts-maximum.csv")
