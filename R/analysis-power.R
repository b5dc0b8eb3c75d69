#' Power of a planned meta-analysis
#'
#' The chance that a review will find its mean effect significant, or the number of studies that it
#' needs. Give `k` for the first, or `power` for the second.
#'
#' By default the power is that of the test that [meta_em()] uses, which allows for heterogeneity
#' being estimated. `test = "z"` gives the formula of Hedges and Pigott (2001), which takes it as
#' known, and so promises too much of a few studies. Use it for a common-effect model, with
#' `tau2 = 0`.
#'
#' With `effects` above 1 the model is `~ 1 + (1 | study)`, and the variance of a study's mean is
#' `tau2 + (tau2_within + v * (1 + (effects - 1) * rho)) / effects` for a sampling variance `v`.
#'
#' The calculation is our own. It is exact for independent normal effects of equal variance, and
#' otherwise approximate. Studies of very unequal size have a little less power than it says.
#' `vignette("validation")` compares it with simulation.
#'
#' @param effect Numeric vector: the true mean effect, as it is reported. A ratio or a correlation
#'   is not transformed.
#' @param k Vector of whole numbers: the number of studies.
#' @param n Numeric vector: a study's total sample size, in two equal groups for `"SMD"`. Give
#'   several to describe a mix of sizes. It serves `"SMD"` and `"COR"`.
#' @param tau2 Numeric vector: the variance of the true effects between studies. For ratios it is
#'   that of their logs, and for correlations that of Fisher's z.
#' @param power Numeric vector between 0 and 1: the power wanted, in place of `k`.
#' @param measure String: `"SMD"`, `"COR"`, `"MD"`, `"RD"`, `"OR"`, `"RR"`, `"HR"` or `"ROM"`.
#' @param variance Numeric vector, in place of `n`: an effect's sampling variance, on the scale of
#'   `tau2`.
#' @param effects Whole number: the effects in each study.
#' @param tau2_within Number: the variance of the true effects within a study.
#' @param rho Number from 0 to 1: the correlation of a study's sampling errors, as in `errors`.
#' @param alpha Number between 0 and 1: the two-sided significance level.
#' @param test String: `"auto"` or `"z"`.
#' @return A data frame of class `metaem_power`, with a row for each combination of `effect`, `tau2`
#'   and `k` or `power`. It has those four, and `se`: the standard error of the pooled effect, on
#'   the scale on which effects are pooled.
#' @references Hedges, L. V. and Pigott, T. D. (2001). The power of statistical tests in
#'   meta-analysis. *Psychological Methods*, 6, 203-217.
#' @examples
#' meta_power(0.3, k = c(5, 10, 20), n = 60, tau2 = 0.04)
#' meta_power(0.8, power = 0.9, variance = 0.1, tau2 = c(0.02, 0.1), measure = "RR")
#' meta_power(0.2, k = 20, n = 60, tau2 = 0.04, effects = 3, tau2_within = 0.02, rho = 0.5)
#' @export
meta_power <- function(effect, k = NULL, n = NULL, tau2, power = NULL, measure = "SMD",
                       variance = NULL, effects = 1, tau2_within = 0, rho = 0, alpha = 0.05,
                       test = c("auto", "z")) {
  check_required()
  measures <- c("SMD", "COR", "MD", "RD", "OR", "RR", "HR", "ROM")
  measure <- check_choice(measure, measures, "measure")
  scale <- measure_scale(if (measure == "COR") "ZCOR" else measure)
  plan <- list(
    effects = check_count(effects, "effects"), alpha = check_probability(alpha, "alpha"),
    tau2_within = check_numbers(tau2_within, "tau2_within", "one number, 0 or more", 0, one = TRUE),
    rho = check_numbers(rho, "rho", "one number from 0 to 1", 0, 1, one = TRUE),
    test = check_choice(test, c("auto", "z"), "test")
  )
  cases <- power_cases(effect, k, tau2, power, scale)
  rows <- Map(function(effect, tau2, given) {
    mean <- to_link(effect, scale)
    study <- planned_study(planned_variances(mean, n, variance, measure), tau2, plan)
    at <- function(k) planned_power(mean, k, study, plan)
    count <- if (is.null(k)) least_studies(at, given, effect) else given
    data.frame(effect, tau2, k = count, se = sqrt(study$total / count), power = at(count))
  }, cases$effect, cases$tau2, cases$given)
  table <- do.call(rbind, rows)
  structure(table, class = c("metaem_power", "data.frame"), scale = scale, plan = plan)
}

check_numbers <- function(value, name, wanted, least = -Inf, most = Inf, one = FALSE) {
  right_length <- if (one) length(value) == 1L else length(value) > 0L
  in_range <- is.numeric(value) && all(is.finite(value) & value >= least & value <= most)
  if (!right_length || !in_range) {
    abort("bad_argument", backtick(name), " must be ", wanted, ".")
  }
  as.double(value)
}

power_cases <- function(effect, k, tau2, power, scale) {
  if (is.null(k) == is.null(power)) {
    abort("bad_argument", "Give either `k`, to find the power, or `power`, to find `k`.")
  }
  effect <- switch(scale$link,
    log = check_numbers(effect, "effect", "ratios above 0, and not their logs", 1e-300),
    fisher_z = check_numbers(effect, "effect", "between -1 and 1", -1 + 1e-12, 1 - 1e-12),
    check_numbers(effect, "effect", "finite numbers")
  )
  given <- if (is.null(k)) {
    vapply(check_numbers(power, "power", "between 0 and 1"), check_probability, 0, "power")
  } else {
    vapply(check_numbers(k, "k", "whole numbers"), check_count, 0L, "k", 2L)
  }
  expand.grid(given = given, tau2 = check_numbers(tau2, "tau2", "0 or more", 0), effect = effect)
}

planned_variances <- function(mean, n, variance, measure) {
  takes_n <- measure %in% c("SMD", "COR")
  if (is.null(n) == is.null(variance) || (!takes_n && is.null(variance))) {
    abort(
      "bad_argument", "For measure = ", double_quote(measure), ", give ",
      if (takes_n) "either `n` or `variance`." else "a typical study's `variance`, and not `n`."
    )
  }
  if (is.null(n)) {
    return(check_numbers(variance, "variance", "above 0", 1e-300))
  }
  n <- check_numbers(n, "n", "total sample sizes of 4 or more", 4)
  if (measure == "COR") 1 / (n - 3) else (4 + mean^2 / 2) / n
}

# The variance of a typical study's mean: in `total`, and the `least` that a fit can take it to be.
planned_study <- function(v, tau2, plan) {
  within <- (plan$tau2_within + v * (1 + (plan$effects - 1) * plan$rho)) / plan$effects
  least <- if (plan$effects > 1L) within else v
  list(total = 1 / mean(1 / (within + tau2)), least = 1 / mean(1 / least))
}

# With equal variances the default rejects when the mean passes both the t test's limit, which
# depends on the effects' scatter, and the z test's with no heterogeneity. The scatter is
# independent of the mean, and is integrated out.
planned_power <- function(mean, k, study, plan) {
  shift <- abs(mean) * sqrt(k / study$total)
  beyond <- function(limit) stats::pnorm(shift - limit) + stats::pnorm(-shift - limit)
  z <- critical_t(plan$alpha, Inf)
  if (plan$test == "z") {
    return(beyond(z))
  }
  df <- k - 1
  t <- critical_t(plan$alpha, df)
  floor <- z * sqrt(study$least / study$total)
  below <- stats::pchisq(df * (floor / t)^2, df)
  at <- function(u) beyond(t * sqrt(stats::qchisq(u, df) / df))
  rest <- stats::integrate(at, below, 1, rel.tol = 1e-8, stop.on.error = FALSE)$value
  below * beyond(floor) + rest
}

most_planned_studies <- 2^20

least_studies <- function(power_at, wanted, effect) {
  if (power_at(most_planned_studies) < wanted) {
    abort(
      "bad_argument", "A million studies would not give a power of ", wanted, " for an ",
      "`effect` of ", effect, ". Give the smallest effect that matters."
    )
  }
  ends <- c(1, most_planned_studies)
  while (diff(ends) > 1) {
    middle <- floor(mean(ends))
    ends[[1L + (power_at(middle) >= wanted)]] <- middle
  }
  as.integer(ends[[2L]])
}
