# A fit's `inference` owns its covariance, degrees of freedom, limits and tests. It is a list of:
#
#   test          the kind of test, as it was applied; `asked` is "auto" if it was not named
#   slopes_vcov   the covariance of the internal slopes; `vcov` is that of the coefficients
#   df            the coefficients' degrees of freedom: one for all, or one each
#   residual_df   the fit's own, before any are lost to missing values
#   dispersion    Knapp and Hartung's factor, which `vcov` includes
#
# Its class answers the generics below. Each takes the fit, and dispatches on its inference. Every
# class extends "metaem_wald", and has a file of its own.

coefficient_vcov <- function(fit) .subset2(fit$inference, "vcov")

slopes_vcov <- function(fit) .subset2(fit$inference, "slopes_vcov")

coefficient_df <- function(fit) .subset2(fit$inference, "df")

residual_df <- function(fit) .subset2(fit$inference, "residual_df")

dispersion_of <- function(fit) .subset2(fit$inference, "dispersion")

# The `test` that a fit derived from this one should ask for: "auto" unless one was named.
test_of <- function(fit) .subset2(fit$inference, "asked") %||% applied_kind(fit)

applied_kind <- function(fit) .subset2(fit$inference, "test")

# The degrees of freedom of each row of `contrasts`, a matrix with a column for each coefficient.
contrast_df <- function(fit, contrasts) UseMethod("contrast_df", fit$inference)

# The denominator's, for a test of all its rows at once.
joint_df <- function(fit, contrasts) UseMethod("joint_df", fit$inference)

# Those of the coefficients' own tests, which are infinite unless the statistic is t.
statistic_df <- function(fit) UseMethod("statistic_df", fit$inference)

# A matrix with the lower and upper limits of the coefficients in `columns`.
coefficient_limits <- function(fit, columns, level) UseMethod("coefficient_limits", fit$inference)

# The `statistic` and `p_value` of each coefficient against zero.
coefficient_tests <- function(fit) UseMethod("coefficient_tests", fit$inference)

# That the rows of `contrasts`, which are linearly independent, are all zero: a `statistic` on the
# scale of chi-square, and its `df_residual`.
joint_test <- function(fit, contrasts) UseMethod("joint_test", fit$inference)

# The `estimate`, `se`, `lower` and `upper` of each row of `contrasts`.
contrast_limits <- function(fit, contrasts, level) UseMethod("contrast_limits", fit$inference)

# The limits of the variance `name`, by the `method` of confint() or by default.
variance_limits <- function(fit, name, level, method = NULL) {
  UseMethod("variance_limits", fit$inference)
}

# The table of predict() for the `means` from expected_means(), where the true effects have the
# `variance` about them.
prediction_table <- function(fit, means, variance, level, threshold) {
  UseMethod("prediction_table", fit$inference)
}

# The mean effect over the studies, as a row of wald_table() with its `df`.
mean_table <- function(fit, level) UseMethod("mean_table", fit$inference)

# The kind of interval, in the words of the printout.
describe_intervals <- function(fit) UseMethod("describe_intervals", fit$inference)

# One row a coefficient, with the fit's own kind of interval and the test that agrees with it.
coefficient_table <- function(fit, level = fit$level) {
  limits <- coefficient_limits(fit, seq_along(fit$coefficients), level)
  data.frame(
    estimate = fit$coefficients, se = sqrt(diag(coefficient_vcov(fit))),
    lower = unname(limits[, 1L]), upper = unname(limits[, 2L]), coefficient_tests(fit)
  )
}

# The same for each row of `contrasts`, with the `df` of its test.
contrast_table <- function(fit, contrasts, level = fit$level) {
  table <- contrast_limits(fit, contrasts, level)
  tests <- contrast_tests(fit, lapply(seq_len(nrow(contrasts)), rows_of, frame = contrasts))
  data.frame(
    table, statistic = sign(table$estimate) * sqrt(tests$statistic), df = tests$df_residual,
    p_value = tests$p_value, row.names = NULL
  )
}

# For each set of `columns`, the test that all its coefficients are zero.
joint_tests <- function(fit, columns) {
  contrast_tests(fit, lapply(columns, rows_of, frame = diag(length(fit$coefficients))))
}

# For each matrix of `contrasts`: F if it has residual degrees of freedom, and otherwise chi-square.
contrast_tests <- function(fit, contrasts) {
  tests <- vapply(contrasts, joint_test, c(statistic = 0, df_residual = 0), fit = fit)
  df <- vapply(contrasts, nrow, 0L)
  residual <- unname(tests[2L, ])
  statistic <- unname(tests[1L, ])
  data.frame(
    statistic = ifelse(is.infinite(residual), statistic, statistic / df), df = df,
    df_residual = residual,
    p_value = stats::pf(statistic / df, pmax(df, 1L), residual, lower.tail = FALSE)
  )
}

involved_columns <- function(contrasts) which(colSums(contrasts != 0) > 0L)

independent_rows <- function(x) {
  decomposition <- qr(t(x))
  rows_of(x, decomposition$pivot[seq_len(decomposition$rank)])
}

internal_contrasts <- function(fit, contrasts) {
  kept <- !is_aliased(fit)
  unname(contrasts[, kept, drop = FALSE] %*% fit$design$transform[kept, , drop = FALSE])
}

# Applies `f` once to each distinct row of a matrix, and gives its results for all the rows.
for_distinct_rows <- function(x, f) {
  rows <- lapply(seq_len(nrow(x)), function(i) x[i, ])
  distinct <- unique(rows)
  in_order(f(distinct), match(rows, distinct))
}

# Adds what is the class's own.
complete_inference <- function(fit) UseMethod("complete_inference", fit$inference)

is_robust <- function(fit) applied_kind(fit) == "robust"

is_profiled <- function(fit) inherits(fit$inference, "metaem_profile")

is_resampled <- function(fit) inherits(fit$inference, "metaem_bootstrap")

analytic <- function(fit) {
  if (is_resampled(fit)) fit$inference <- fit$inference$analytic
  fit
}

rival_of <- function(fit) .subset2(fit$inference, "rival")
