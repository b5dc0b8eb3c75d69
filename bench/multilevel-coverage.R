# Bias and coverage with several outcomes a study, from raw normal scores. The usual analysis is
# metafor's multilevel REML on g, with the same covariances and CR2 intervals. The normal likelihood
# stands in for that, and is checked against it once in each design.
# Usage: Rscript bench/multilevel-coverage.R [RUNS]
source("bench/simulation.R")
source("bench/current.R")
metafor_version <- current_version("metafor")
runs <- count_argument(1, 1000)
effect <- 0.8

# One to six outcomes a study, with variances of 0.10 between and 0.05 within studies.
draw_outcomes <- function(studies, n, rho) {
  study <- rep(seq_len(studies), sample(6, studies, replace = TRUE))
  k <- length(study)
  group <- function() {
    scores <- sqrt(rho) * matrix(stats::rnorm(n * studies), n)[, study] +
      sqrt(1 - rho) * matrix(stats::rnorm(n * k), n)
    list(mean = colMeans(scores), variance = (colSums(scores^2) - n * colMeans(scores)^2) / (n - 1))
  }
  treated <- group()
  control <- group()
  theta <- effect + stats::rnorm(studies, 0, sqrt(0.1))[study] + stats::rnorm(k, 0, sqrt(0.05))
  d <- (theta + treated$mean - control$mean) / sqrt((treated$variance + control$variance) / 2)
  list2DF(list(study = study, id = seq_len(k), d = d, n = rep(n, k)))
}

interval_of <- function(rows, rho, likelihood) {
  fit <- suppressWarnings(classes = "metaem_few_df", meta_em(
    smd(d = rows$d, n1 = rows$n, n2 = rows$n) ~ (1 | study), rows,
    likelihood = likelihood, errors = shared_sample(rows$study, rho)
  ))
  stopifnot(fit$converged)
  fit$coefficients + c(0, -1, 1) * stats::qt(0.975, fit$df) * sqrt(fit$vcov[[1]])
}

stand_in_gap <- function(rows, rho) {
  g <- metafor::escalc("SMD", di = rows$d, n1i = rows$n, n2i = rows$n)
  errors <- metafor::vcalc(g$vi, cluster = rows$study, obs = rows$id, rho = rho)
  usual <- metafor::rma.mv(g$yi, errors, random = ~ 1 | study / id, data = rows)
  usual <- metafor::robust(usual, rows$study, clubSandwich = TRUE)
  max(abs(interval_of(rows, rho, "normal") - c(usual$beta, usual$ci.lb, usual$ci.ub)))
}

run_design <- function(i, designs) {
  set.seed(i)
  design <- designs[i, ]
  draw <- function() draw_outcomes(design$studies, design$n, design$rho)
  found <- replicate(runs, {
    rows <- draw()
    vapply(c("exact", "normal"), interval_of, numeric(3), rows = rows, rho = design$assumed)
  })
  errors <- found[1, , ] - effect
  covered <- found[2, , ] < effect & found[3, , ] > effect
  figures <- rbind(
    bias = rowMeans(errors), rmse = sqrt(rowMeans(errors^2)), coverage = rowMeans(covered)
  )
  row <- data.frame(
    design, runs, t(figures[, 1]), usual = t(figures[, 2]),
    gap = stand_in_gap(draw(), design$assumed)
  )
  print(row, row.names = FALSE, digits = 3)
  row
}

right <- expand.grid(studies = c(10, 40, 80), n = c(6, 20, 50), rho = c(0, 0.4, 0.8))
wrong <- expand.grid(studies = c(10, 40), n = c(6, 20), rho = c(0, 0.8))
designs <- rbind(cbind(right, assumed = right$rho), cbind(wrong, assumed = 0.8 - wrong$rho))
results <- do.call(rbind, lapply(seq_len(nrow(designs)), run_design, designs))
write_result(cbind(results, metafor = metafor_version), "multilevel-coverage.csv")
