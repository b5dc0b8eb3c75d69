# Fahrbach's (2001) available-case estimator with and without weights, and the size of his Q test,
# on those of his designs that have low correlations and values missing completely at random.
#
#   Rscript bench/available-cases.R [runs a design]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 100)
grid <- bench$fahrbach_grid

# The test's p-value is passed off as that of tau2.
pairwise <- function(weighting) {
  function(studies) {
    fit <- meta_classic(studies, ~ x1 + x2 + x3, missing = "available", pairwise = weighting)
    tests <- homogeneity(fit)
    p_value <- c(rep(NA, 4), tests$p_value[tests$test == "Q_available"])
    list2DF(list(
      term = c(names(coef(fit)), "tau2"), estimate = c(coef(fit), fit$tau2), p_value = p_value
    ))
  }
}

estimators <- sapply(c("unweighted", "weighted"), pairwise)
measure <- function(i) {
  result <- bench$run_fahrbach(i, estimators, runs)
  slopes <- result[result$term %in% c("x1", "x2", "x3"), ]
  variance <- result[result$term == "tau2", ]
  data.frame(
    as.list(grid[i, c("tau2", "k", "n", "explained", "incomplete")]), runs,
    pairwise = variance$estimator, failed = variance$failed, rejected = variance$power,
    slope_rmse = tapply(slopes$rmse, slopes$estimator, mean)[variance$estimator],
    tau2_bias = variance$bias, row.names = NULL
  )
}

chosen <- which(grid$mechanism == "mcar" & grid$correlation == "low" & grid$tau2 != 0.005)
results <- do.call(rbind, lapply(chosen, measure))
bench$write_result(results, "available-cases.csv")
print(aggregate(cbind(rejected, slope_rmse, tau2_bias) ~ pairwise + tau2, results, mean))
