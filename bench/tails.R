# meta_em() with and without tails = "estimate", on raw scores of several shapes. The rival is REML
# on g with Knapp-Hartung intervals, which defaults.R checks against metafor.
#
#   Rscript bench/tails.R [runs a design]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 400)

# Normal and exponential scores get the designs of defaults.R, and the other shapes a part of them.
designs <- rbind(
  expand.grid(
    k = c(3, 5, 10, 20, 40, 100), n = c(5, 10, 20, 50, 100), tau2 = c(0, 0.05, 0.3),
    effect = c(0.2, 0.8), scores = c("normal", "exponential"), stringsAsFactors = FALSE
  ),
  expand.grid(
    k = c(5, 20, 100), n = c(5, 20, 100), tau2 = c(0, 0.05, 0.3), effect = 0.8,
    scores = c("log-normal", "Likert", "floor", "unequal SDs"), stringsAsFactors = FALSE
  )
)

# Each shape turns the studies' true effects into a function that draws the scores of studies `i`,
# in group 1 if `side` is 1 and in group 2 if it is -1.
shifted <- function(draw) function(theta) function(i, side) side * theta[i] / 2 + draw(length(i))

# Scores are a function of a normal variable, whose shift is chosen to give them the true effect.
latent <- function(score) {
  z <- qnorm(ppoints(20000))
  shifts <- seq(-8, 8, by = 0.05)
  effects <- vapply(shifts, function(shift) {
    groups <- cbind(score(z + shift / 2), score(z - shift / 2))
    -diff(colMeans(groups)) / sqrt(mean(apply(groups, 2, var)))
  }, 0)
  function(theta) {
    shift <- approx(effects, shifts, theta, rule = 2)$y
    function(i, side) score(rnorm(length(i), side * shift[i] / 2))
  }
}

shapes <- list(
  normal = shifted(rnorm), exponential = shifted(rexp),
  `log-normal` = shifted(\(count) rlnorm(count, 0, 0.75) / sqrt(exp(0.75^2) * expm1(0.75^2))),
  Likert = latent(\(z) findInterval(z, c(-1.5, -0.5, 0.5, 1.5))), floor = latent(\(z) pmax(z, 0)),
  # Normal scores, where the log of the ratio of the true SDs varies with an SD of 0.175.
  `unequal SDs` = function(theta) {
    tilt <- tanh(rnorm(length(theta), 0, 0.175))
    function(i, side) rnorm(length(i), side * theta[i] / 2, sqrt(1 + side * tilt[i]))
  }
)

# The studies of all runs in one table. Those with no spread at all have no effect.
draw_studies <- function(design) {
  count <- design$k * runs
  n <- round(design$n * runif(count, 0.5, 1.5))
  draw <- shapes[[design$scores]](rnorm(count, design$effect, sqrt(design$tau2)))
  i <- rep(seq_len(count), n)
  group <- function(side) {
    scores <- draw(i, side)
    means <- rowsum(scores, i, reorder = FALSE)[, 1] / n
    list(means, sqrt(rowsum((scores - means[i])^2, i, reorder = FALSE)[, 1] / (n - 1)), n)
  }
  studies <- lapply(c(group(1), group(-1)), unname)
  studies <- list2DF(setNames(studies, c("m1", "sd1", "n1", "m2", "sd2", "n2")))
  studies[studies$sd1 + studies$sd2 == 0, c("m1", "sd1", "m2", "sd2")] <- NA
  studies
}

quietly <- function(code) suppressMessages(suppressWarnings(code))

# With too few SDs to estimate the tails from, a user would keep the default.
fit_tails <- function(studies) {
  response <- smd(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2) ~ 1
  fit_by <- function(tails) meta_em(response, studies, tails = tails)
  fit <- tryCatch(fit_by("estimate"), metaem_unsupported = \(error) fit_by("normal"))
  margin <- qt(0.975, fit$df) * sqrt(fit$vcov[[1]])
  fit$coefficients[[1]] + c(estimate = 0, lower = -margin, upper = margin)
}

run_design <- function(row) {
  set.seed(row)
  design <- designs[row, ]
  studies <- draw_studies(design)
  by_run <- function(x) matrix(x, runs, byrow = TRUE)
  d <- by_run((studies$m1 - studies$m2) / sqrt((studies$sd1^2 + studies$sd2^2) / 2))
  batch <- \(...) meta_many(d = d, n1 = by_run(studies$n1), n2 = by_run(studies$n2), ...)
  fits <- quietly(list(
    default = batch(), reml = batch(likelihood = "normal"),
    tails = data.frame(t(sapply(split(studies, rep(seq_len(runs), each = design$k)), fit_tails)))
  ))
  measures <- unlist(lapply(fits, function(fit) {
    error <- fit$estimate - design$effect
    covered <- fit$lower < design$effect & design$effect < fit$upper
    c(bias = mean(error), rmse = sqrt(mean(error^2)), coverage = mean(covered))
  }))
  data.frame(design, runs, as.list(measures))
}

results <- do.call(rbind, lapply(seq_len(nrow(designs)), run_design))
names(results) <- sub(".", "_", names(results), fixed = TRUE)
bench$write_result(results, "tails.csv")
large <- results[results$effect == 0.8, ]
print(aggregate(large[-(1:6)], large[c("n", "scores")], mean), digits = 2)
