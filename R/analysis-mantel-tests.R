#' The Cochran-Mantel-Haenszel, Breslow-Day and Tarone tests
#'
#' Tests on the counts of two groups themselves, with nothing added to zero cells.
#'
#' * `"CMH"` (Cochran-Mantel-Haenszel) tests that there is no effect in any study. It sets group 1's
#'   events against those expected from the margins, and does not allow for random effects.
#' * `"Breslow-Day"` tests that the studies share one odds ratio, about Mantel and Haenszel's
#'   estimate, whichever measure was pooled. `"Tarone"` is that test with Tarone's (1985)
#'   correction, and is the one to report. Both need large tables, and leave out those with no
#'   events or only events.
#'
#' Rates have only the first. The results equal those of `metafor::rma.mh()`, except that, as in
#' [stats::mantelhaen.test()], a difference of under half an event is not corrected.
#'
#' @param fit A fit of [binary()] or two-group [incidence()] data, without moderators.
#' @param correct Logical: apply the continuity correction to `"CMH"`?
#' @return A data frame with columns `test`, `statistic`, `df` and `p_value`.
#' @references Tarone, R. E. (1985). On heterogeneity tests based on efficient scores.
#'   *Biometrika*, 72, 91-95.
#' @seealso [meta_classic()], [homogeneity()]
#' @examples
#' trials <- data.frame(
#'   events1 = c(4, 6, 3, 62), n1 = c(123, 306, 231, 1359),
#'   events2 = c(11, 29, 11, 248), n2 = c(139, 303, 220, 1286)
#' )
#' mantel_tests(meta_classic(binary(events1, n1, events2, n2) ~ 1, trials, method = "mh"))
#' @export
mantel_tests <- function(fit, correct = TRUE) {
  fit <- check_fit(fit)
  correct <- check_flag(correct, "correct")
  require_pooled(fit, "mantel_tests()")
  check_features(fit, "mantel_tests")
  counts <- lapply(unclass(fit$response), `[`, fit$used)
  events <- counts$events1 + counts$events2
  if (has_two_rates(fit)) {
    share <- counts$time1 / (counts$time1 + counts$time2)
    return(cmh_test(counts$events1 - events * share, events * share * (1 - share), correct))
  }
  tables <- lapply(counts[table_columns], `[`, !is_double_zero(counts))
  null <- fitted_tables(tables, 1)
  n <- tables$n1 + tables$n2
  rbind(
    cmh_test(tables$events1 - null$events, null$variance * n / (n - 1), correct),
    breslow_day_tests(tables)
  )
}

cmh_test <- function(excess, variance, correct) {
  excess <- abs(sum(excess))
  if (correct && excess >= 0.5) excess <- excess - 0.5
  test_table("CMH", if (sum(variance) > 0) excess^2 / sum(variance) else NA_real_, 1)
}

breslow_day_tests <- function(tables) {
  n <- tables$n1 + tables$n2
  ratio <- sum(tables$events1 * (tables$n2 - tables$events2) / n) /
    sum(tables$events2 * (tables$n1 - tables$events1) / n)
  statistics <- c(NA_real_, NA_real_)
  if (is.finite(log(ratio))) {
    fitted <- fitted_tables(tables, ratio)
    excess <- tables$events1 - fitted$events
    statistics <- sum(excess^2 / fitted$variance) - c(0, sum(excess)^2 / sum(fitted$variance))
  }
  test_table(c("Breslow-Day", "Tarone"), statistics, rep(max(length(n) - 1, 0), 2L))
}

# Group 1's `events` in the tables with these margins and this odds ratio, and their large-sample
# `variance`. The quadratic's root is in the form that is stable at a ratio of 1.
fitted_tables <- function(tables, ratio) {
  total <- tables$events1 + tables$events2
  linear <- tables$n2 - total + ratio * (tables$n1 + total)
  constant <- ratio * tables$n1 * total
  events <- 2 * constant / (linear + sqrt(linear^2 + 4 * (1 - ratio) * constant))
  cells <- cbind(events, tables$n1 - events, total - events, tables$n2 - total + events)
  list(events = events, variance = 1 / rowSums(1 / cells))
}
