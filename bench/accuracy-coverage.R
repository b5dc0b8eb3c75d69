# How often the default intervals of accuracy() hold the truth, beside the usual normal
# intervals from the same estimates and their information.
# Usage: Rscript bench/accuracy-coverage.R [RUNS]

library(metaem)
options(metaem.threads = 1, metaem.progress = Inf)
count <- as.integer(c(commandArgs(trailingOnly = TRUE), 600L)[[1L]])

# `cases` is the median number with the condition; three times as many are without it.
scenarios <- list(
  typical = list(mean = c(0.8, 0.85), sd = c(0.7, 0.8), rho = -0.5, cases = 50),
  heterogeneous = list(mean = c(0.7, 0.9), sd = c(1.3, 1.3), rho = -0.7, cases = 80),
  sparse = list(mean = c(0.93, 0.97), sd = c(0.7, 0.9), rho = -0.3, cases = 20)
)

one_run <- function(scenario, k) {
  truth <- stats::qlogis(scenario$mean)
  root <- chol(matrix(c(1, scenario$rho, scenario$rho, 1), 2L) * tcrossprod(scenario$sd))
  logits <- t(truth + t(matrix(stats::rnorm(2 * k + 2), k + 1L) %*% root))
  cases <- ceiling(scenario$cases * exp(stats::rnorm(k, 0, 0.7)))
  tp <- stats::rbinom(k, cases, stats::plogis(logits[-1L, 1L]))
  tn <- stats::rbinom(k, 3 * cases, stats::plogis(logits[-1L, 2L]))
  tables <- data.frame(tp, fp = 3 * cases - tn, fn = cases - tp, tn)
  fit <- tryCatch(
    suppressMessages(meta_em(accuracy(tp, fp, fn, tn) ~ 1, tables)),
    metaem_no_estimate = function(error) NULL
  )
  if (is.null(fit)) {
    return(rep(NA, 8L))
  }
  error <- coef(fit) - truth
  z <- abs(error) / sqrt(diag(vcov(fit)))
  t <- stats::qt(0.975, fit$df)
  new <- predict(fit)
  c(
    z < t, dor = abs(sum(error)) < t * sqrt(sum(vcov(fit))),
    region = sum(error * solve(vcov(fit), error)) < metaem:::region_radius(fit)^2,
    prediction = mean(new$pi_lower < logits[1L, ] & logits[1L, ] < new$pi_upper),
    normal = mean(z * sqrt(k / (k - 1)) < stats::qnorm(0.975)),
    simpler = length(fit$notes) > 0L, fitted = 1
  )
}

set.seed(1)
cells <- expand.grid(studies = c(5L, 10L, 20L, 30L), scenario = names(scenarios))
results <- do.call(rbind, Map(function(k, name) {
  runs <- replicate(count, one_run(scenarios[[name]], k))
  shares <- round(100 * rowMeans(runs, na.rm = TRUE), 1L)
  row <- data.frame(scenario = name, studies = k, runs = count, refused = sum(is.na(runs[1L, ])))
  row[c("sensitivity", "specificity", "dor", "region", "prediction", "normal", "simpler")] <-
    as.list(shares[1:7])
  print(row, row.names = FALSE)
  row
}, cells$studies, as.character(cells$scenario)))
utils::write.csv(results, "vignettes/results/accuracy-coverage.csv", row.names = FALSE)
