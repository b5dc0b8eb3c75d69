# Judges the fits of many small and awkward nested data sets against a multi-start search.
# Usage: Rscript bench/multilevel-maximum.R [SETS]
source("bench/simulation.R")
source("tests/testthat/helper-sweep-multilevel.R")

fits <- sweep_nested_fits(seq_len(count_argument(1, 10000)))
results <- by_cell(fits, "likelihood", function(part) {
  data.frame(
    sets = nrow(part), several_maxima = sum(part$maxima > 1), at_zero = sum(part$at_zero),
    failed = sum(!part$converged), below_search = sum(part$shortfall > 1e-6)
  )
})
print(results, row.names = FALSE)
print(fits[fits$shortfall > 1e-6 | !fits$converged, ], row.names = FALSE)
write_result(results, "multilevel-maximum.csv")
