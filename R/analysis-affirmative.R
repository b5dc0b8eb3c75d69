# Which studies are significant in the direction that publication favours.

# For the studies with values, turned by `sign` so that the `favoured` direction is positive: `y`
# and `v`, and a `statistic` that is t on `df` with noncentrality effect / `se`. It is `affirmative`
# above `critical`.
favoured_results <- function(fit, favoured, alpha) {
  favoured <- check_choice(favoured, c("auto", "greater", "less"), "favoured")
  if (favoured == "auto") favoured <- if (fit$coefficients[[1L]] < 0) "less" else "greater"
  rows <- fit$used[is_valued(fit)]
  effects <- lapply(normal_effects(fit$response)[c("y", "v")], `[`, rows)
  se <- sqrt(effects$v)
  statistic <- effects$y / se
  df <- rep(Inf, length(rows))
  designs <- if (fit$likelihood == "exact") t_designs(fit$response)
  if (!is.null(designs)) {
    df <- designs$df[rows]
    se <- ifelse(is.finite(df), sqrt(designs$unit[rows]), se)
    statistic <- ifelse(is.finite(df), designs$d[rows] / se, statistic)
  }
  sign <- if (favoured == "less") -1 else 1
  critical <- critical_t(check_probability(alpha, "alpha"), df)
  studies <- data.frame(
    y = sign * effects$y, v = effects$v, statistic = sign * statistic, se = se, df = df,
    critical = critical, affirmative = sign * statistic > critical
  )
  list(studies = studies, sign = sign, favoured = favoured)
}

describe_affirmative <- function(favoured, alpha) {
  side <- if (favoured == "less") "below" else "above"
  paste0("significantly ", side, " no effect (two-sided p < ", format(alpha), ")")
}

# An `estimate` and its limits, back on the side of the data.
turned_back <- function(row, sign) {
  limits <- sign * c(row$lower, row$upper)
  row$estimate <- sign * row$estimate
  row[c("lower", "upper")] <- as.list(if (sign < 0) rev(limits) else limits)
  row
}
