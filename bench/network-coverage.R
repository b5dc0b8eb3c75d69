# Coverage and bias in sparse networks of six treatments: the default, beside the normal likelihood
# with z, which network-peers.R shows to be netmeta's REML.
#
#   Rscript bench/network-coverage.R [RUNS]

library(metaem)

effects <- stats::setNames(c(0, -0.2, -0.4, -0.6, -0.8, -1), LETTERS[1:6])

# Each treatment first meets an earlier one. Later trials favour the control, and a fifth have three
# arms. Arms have about 50 people, or 200 if events are rare.
draw_network <- function(trials, outcome, tau) {
  arms <- lapply(seq_len(trials), function(i) {
    if (i < 6) c(sample(i, 1), i + 1) else sample(6, 2 + (runif(1) < 0.2), prob = c(4, rep(1, 5)))
  })
  study <- rep(seq_along(arms), lengths(arms))
  treatment <- LETTERS[unlist(arms)]
  rare <- outcome == "risk 1.5%"
  n <- round(exp(rnorm(trials, log(if (rare) 200 else 50), 0.6)) + 5)[study]
  true <- rnorm(trials, 0, 0.5)[study] + effects[treatment] + rnorm(length(n), 0, tau / sqrt(2))
  data.frame(
    study, treatment, n,
    events = rbinom(length(n), n, plogis(qlogis(if (rare) 0.015 else 0.3) + true)),
    m = rnorm(length(n), true, 1 / sqrt(n)), sd = sqrt(rchisq(length(n), n - 1) / (n - 1))
  )
}

# For the five effects against the control, among those with an interval.
judge <- function(arms, outcome, ...) {
  formula <- if (outcome == "means") means(m, sd, n) ~ 1 else proportion(events, n) ~ 1
  fit <- tryCatch(
    suppressWarnings(suppressMessages(meta_network(formula, arms, reference = "A", ...))),
    metaem_error = function(error) NULL
  )
  if (!isTRUE(fit$converged)) {
    return(matrix(NA, 5, 3))
  }
  limits <- suppressWarnings(confint(fit))
  truth <- effects[-1]
  cbind(limits[, 1] <= truth & truth <= limits[, 2], limits[, 2] - limits[, 1], coef(fit) - truth)
}

summarise <- function(runs) {
  all <- do.call(rbind, runs)
  c(
    answered = 100 * mean(!is.na(all[, 1])), coverage = 100 * mean(all[, 1], na.rm = TRUE),
    width = median(all[, 2], na.rm = TRUE), bias = median(all[, 3], na.rm = TRUE)
  )
}

runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 300)[[1]])
cells <- expand.grid(
  tau = c(0.15, 0.5), trials = c(10, 24), outcome = c("means", "risk 30%", "risk 1.5%"),
  stringsAsFactors = FALSE
)
set.seed(1)
results <- do.call(rbind, lapply(split(cells, seq_len(nrow(cells))), function(cell) {
  data <- replicate(runs, draw_network(cell$trials, cell$outcome, cell$tau), FALSE)
  default <- summarise(lapply(data, judge, cell$outcome))
  usual <- summarise(lapply(data, judge, cell$outcome, likelihood = "normal", test = "z"))
  row <- data.frame(cell[3:1], runs, t(round(default, 2)), usual = t(round(usual, 2)))
  print(row, row.names = FALSE, width = 160)
}))
write.csv(results, "vignettes/results/network-coverage.csv", row.names = FALSE)
