# Bias and coverage with rare events, beside inverse variance, Mantel-Haenszel and rma.glmm().
# Usage: Rscript bench/counts-coverage.R [RUNS] [RUNS OF rma.glmm()]
source("bench/simulation.R")
source("bench/current.R")
runs <- count_argument(1, 1000)
peer_runs <- count_argument(2, 10)
message("metafor ", current_version("metafor"))

# `spread` says which groups' log odds carry the true effects' variance of 0.3.
sizes <- list(k = c(5, 10, 20, 40), risk = c(0.005, 0.015, 0.05))
designs <- rbind(
  expand.grid(c(sizes, list(spread = c("none", "both", "treated"), measure = "odds ratio"))),
  expand.grid(c(sizes, list(spread = c("none", "treated"), measure = "proportion")))
)
designs$truth <- ifelse(designs$measure == "proportion", stats::qlogis(designs$risk), log(0.5))

draw_counts <- function(design) {
  k <- design$k
  n <- sample(50:400, k, replace = TRUE)
  u <- stats::rnorm(k, 0, if (design$spread == "none") 0 else sqrt(0.3))
  base <- stats::rnorm(k, stats::qlogis(design$risk), 0.5) - (design$spread == "both") * u / 2
  treated <- design$truth + u + if (design$measure == "proportion") 0 else base
  draw <- function(logit) stats::rbinom(k, n, stats::plogis(logit))
  list(events1 = draw(treated), events2 = draw(base), n = n)
}

# The estimate and its limits, or NA if the method has none.
attempt <- function(result) {
  tryCatch(suppressWarnings(suppressMessages(result)), error = function(error) rep(NA_real_, 3))
}

own <- function(fit) c(stats::coef(fit), stats::confint(fit))

# rma.glmm(model = "CM.EL") takes seconds a fit. It has our model, ML, and z with tau2 free;
# counts-speed.R measures how closely this stands in for it.
as_glmm <- function(fit) {
  variance <- stats::vcov(fit, tau2 = "free")[[1]] - (fit$scale - 1) * fit$vcov[[1]] / fit$scale
  stats::coef(fit) + stats::qnorm(c(0.5, 0.025, 0.975)) * sqrt(variance)
}

by_glmm <- function(counts, measure) {
  n <- counts$n
  fit <- if (measure == "proportion") {
    metafor::rma.glmm(measure = "PLO", xi = counts$events1, ni = n)
  } else {
    metafor::rma.glmm(measure = "OR", ai = counts$events1, n1i = n, ci = counts$events2, n2i = n)
  }
  c(fit$beta, fit$ci.lb, fit$ci.ub)
}

one_run <- function(run, design) {
  counts <- draw_counts(design)
  ratio <- design$measure == "odds ratio"
  left <- if (ratio) binary(events1, n, events2, n) ~ 1 else proportion(events1, n) ~ 1
  exact <- attempt(meta_em(left, counts, likelihood = "exact", reml = FALSE))
  rbind(
    exact = attempt(own(exact)),
    inverse_variance = attempt(own(meta_em(left, counts, likelihood = "normal"))),
    mantel_haenszel = if (ratio) attempt(own(meta_classic(left, counts, method = "mh"))) else NA,
    glmm_exact = attempt(as_glmm(exact)),
    glmm_default = if (run <= peer_runs) attempt(by_glmm(counts, design$measure)) else NA
  )
}

# Bias and RMSE are over the finite estimates, and coverage over the intervals that were given.
summarise <- function(found, truth) {
  error <- found[1, is.finite(found[1, ])] - truth
  covered <- stats::na.omit(found[2, ] <= truth & truth <= found[3, ])
  data.frame(
    runs = ncol(found), finite = length(error), intervals = length(covered), bias = mean(error),
    rmse = sqrt(mean(error^2)), coverage = mean(covered)
  )
}

results <- do.call(rbind, lapply(seq_len(nrow(designs)), function(i) {
  set.seed(i)
  design <- designs[i, ]
  found <- vapply(seq_len(runs), one_run, matrix(0, 5, 3), design)
  early <- seq_len(peer_runs)
  parts <- list(
    exact = found[1, , ], inverse_variance = found[2, , ], mantel_haenszel = found[3, , ],
    glmm_exact = found[4, , ], exact_early = found[1, , early], glmm_default = found[5, , early]
  )
  rows <- do.call(rbind, lapply(parts, summarise, design$truth))
  data.frame(as.list(design[1:4]), method = names(parts), rows)[rows$intervals > 0, ]
}))
write_result(results, "counts-coverage.csv")
