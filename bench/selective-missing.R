# A selection model when some studies lack a moderator and some lack a value. Results that are not
# significantly positive are published with a chance of 0.3, which the model estimates.
#
#   Rscript bench/selective-missing.R [runs]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 200)
truth <- c(`(Intercept)` = 0.3, x1 = 0.2)

# A third of the results that are not significant give no value. The moderator is missing for 45% of
# those that are not significant, and for 15% of the rest.
draw <- function() {
  studies <- simulate_studies(
    80,
    n1 = c(20, 40, 80), effect = truth[[1]], slopes = truth[[2]], tau2 = 0.05,
    selection = select_step(0.025, c(1, 0.3))
  )
  ns <- abs(studies$d) * sqrt(studies$n1 / 2) < stats::qt(0.975, 2 * studies$n1 - 2)
  studies$x1[stats::runif(80) < ifelse(ns, 0.45, 0.15)] <- NA
  studies$reported <- ifelse(ns & stats::runif(80) < 1 / 3, "ns", NA)
  replace(studies, "d", ifelse(is.na(studies$reported), studies$d, NA))
}

estimators <- list(
  `all studies` = \(studies) meta_em(studies, ~x1, selection = select_step()),
  `complete studies` = function(studies) {
    meta_em(studies[!is.na(studies$d + studies$x1), ], ~x1, selection = select_step())
  },
  `all studies; no selection model` = \(studies) meta_em(studies, ~x1)
)

# A profile interval covers a value if the likelihood-ratio test accepts it, which is quicker.
covers <- function(fit) {
  if (is.null(fit$selection)) {
    return(confint(fit)[, 1] < truth & truth < confint(fit)[, 2])
  }
  held <- mapply(metaem:::coefficient_profile, list(fit), seq_along(truth), truth)
  2 * (metaem:::maximum_likelihood(fit)$loglik - held) < stats::qchisq(0.95, 1)
}

set.seed(1)
drawn <- replicate(runs, draw(), simplify = FALSE)
results <- do.call(rbind, lapply(names(estimators), function(name) {
  scores <- stats::na.omit(t(vapply(drawn, function(studies) {
    fit <- tryCatch(estimators[[name]](studies), metaem_error = function(error) NULL)
    if (isTRUE(fit$converged)) c(coef(fit) - truth, covers(fit)) else rep(NA_real_, 4)
  }, numeric(4))))
  data.frame(
    estimator = name, term = names(truth), runs, failed = runs - nrow(scores),
    bias = colMeans(scores[, 1:2]), rmse = sqrt(colMeans(scores[, 1:2]^2)),
    coverage = colMeans(scores[, 3:4])
  )
}))
bench$write_result(results, "selective-missing.csv")
print(results, digits = 3, row.names = FALSE)
