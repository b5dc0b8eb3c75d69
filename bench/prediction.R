# How often prediction intervals hold a new study's true effect, on designs like Cochrane reviews'
# and on multilevel ones. A run's coverage is the normal probability between its limits. metafor
# has Knapp-Hartung intervals, its widest, and is run on every fourth data set of independent rows.
#
#   Rscript bench/prediction.R [runs a cell]

library(metaem)
bench <- new.env()
for (file in c("simulation", "current", "real-designs")) {
  source(file.path("bench", paste0(file, ".R")), local = bench)
}
metafor_version <- bench$current_version("metafor")
runs <- bench$count_argument(1, 400)
effect <- 0.3

# Near the 10th, 50th and 90th percentiles of draw_tau().
taus <- list(
  events = c(small = 0.1, typical = 0.3, large = 0.9),
  scores = c(small = 0.05, typical = 0.2, large = 0.8)
)

by_metafor <- function(effects) {
  fit <- metafor::rma(effects$yi, effects$vi, test = "knha")
  unlist(unclass(stats::predict(fit))[c("pi.lb", "pi.ub")])
}

# Each draws one review, and gives functions that fit it. A moderator is predicted at zero.
odds_ratios <- function(...) {
  function(k, tau) {
    d <- bench$draw_tables(bench$draw_design(k), rnorm(k, effect, tau))
    list(
      fit = function() meta_em(binary(events1, n1, events2, n2) ~ 1, d, ...),
      peer = function() {
        by_metafor(metafor::escalc(
          "OR", ai = d$events1, n1i = d$n1, ci = d$events2, n2i = d$n2, drop00 = TRUE
        ))
      }
    )
  }
}

mean_differences <- function(k, tau) {
  d <- bench$draw_scores(bench$draw_design(k, "scores"), rnorm(k, effect, tau))
  list(
    fit = function() meta_em(smd(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2) ~ 1, d),
    peer = function() {
      by_metafor(metafor::escalc(
        "SMD", m1i = d$m1, sd1i = d$sd1, n1i = d$n1, m2i = d$m2, sd2i = d$sd2, n2i = d$n2
      ))
    }
  )
}

normal_rows <- function(true) {
  design <- bench$draw_design(length(true), "scores")
  v <- 1 / design$n1 + 1 / design$n2
  data.frame(y = rnorm(length(true), true, sqrt(v)), v)
}

missing_moderator <- function(k, tau) {
  x <- rnorm(k)
  d <- cbind(normal_rows(rnorm(k, effect + 0.2 * x, tau)), x = replace(x, seq_len(k / 4), NA))
  list(fit = function() meta_em(es(y, v) ~ x, d), at = data.frame(x = 0))
}

# Three rows a study, which share two thirds of the variance.
three_levels <- function(k, tau) {
  study <- rep(seq_len(k), each = 3L)
  true <- effect + tau * (rnorm(k)[study] * sqrt(2 / 3) + rnorm(3L * k) * sqrt(1 / 3))
  d <- cbind(normal_rows(true), study)
  list(fit = function() meta_em(es(y, v) ~ (1 | study), d))
}

# Thirty such studies in six strains of very unlike size, which supply a tenth of the variance.
strains <- function(k, tau) {
  study <- rep(1:30, each = 3L)
  strain <- rep(1:6, c(23, 3, 1, 1, 1, 1))[study]
  parts <- cbind(rnorm(6L)[strain], rnorm(30L)[study], rnorm(90L))
  d <- cbind(normal_rows(effect + tau * drop(parts %*% sqrt(c(0.1, 0.6, 0.3)))), study, strain)
  list(fit = function() meta_em(es(y, v) ~ (1 | study) + (1 | strain), d))
}

model <- function(draw, outcome = "scores", bands = names(bench$bands), share = 1) {
  list(draw = draw, outcome = outcome, bands = bands, runs = ceiling(share * runs))
}

models <- list(
  `odds ratio` = model(odds_ratios(), "events"), SMD = model(mean_differences),
  `odds ratio (exact)` = model(odds_ratios(likelihood = "exact"), "events", share = 0.5),
  `missing moderator` = model(missing_moderator, bands = c("5 to 9", "10 or more"), share = 0.5),
  `three levels` = model(three_levels, share = 0.5),
  strains = model(strains, bands = "10 or more", share = 0.25)
)

quietly <- function(value) {
  tryCatch(suppressMessages(suppressWarnings(value)), error = function(error) NULL)
}

# The limits of the standard interval, the calibrated one and metafor's. A review is drawn again
# until it has a finite random-effects fit, without which there is nothing to predict from.
one_run <- function(model, band, tau, with_peer) {
  repeat {
    review <- model$draw(bench$draw_count(band), tau)
    fit <- quietly(review$fit())
    if (!is.null(fit) && fit$converged && fit$model == "random") break
  }
  ours <- lapply(c("standard", "calibrated"), function(kind) {
    predict(fit, review$at, prediction = kind)[c("pi_lower", "pi_upper")]
  })
  peer <- if (with_peer && !is.null(review$peer)) quietly(review$peer())
  unname(c(unlist(ours), if (length(peer) == 2L) peer else c(NA, NA)))
}

one_cell <- function(name, band, size) {
  model <- models[[name]]
  tau <- taus[[model$outcome]][[size]]
  limits <- vapply(seq_len(model$runs), \(i) one_run(model, band, tau, i %% 4L == 0L), numeric(6L))
  stopifnot(!anyNA(limits[1:4, ]))
  between <- function(x) x[c(2L, 4L, 6L), ] - x[c(1L, 3L, 5L), ]
  covered <- 100 * between(pnorm(limits, effect, tau))
  methods <- c("standard", "calibrated", "metafor")
  data.frame(
    model = name, studies = band, tau = size, runs = model$runs,
    as.list(setNames(round(rowMeans(covered, na.rm = TRUE), 1), methods)),
    calibrated_se = round(sd(covered[2L, ]) / sqrt(model$runs), 1),
    as.list(setNames(apply(between(limits), 1L, median, na.rm = TRUE), paste0(methods, "_width"))),
    metafor_version
  )
}

set.seed(1)
results <- NULL
for (name in names(models)) {
  cells <- expand.grid(size = names(taus$events), band = models[[name]]$bands)
  found <- do.call(rbind, Map(one_cell, name, paste(cells$band), paste(cells$size)))
  print(found[2:11], digits = 3, row.names = FALSE)
  results <- rbind(results, found)
}
bench$write_result(results, "prediction.csv")
