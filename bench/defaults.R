# The defaults of meta_em() beside metafor's REML on g, with z and with Knapp-Hartung intervals.
# metafor is too slow for every run, so "reml_z" and "reml_knha" stand in for it. They are checked
# against it on further data sets from every design.
#
#   Rscript bench/defaults.R [runs a design] [runs a design that metafor checks]

bench <- new.env()
source("bench/simulation.R", local = bench)
source("bench/current.R", local = bench)
metafor_version <- bench$current_version("metafor")
runs <- bench$count_argument(1, 4000)
checked <- bench$count_argument(2, 5)

designs <- expand.grid(
  k = c(3, 5, 10, 20, 40, 100), n1 = c(5, 10, 20, 50, 100), tau2 = c(0, 0.05, 0.3),
  effect = c(0.2, 0.8), skewness = c(0, 2)
)

# Each design's group sizes vary from half to one and a half times `n1`, anew in every run.
varied <- designs
varied$n1 <- lapply(designs$n1, function(n) function(k) round(n * runif(k, 0.5, 1.5)))

by_metafor <- function(test) {
  function(studies) {
    zero <- numeric(nrow(studies))
    metafor::rma(
      measure = "SMD", m1i = studies$d, m2i = zero, sd1i = zero + 1, sd2i = zero + 1,
      n1i = studies$n1, n2i = studies$n2, test = test,
      control = list(threshold = 1e-9, maxiter = 1000, stepadj = 0.5)
    )
  }
}

check_against_metafor <- function(test) {
  estimators <- list(ours = paste0("reml_", test), metafor = by_metafor(test))
  found <- bench$compare_quietly(varied, estimators, runs = checked, keep = TRUE, seed = 2)
  fits <- attr(found, "fits")
  fits <- split(fits[fits$term == "(Intercept)", ], ~estimator)
  columns <- c("estimate", "lower", "upper")
  gap <- do.call(pmax, abs(fits$ours[columns] - fits$metafor[columns]))
  data.frame(
    test, metafor = metafor_version, designs = nrow(designs), fits = length(gap),
    ours_failed = sum(!is.na(fits$ours$failure)),
    metafor_failed = sum(!is.na(fits$metafor$failure)),
    agree = sum(gap < 1e-6, na.rm = TRUE), largest_gap = max(gap, na.rm = TRUE)
  )
}

agreement <- do.call(rbind, lapply(c("z", "knha"), check_against_metafor))
bench$write_result(agreement, "defaults-metafor.csv")
print(agreement)

found <- bench$compare_quietly(varied, c("default", "reml_z", "reml_knha"), runs = runs, seed = 1)
column <- function(estimator, name, term = "(Intercept)") {
  round(found[found$estimator == estimator & found$term == term, name], 4)
}
results <- data.frame(
  designs, runs,
  failed = column("default", "failed"), failed_reml = column("reml_z", "failed"),
  bias = column("default", "bias"), bias_reml = column("reml_z", "bias"),
  rmse = column("default", "rmse"), rmse_reml = column("reml_z", "rmse"),
  coverage = column("default", "coverage"), coverage_z = column("reml_z", "coverage"),
  coverage_knha = column("reml_knha", "coverage"), width = column("default", "width"),
  width_z = column("reml_z", "width"), width_knha = column("reml_knha", "width"),
  tau2_bias = column("default", "bias", "tau2"), tau2_bias_reml = column("reml_z", "bias", "tau2"),
  tau2_rmse = column("default", "rmse", "tau2"), tau2_rmse_reml = column("reml_z", "rmse", "tau2")
)
names(results)[names(results) == "n1"] <- "n"
bench$write_result(results, "defaults.csv")
print(aggregate(results[-(1:8)], results[c("n", "k", "skewness")], mean), digits = 2)
