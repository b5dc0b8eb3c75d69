# The same inference for many fits of independent rows at once: partial fits, and meta_many().

# From the result of partial_fits(): each refit's `slopes`, their `vcov` by rows, and its `tau2`,
# `dispersion`, `df`, `k` and `status`. By default, the `model_vcov` sets the least width.
partial_inference <- function(fit, fits) {
  test <- own_kind(fit)
  p <- n_slopes(fit)
  df <- ifelse(test == "z" | fits$k <= p, Inf, fits$k - p)
  scaled <- is_scaled(fit, test) & fits$k > p
  dispersion <- ifelse(scaled, knapp_hartung(fits$scatter[, 1L], df, test), 1)
  model_vcov <- if (!is.null(rival_of(fit))) fits$vcov
  if (test == "adjusted") {
    fits$vcov <- fits$vcov + row_products(sqrt(fits$tau2_variance[, 1L]) * fits$tangent)
    fits$complete_vcov[which(keeps_all_df(fit, fits$tau2_variance)), ] <- NA
  }
  list(
    slopes = fits$slopes, vcov = dispersion * fits$vcov, tau2 = fits$tau2[, 1L],
    model_vcov = model_vcov,
    complete_vcov = if (test == "adjusted") dispersion * fits$complete_vcov,
    dispersion = dispersion, df = df, k = fits$k, status = fits$status,
    strict = has_strict_df(fit)
  )
}

# The outer product of each row with itself, as a row.
row_products <- function(x) {
  p <- ncol(x)
  x[, rep(seq_len(p), each = p), drop = FALSE] * x[, rep(seq_len(p), p), drop = FALSE]
}

# Each refit's variance of weights'slopes. `weights` has one row a refit, or is one vector for all.
partial_variance <- function(fits, weights, vcov = fits$vcov) {
  if (!is.matrix(weights)) weights <- rows_of(t(weights), rep(1L, nrow(fits$slopes)))
  rowSums(row_products(weights) * vcov)
}

# Each refit's wald_table() of weights'slopes.
partial_wald_table <- function(fits, weights, level) {
  variance <- partial_variance(fits, weights)
  df <- fits$df
  if (!is.null(fits$complete_vcov)) {
    kept <- partial_variance(fits, weights, fits$complete_vcov) / variance
    df <- ifelse(is.finite(df), adjusted_df(kept, fits$k, ncol(fits$slopes), fits$strict), Inf)
  }
  estimate <- drop(fits$slopes %*% weights)
  own <- wald_table(estimate, sqrt(variance), df, level)
  if (is.null(fits$model_vcov)) {
    return(own)
  }
  se <- sqrt(partial_variance(fits, weights, fits$model_vcov))
  wider_table(own, wald_table(estimate, se, Inf, level))
}

# What src/batch_fit.h needs to know of the test, for up to `k` studies.
batch_test <- function(spec, has_gaps, k) {
  test <- resolve_test(spec$test, spec$model, Inf, !has_gaps, has_gaps)
  list(
    use_t = test != "z", use_scatter = is_knapp_hartung(test) || test == "adjusted",
    least_dispersion = least_dispersion(test), adjusted = test == "adjusted", level = spec$level,
    at_least_z = spec$test == "auto",
    critical = critical_value(spec$level, c(Inf, seq_len(k)))
  )
}

# Completes the `columns` of meta_many(), since the core has no t quantiles for fractional df.
adjusted_columns <- function(columns, p, level, strict) {
  rows <- which(columns$status == "ok")
  df <- adjusted_df(columns$kept[rows], columns$k[rows], p, strict)
  table <- wider_table(
    wald_table(columns$estimate[rows], columns$se[rows], df, level),
    wald_table(columns$estimate[rows], columns$model_se[rows], Inf, level)
  )
  for (name in c("se", "lower", "upper", "p_value")) columns[[name]][rows] <- table[[name]]
  columns[!names(columns) %in% c("kept", "model_se")]
}
