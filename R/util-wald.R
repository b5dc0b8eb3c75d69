# Wald inference and its tables, as the fits of meta_em(), meta_ipd() and vote_count() share them.

critical_value <- function(level, df) stats::qt((1 + level) / 2, df)

two_sided_p <- function(statistic, df) 2 * stats::pt(-abs(statistic), df)

# Intervals and tests for estimates with standard errors.
wald_table <- function(estimate, se, df, level) {
  margin <- critical_value(level, df) * se
  data.frame(
    estimate = estimate, se = se, lower = estimate - margin, upper = estimate + margin,
    statistic = estimate / se, p_value = two_sided_p(estimate / se, df)
  )
}

# The names that confint()'s `parm` asks for: by default the coefficients, and never any but those
# and the `others`.
check_parm <- function(parm, names, others = NULL) {
  parm <- if (missing(parm)) names else if (is.numeric(parm)) names[parm] else parm
  if (!is.character(parm) || !all(parm %in% c(names, others))) {
    abort("bad_argument", "`parm` must be among ", enumerate(double_quote(c(names, others))), ".")
  }
  parm
}

limits_matrix <- function(limits, parm, level) {
  matrix(limits, length(parm), 2L, dimnames = list(parm, limit_names(level)))
}

# The columns of tidy(), from a table like wald_table()'s.
tidy_columns <- function(table, terms, with_limits, exponentiate) {
  if (check_flag(exponentiate, "exponentiate")) {
    on_scale <- c("estimate", "lower", "upper")
    table[on_scale] <- exp(table[on_scale])
  }
  columns <- c(
    estimate = "estimate", std.error = "se", statistic = "statistic",
    df = if ("df" %in% names(table)) "df", p.value = "p_value",
    if (check_flag(with_limits, "conf.int")) c(conf.low = "lower", conf.high = "upper")
  )
  c(list(term = terms), stats::setNames(table[columns], names(columns)))
}

# Of a two-sided test. Unlike critical_value(1 - alpha, df), it stays exact for a tiny alpha.
critical_t <- function(alpha, df) stats::qt(alpha / 2, df, lower.tail = FALSE)

tail_areas <- function(level) (1 + c(-1, 1) * level) / 2

limit_names <- function(level) {
  paste(format(100 * tail_areas(level), trim = TRUE, digits = 3, scientific = FALSE), "%")
}

wald_statistic <- function(columns, beta, covariance) {
  covariance <- covariance[columns, columns, drop = FALSE]
  if (length(columns) == 0L || anyNA(covariance)) {
    return(NA_real_)
  }
  z <- beta[columns] / sqrt(diag(covariance))
  sum(z * qr.coef(qr(stats::cov2cor(covariance), tol = 1e-12), z))
}

# Chi-square tests. With no degrees of freedom there is nothing to test.
test_table <- function(test, statistic, df) {
  statistic[is.nan(statistic)] <- NA
  p_value <- ifelse(df > 0, stats::pchisq(statistic, df, lower.tail = FALSE), NA_real_)
  data.frame(test = test, statistic = statistic, df = as.double(df), p_value = p_value)
}

boundary_test <- function(statistic) {
  table <- test_table("tau2", statistic, 1)
  if (isTRUE(statistic > 0)) table$p_value <- table$p_value / 2
  table
}

# The variance of each row of `contrasts` times estimates with this `covariance`.
contrast_variances <- function(contrasts, covariance) {
  drop(((contrasts %*% covariance) * contrasts) %*% rep(1, ncol(contrasts)))
}
