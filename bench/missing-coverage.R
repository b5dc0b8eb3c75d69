# The coverage of meta_em()'s default intervals on the 192 designs of Fahrbach (2001) whose
# moderators are missing at random.
#
#   Rscript bench/missing-coverage.R [runs per design]

bench <- new.env()
source("bench/simulation.R", local = bench)
grid <- bench$fahrbach_grid
runs <- bench$count_argument(1, 1000)

# `width` is the slopes' mean width over that of the one fixed width that would cover 95%.
coverage <- do.call(rbind, lapply(which(grid$mechanism %in% c("mcar", "mar")), function(i) {
  result <- bench$run_fahrbach(i, "default", runs)
  fits <- attr(result, "fits")
  result <- result[result$term != "tau2", ]
  needed <- mapply(function(term, truth) {
    2 * stats::quantile(abs(fits$estimate[fits$term == term] - truth), 0.95, na.rm = TRUE)
  }, result$term, result$truth)
  data.frame(
    as.list(grid[i, ]), runs,
    failed = result$failed[1], setNames(as.list(result$coverage), c("intercept", "x1", "x2", "x3")),
    width = mean((result$width / needed)[-1])
  )
}))
bench$write_result(coverage, "missing-moderators-coverage.csv")
cells <- cbind(intercept, x1, x2, x3, slopes = (x1 + x2 + x3) / 3, width) ~ tau2 + incomplete + k
print(aggregate(cells, coverage, mean), digits = 3)
