# Means at given moderators and over all the studies, with their Wald standard errors.

# For each row of the model matrix `x`, whose missing values are filled: its `estimate`, `se` and
# `df`, its `internal` contrast, its `x`, and the variance that the missing values have `added`.
expected_means <- function(fit, x, auxiliary = NULL) {
  filled <- if (anyNA(x)) expected_columns(fit, x, auxiliary) else list(x = x, variance = 0)
  internal <- internal_contrasts(fit, filled$x)
  found <- combine_coefficients(fit, unname(filled$x[, !is_aliased(fit), drop = FALSE]), internal)
  list(
    estimate = found$estimate, df = contrast_df(fit, filled$x), internal = internal,
    se = replace(sqrt(found$variance + filled$variance), !is.finite(found$estimate), NA),
    added = filled$variance, x = filled$x
  )
}

# The `estimate` and `variance` of each row of `x` times the coefficients that are not aliased. One
# without a finite estimate spoils only the rows that involve it.
combine_coefficients <- function(fit, x, internal) {
  kept <- which(!is_aliased(fit))
  beta <- fit$coefficients[kept]
  finite <- is.finite(beta)
  terms <- x[, !finite, drop = FALSE] * rep(beta[!finite], each = nrow(x))
  terms[x[, !finite, drop = FALSE] == 0] <- 0
  estimate <- drop(x[, finite, drop = FALSE] %*% beta[finite]) + rowSums(terms)
  covariance <- coefficient_vcov(fit)[kept[finite], kept[finite], drop = FALSE]
  variance <- contrast_variances(x[, finite, drop = FALSE], covariance)
  # When the first level of a factor runs off, the others' means are sums of opposite infinities.
  open <- which(is.nan(estimate) & fit$status == "unbounded")
  if (length(open) > 0L) {
    internal <- rows_of(internal, open)
    reached <- drop(internal %*% internal_slopes(fit))
    estimate[open] <- or_else(infinite_coefficients(fit, fit$estimate$drift, internal), reached)
    variance[open] <- contrast_variances(internal, slopes_vcov(fit))
  }
  list(estimate = estimate, variance = variance)
}

# `margins` holds how far each mean's limits lie below and above it. If the means have a
# `prediction_df` of their own, the interval is still no narrower than those limits.
with_prediction_limits <- function(means, margins, variance, level, threshold) {
  critical <- critical_value(level, means$df)
  df <- means$prediction_df %||% means$df
  spread <- sqrt((margins / critical)^2 + variance)
  wider <- pmax(critical_value(level, df) * spread, margins)
  estimate <- means$estimate
  table <- data.frame(
    estimate, se = means$se, lower = estimate - margins[, 1L], upper = estimate + margins[, 2L],
    pi_lower = estimate - wider[, 1L], pi_upper = estimate + wider[, 2L]
  )
  if (!is.null(threshold)) {
    beyond <- function(sd, df) {
      stats::pt(-abs(estimate - threshold) / ifelse(threshold < estimate, sd[, 1L], sd[, 2L]), df)
    }
    tail <- pmax(beyond(spread, df), beyond(margins / critical, means$df), na.rm = TRUE)
    table$p_above <- ifelse(threshold < estimate, 1 - tail, tail)
    table$p_below <- ifelse(threshold < estimate, tail, 1 - tail)
  }
  table
}

# Of the result of mean_over_studies(), for independent rows. The studies' moderators are a sample,
# and those that are missing are estimated.
mean_variance <- function(fit, mean) {
  variance <- contrast_variances(t(mean$design), model_vcov(fit))
  if (has_gaps(fit) && fit$method == "likelihood" && fit$converged) {
    found <- variance_of(fit, mean$derivatives)
    from_tau2 <- if (applied_kind(fit) == "adjusted") fit$estimate$tau2_variance else 0
    variance <- found$variance + from_tau2 * found$tangent^2
  }
  rows <- mean$completions
  dispersion_of(fit) * variance + sum(rows$share * rows$departure^2) / fit$k
}

mean_row <- function(fit, mean, variance, df, level) {
  known <- if (fit$status %in% c("ok", "not_converged")) 1 else NA_real_
  cbind(wald_table(known * mean$estimate, known * sqrt(variance), df, level), df = df)
}
