# The default interval on reviews like Cochrane's, beside metafor's and meta's.
#
# metafor is at its default (REML, z) and at its best: Knapp-Hartung, without trials that have no
# events, and with vtype = "AV" for standardized mean differences. meta_classic() stands in for it,
# and is checked against it. meta itself is run, at its default and with Knapp-Hartung intervals
# that are never narrower than its classic ones. The peers are slower, so they get only the first
# reviews of each cell: meta `peer_runs`, and metafor ten times as many. Widths are compared on
# meta's.
#
#   Rscript bench/real-defaults.R [reviews a cell] [peer_runs]

bench <- new.env()
for (name in c("simulation", "current", "real-designs")) {
  source(file.path("bench", paste0(name, ".R")), local = bench)
}
versions <- vapply(c("metafor", "meta"), bench$current_version, "")
runs <- bench$count_argument(1, 5000)
peer_runs <- bench$count_argument(2, 100)

# Its `truth` is the mean of the true effects. "harms" are rare, allocated 3:1, and without effect.
draw_review <- function(measure, band) {
  k <- bench$draw_count(band)
  outcome <- if (measure == "SMD") "scores" else "events"
  design <- bench$draw_design(k, outcome)
  truth <- stats::rnorm(1L, 0, c(scores = 0.5, events = 0.6)[[outcome]])
  tau <- bench$draw_tau(outcome)
  if (measure == "harms") {
    design[c("n1", "risk")] <- list(3 * design$n2, 0.003)
    truth <- tau <- 0
  } else if (measure == "proportion") {
    truth <- stats::rnorm(1L, -2, 1.5)
    design$risk <- stats::plogis(stats::rnorm(k, truth, stats::rlnorm(1L, -0.5, 0.6)))
    return(structure(bench$draw_tables(design, 0), truth = truth))
  }
  effects <- stats::rnorm(k, truth, tau)
  studies <- switch(measure,
    SMD = bench$draw_scores(design, effects),
    bench$draw_tables(design, effects, if (measure == "RR") "RR" else "OR")
  )
  structure(studies, truth = truth)
}

formulas <- list(
  OR = binary(events1, n1, events2, n2) ~ 1,
  RR = binary(events1, n1, events2, n2, measure = "RR") ~ 1,
  SMD = smd(m1 = m1, sd1 = sd1, n1 = n1, m2 = m2, sd2 = sd2, n2 = n2) ~ 1,
  proportion = proportion(events1, n1) ~ 1,
  harms = binary(events1, n1, events2, n2, measure = "RR") ~ 1
)

metafor_effects <- function(studies, measure, best) {
  x <- studies
  found <- switch(measure,
    SMD = metafor::escalc(
      "SMD", m1i = x$m1, sd1i = x$sd1, n1i = x$n1, m2i = x$m2, sd2i = x$sd2, n2i = x$n2,
      vtype = if (best) "AV" else "LS"
    ),
    proportion = metafor::escalc("PLO", xi = x$events1, ni = x$n1),
    metafor::escalc(
      if (measure == "OR") "OR" else "RR",
      ai = x$events1, n1i = x$n1, ci = x$events2, n2i = x$n2, drop00 = best
    )
  )
  list(yi = as.vector(found$yi), vi = found$vi)
}

by_metafor <- function(studies, measure, best, itself = FALSE) {
  effects <- metafor_effects(studies, measure, best)
  test <- if (best && sum(!is.na(effects$yi)) > 1L) "knha" else "z"
  if (!itself) {
    return(stats::confint(meta_classic(es(yi, vi) ~ 1, effects, test = test)))
  }
  control <- list(threshold = 1e-9, maxiter = 1000, stepadj = 0.5)
  fit <- metafor::rma(effects$yi, effects$vi, test = test, control = control)
  c(fit$ci.lb, fit$ci.ub)
}

# Four limits: the default's, and the best.
by_meta <- function(x, measure) {
  options <- list(method.random.ci = c("classic", "HK"), method.tau.ci = "", common = FALSE)
  if (measure != "proportion") options$adhoc.hakn.ci <- c("", "ci")
  fit <- switch(measure,
    SMD = do.call(meta::metacont, c(
      list(x$n1, x$m1, x$sd1, x$n2, x$m2, x$sd2, sm = "SMD"), options
    )),
    proportion = do.call(meta::metaprop, c(list(x$events1, x$n1), options)),
    do.call(meta::metabin, c(
      list(x$events1, x$n1, x$events2, x$n2, sm = if (measure == "OR") "OR" else "RR"), options
    ))
  )
  c(rbind(rep_len(fit$lower.random, 2L), rep_len(fit$upper.random, 2L)))
}

limits_or_na <- function(limits, count = 2L) {
  quietly <- function(value) suppressMessages(suppressWarnings(value))
  tryCatch(as.vector(quietly(limits)), error = function(error) rep(NA_real_, count))
}

# Coverage is among the reviews that have an interval.
summarise <- function(limits, truth, method) {
  given <- !is.na(limits[1L, ]) & !is.na(limits[2L, ])
  data.frame(
    method, reviews = length(truth), answered = sum(given),
    coverage = mean((limits[1L, ] <= truth & truth <= limits[2L, ])[given]),
    width = stats::median((limits[2L, ] - limits[1L, ])[given]),
    first_width = stats::median(utils::head(limits[2L, ] - limits[1L, ], peer_runs), na.rm = TRUE)
  )
}

run_cell <- function(measure, band) {
  reviews <- replicate(runs, draw_review(measure, band), simplify = FALSE)
  truth <- vapply(reviews, attr, 0, "truth")
  first <- seq_len(min(peer_runs, runs))
  apply_to <- function(reviews, f, count = 2L) {
    vapply(reviews, function(studies) limits_or_na(f(studies), count), numeric(count))
  }
  ours <- apply_to(reviews, \(x) stats::confint(meta_em(formulas[[measure]], x)))
  more <- seq_len(min(10L * peer_runs, runs))
  plain <- apply_to(reviews[more], \(x) by_metafor(x, measure, FALSE))
  best <- apply_to(reviews[more], \(x) by_metafor(x, measure, TRUE))
  checked <- apply_to(utils::head(reviews, 10L), \(x) by_metafor(x, measure, TRUE, itself = TRUE))
  meta <- apply_to(reviews[first], \(x) by_meta(x, measure), 4L)
  data.frame(measure, studies = band, rbind(
    summarise(ours, truth, "metaem"), summarise(plain, truth[more], "metafor"),
    summarise(best, truth[more], "metafor at its best"),
    summarise(meta[1:2, ], truth[first], "meta"),
    summarise(meta[3:4, ], truth[first], "meta at its best")
  ), stand_in_gap = stats::median(abs(checked - best[, 1:10]), na.rm = TRUE))
}

# Where the exact likelihood of standardized mean differences matters: the three estimates' bias,
# and how far ours lies from metafor's default.
exact_gain <- function(setting, draw) {
  errors <- replicate(5L * peer_runs, {
    studies <- draw()
    fit <- suppressMessages(suppressWarnings(meta_em(formulas$SMD, studies)))
    peer <- function(best) mean(limits_or_na(by_metafor(studies, "SMD", best)))
    c(stats::coef(fit)[[1L]], peer(FALSE), peer(TRUE)) - attr(studies, "truth")
  })
  bias <- stats::setNames(as.list(rowMeans(errors)), c("bias", "bias_metafor", "bias_av"))
  data.frame(setting, bias, median_move = stats::median(abs(errors[1L, ] - errors[2L, ])))
}

set.seed(1)
tiny <- data.frame(n1 = rep(5, 40), n2 = 5, sd_ratio = 1)
shares <- c(0.35, 0.29, 0.23, 0.13)
bench$write_result(rbind(
  exact_gain("real", \() draw_review("SMD", sample(names(bench$bands), 1L, prob = shares))),
  exact_gain("tiny", \() structure(bench$draw_scores(tiny, 0.8), truth = 0.8))
), "exact-gain.csv")

cells <- expand.grid(band = names(bench$bands), measure = names(formulas), stringsAsFactors = FALSE)
results <- do.call(rbind, Map(run_cell, cells$measure, cells$band))
bench$write_result(cbind(results, t(versions)), "real-defaults.csv")
print(results, digits = 3L, row.names = FALSE)
