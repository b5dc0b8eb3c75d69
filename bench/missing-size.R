# The size of the default test of an incomplete moderator's slope, with few studies of unlike sizes.
#
#   Rscript bench/missing-size.R [designs per cell]

bench <- new.env()
source("bench/simulation.R", local = bench)
designs <- bench$count_argument(1, 100)
runs_per_design <- 20

# The first moderator has no effect. Up to two are missing at random, so that about a share
# `incomplete` of the studies lack one.
p_values <- function(k, moderators, incomplete, tau2) {
  x <- 0.85 * matrix(stats::rnorm(k * moderators), k) + 0.5 * stats::rnorm(k)
  vi <- 0.06 * exp(0.8 * stats::rnorm(k))
  mean <- if (moderators > 1) 0.2 * x[, 2] else 0
  yi <- t(mean + sqrt(vi + tau2) * matrix(stats::rnorm(k * runs_per_design), k))
  gapped <- min(moderators, 2)
  for (j in seq_len(gapped)) x[sample(k, round(k * incomplete / sqrt(gapped))), j] <- NA
  fits <- meta_many(yi = yi, vi = vi, moderators = data.frame(x1 = x[, 1], x[, -1]))
  fits$p_value[fits$term == "x1"]
}

set.seed(1)
cells <- expand.grid(
  tau2 = c(0, 0.05, 0.3), incomplete = c(0.2, 0.4), moderators = c(1, 3), k = c(10, 20)
)
size <- bench$by_cell(cells, rev(names(cells)), function(cell) {
  p <- replicate(designs, do.call(p_values, cell))
  list(runs = length(p), failed = sum(is.na(p)), rejected = mean(p < 0.05, na.rm = TRUE))
})
bench$write_result(size, "missing-size.csv")
print(size, digits = 3)
