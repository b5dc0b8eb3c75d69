#' p-uniform and p-curve
#'
#' Both ask what the significant studies show, if only such studies were published. Given that a
#' study was significant, the chance of a result more extreme than its own is uniform at the true
#' effect (Hedges, 1984). `p_uniform()` finds the effect at which those chances average one half
#' (van Aert et al., 2016). `p_curve()` tests whether small p-values are the more common, as they
#' are if there is an effect (Simonsohn et al., 2014, 2015).
#'
#' Both assume one common effect, and overestimate the mean when effects vary. A fit with
#' [select_significant()] or [select_step()] allows for that, and [publication_bias()] shows both.
#'
#' | Function | `test` | A small p-value suggests |
#' |---|---|---|
#' | `p_uniform()` | `"Effect"` | an effect in the favoured direction |
#' | | `"Publication bias"` | that the common effect of all the studies is too large |
#' | `p_curve()` | `"Right skew"` | an effect; by Stouffer's method |
#' | | `"Right skew, lower half"` | the same, from p-values under `alpha / 2` |
#' | | `"Flatter than 33% power"` | an effect too small for these studies to have found |
#'
#' All the tests are one-sided. p-curve's estimate makes the chances most nearly uniform by the
#' Kolmogorov-Smirnov distance, and has no interval.
#'
#' Standardized mean differences on the exact likelihood use each study's t test. Other effects use
#' the estimate over its standard error, as the puniform package does. p-uniform's interval and
#' tests both use the exact distribution of a sum of uniforms, so they agree; puniform's p-values
#' take that sum to be normal, and its searches stop at about four decimals. Studies that are
#' significant in the other direction are left out and counted; the p-curve app would keep them.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()] of at least three independent studies,
#'   without moderators or a selection model.
#' @param favoured String: are `"greater"` or `"less"` effects the ones that get published? `"auto"`
#'   takes the sign of the estimate.
#' @param alpha Number between 0 and 1: the studies' two-sided significance level.
#' @param level Number between 0 and 1: the confidence level.
#' @return A list of class `metaem_p_curve`, which [write_up()] takes.
#'
#' * `effect`, a data frame of `method`, `k`, `estimate`, `lower` and `upper`, which
#'   `as.data.frame()` gives. It prints ratios and correlations as such, but holds them on the scale
#'   of [coef()].
#' * `tests`, a data frame of `test`, `statistic` (a z score) and `p_value`.
#' * `p_values`, the two-sided p-values of the studies used, and `notes`.
#' @references Hedges, L. V. (1984). Estimation of effect size under nonrandom sampling. *Journal of
#'   Educational Statistics*, 9, 61-85.
#'
#'   Simonsohn, U., Nelson, L. D. and Simmons, J. P. (2014). p-curve and effect size. *Perspectives
#'   on Psychological Science*, 9, 666-681.
#'
#'   Simonsohn, U., Simmons, J. P. and Nelson, L. D. (2015). Better p-curves. *Journal of
#'   Experimental Psychology: General*, 144, 1146-1152.
#'
#'   van Aert, R. C. M., Wicherts, J. M. and van Assen, M. A. L. M. (2016). Conducting meta-analyses
#'   based on p values. *Perspectives on Psychological Science*, 11, 713-729.
#' @examples
#' fit <- meta_em(open_attitude)
#' p_uniform(fit)
#' p_curve(fit)
#' @export
p_uniform <- function(fit, favoured = c("auto", "greater", "less"), alpha = 0.05,
                      level = fit$level) {
  check_required()
  fit <- check_for_p_values(fit, "p_uniform()")
  level <- check_probability(level, "level")
  results <- significant_results(fit, favoured, alpha)
  seen <- results$seen
  k <- nrow(seen)
  total <- function(effect) sum(conditional_chances(seen, effect))
  least <- uniform_sum_quantile((1 - level) / 2, k)
  found <- lapply(c(estimate = k / 2, lower = least, upper = k - least), function(target) {
    rising_root(function(effect) total(effect) - target, seen)
  })
  totals <- c(total(0), total(stats::weighted.mean(results$studies$y, 1 / results$studies$v)))
  tests <- data.frame(
    test = c("Effect", "Publication bias"), statistic = (totals - k / 2) / sqrt(k / 12),
    p_value = c(uniform_sum_below(totals[[1L]], k), uniform_sum_below(k - totals[[2L]], k))
  )
  new_p_curve("p-uniform", found, tests, results, fit, alpha, level)
}

#' @rdname p_uniform
#' @export
p_curve <- function(fit, favoured = c("auto", "greater", "less"), alpha = 0.05) {
  check_required()
  fit <- check_for_p_values(fit, "p_curve()")
  results <- significant_results(fit, favoured, alpha)
  seen <- results$seen
  log_p <- log(2) + stats::pt(seen$statistic, seen$df, lower.tail = FALSE, log.p = TRUE)
  half <- log_p[log_p < log(alpha / 2)]
  z <- c(
    stouffer_z(log_p - log(alpha)), stouffer_z(half - log(alpha / 2)),
    if (alpha < 1 / 3) -stouffer_z(log_chances_at_low_power(seen)) else NA_real_
  )
  tests <- data.frame(
    test = c("Right skew", "Right skew, lower half", "Flatter than 33% power"), statistic = z,
    p_value = stats::pnorm(z)
  )
  # The distance is the greater of two, of which one rises with the effect and the other falls.
  imbalance <- function(effect) {
    excess <- sort(conditional_chances(seen, effect)) - (seq_len(nrow(seen)) - 0.5) / nrow(seen)
    max(excess) + min(excess)
  }
  found <- list(estimate = rising_root(imbalance, seen), lower = NA_real_, upper = NA_real_)
  new_p_curve("p-curve", found, tests, results, fit, alpha, fit$level)
}

check_for_p_values <- function(fit, what) {
  fit <- check_unadjusted(fit, what)
  check_features(fit, c("selection_check", "independent_p_values"), what)
  fit
}

significant_results <- function(fit, favoured, alpha) {
  results <- favoured_results(fit, favoured, alpha)
  results$seen <- rows_of(results$studies, results$studies$affirmative)
  if (nrow(results$seen) == 0L) {
    abort(
      "no_studies", "No study is ", describe_affirmative(results$favoured, alpha), ", so there is ",
      "nothing to analyse. Check `favoured`, or use publication_bias()."
    )
  }
  results
}

log_beyond <- function(x, df, ncp) pnct(x, df, ncp, lower.tail = FALSE, log.p = TRUE)

# The chance of a result beyond each study's own, given that it is significant.
conditional_chances <- function(seen, effect) {
  ncp <- effect / seen$se
  exp(log_beyond(seen$statistic, seen$df, ncp) - log_beyond(seen$critical, seen$df, ncp))
}

# Their logs, if each study's two-sided test had a power of one third.
log_chances_at_low_power <- function(seen) {
  either_side <- function(x, df, ncp) {
    near <- log_beyond(x, df, ncp)
    near + log1p(exp(log_beyond(x, df, -ncp) - near))
  }
  first <- !duplicated(seen$df)
  ncp <- unlist(Map(function(critical, df) {
    excess <- function(ncp) either_side(critical, df, ncp) + log(3)
    stats::uniroot(excess, c(0, critical), tol = 1e-10)$root
  }, seen$critical[first], seen$df[first]))
  pmin(either_side(seen$statistic, seen$df, ncp[match(seen$df, seen$df[first])]) + log(3), 0)
}

# The floor is that of the p-curve app, and keeps one study from deciding the test alone.
stouffer_z <- function(log_chances) {
  z <- stats::qnorm(pmin(pmax(exp(log_chances), 2.2e-16), 1 - 2.2e-16))
  if (length(z) > 0L) sum(z) / sqrt(length(z)) else NA_real_
}

# Where `f` rises through zero. As the effect falls, the chances of t tests stay above a floor, so
# there may be no such place.
rising_root <- function(f, seen) {
  at_zero <- f(0)
  side <- -sign(at_zero)
  if (side == 0) {
    return(0)
  }
  step <- min(seen$se)
  reach <- 1e3 * max(seen$se) + max(seen$statistic * seen$se)
  find_crossing(function(effect) side * (f(effect) - at_zero), abs(at_zero), 0, side * step, reach)
}

# The Irwin-Hall distribution, by a recursion whose terms are never negative.
uniform_sum_below <- function(x, k) {
  at <- x - 0:k
  below <- as.double(at >= 0)
  for (n in seq_len(k)) {
    at <- at[-length(at)]
    share <- pmin(pmax(at / n, 0), 1)
    below <- share * below[-length(below)] + (1 - share) * below[-1L]
  }
  below
}

uniform_sum_quantile <- function(p, k) {
  reach <- sqrt(-k * log(p) / 2) # Hoeffding's bound
  stats::uniroot(function(x) uniform_sum_below(x, k) - p, k / 2 - c(reach, -1), tol = 1e-11)$root
}

new_p_curve <- function(method, found, tests, results, fit, alpha, level) {
  seen <- results$seen
  effect <- data.frame(method = method, k = nrow(seen), turned_back(found, results$sign))
  structure(
    list(
      effect = effect, tests = tests, p_values = two_sided_p(seen$statistic, seen$df),
      favoured = results$favoured, alpha = alpha, level = level, scale = fit_scale(fit),
      notes = p_curve_notes(fit, results$studies, found$estimate)
    ),
    class = "metaem_p_curve", source = fit_signature(fit)
  )
}

p_curve_notes <- function(fit, studies, estimate) {
  opposite <- sum(studies$statistic < -studies$critical)
  unvalued <- fit$k - nrow(studies)
  i2 <- heterogeneity(fit)$I2
  left_out <- function(n, why) {
    if (n > 0L) paste0("Left out ", count_of(n, "study", "studies"), " ", why, ".")
  }
  c(
    left_out(opposite, "with a significant result in the other direction"),
    left_out(unvalued, "without a value"),
    if (isTRUE(i2 > 50)) {
      paste0("The effects vary (I2 = ", show_percent(i2), "), so this overstates their mean.")
    },
    if (estimate < 0) {
      paste(
        "The p-values crowd just under the level of significance, which drives the estimate the",
        "other way. That is no evidence of an opposite effect."
      )
    }
  )
}
