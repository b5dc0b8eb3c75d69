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
