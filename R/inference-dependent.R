# What the tests of dependent rows share, and the model's own with Satterthwaite's df.

# The df of each matrix of `contrasts` of the internal slopes, which has one contrast a column. For
# several at once it is that of Hotelling's T-squared if the test is robust, and otherwise of F.
dependent_df <- function(fit, contrasts) UseMethod("dependent_df", fit$inference)

# The fit with these df for its coefficients.
with_own_df <- function(fit, df) {
  fit$inference$df <- stats::setNames(df, names(fit$coefficients))
  fit$inference$residual_df <- min(df, Inf, na.rm = TRUE)
  fit
}

coefficient_contrasts <- function(fit) {
  lapply(seq_along(fit$coefficients), function(j) fit$design$transform[j, ])
}

# The linearly independent rows of `contrasts`, as columns of contrasts of the internal slopes.
independent_contrasts <- function(fit, contrasts) {
  internal <- t(internal_contrasts(fit, contrasts))
  decomposition <- qr(internal)
  internal[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
}

# Robust intervals need finite estimates, and with `cluster` alone no profile can stand in for them.
lacks_intervals <- function(fit) !fit$converged && is_robust(fit) && !has_structure(fit)

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_inference.metaem_dependent <- function(fit) {
  fit$inference[c("df", "residual_df")] <- Inf
  if (lacks_intervals(fit)) fit$inference$vcov[] <- fit$inference$slopes_vcov[] <- NA
  fit
}

#' @export
dependent_df.metaem_dependent <- function(fit, contrasts) rep(Inf, length(contrasts))

#' @export
contrast_df.metaem_dependent <- function(fit, contrasts) {
  for_distinct_rows(internal_contrasts(fit, contrasts), function(rows) dependent_df(fit, rows))
}

#' @export
joint_df.metaem_dependent <- function(fit, contrasts) {
  dependent_df(fit, list(independent_contrasts(fit, contrasts)))
}

# The studies' departures from the mean are summed by cluster.
#' @export
mean_table.metaem_dependent <- function(fit, level) {
  mean <- mean_over_studies(fit)
  rows <- mean$completions
  cluster <- (fit$clusters$code %||% seq_len(fit$k))[rows$study]
  variance <- contrast_variances(t(mean$design), slopes_vcov(fit)) +
    sum(rowsum(rows$share * rows$departure, cluster)^2)
  mean_row(fit, mean, variance, dependent_df(fit, list(mean$design)), level)
}

#' @export
describe_intervals.metaem_dependent <- function(fit) {
  df <- coefficient_df(fit)
  t_on <- paste("t on", if (!all(is.na(df))) describe_df(df), "Satterthwaite df")
  if (is_robust(fit)) {
    paste0("robust (", robust_method(fit), ") over ", describe_clusters(fit), ", ", t_on)
  } else {
    paste0("from the model, ", if (applied_kind(fit) == "z") "normal" else t_on)
  }
}

#' @export
complete_inference.metaem_satterthwaite <- function(fit) {
  fit$inference$changes <- variance_changes(fit)
  with_own_df(fit, dependent_df(fit, coefficient_contrasts(fit)))
}

#' @export
dependent_df.metaem_satterthwaite <- function(fit, contrasts) {
  vapply(contrasts, function(one) satterthwaite_df(fit, matrix(one, n_slopes(fit))), 0)
}
# nolint end

# Several contrasts are made independent, and F is matched to the mean of their sum of squares
# (Fai and Cornelius, 1996).
satterthwaite_df <- function(fit, contrasts) {
  if (anyNA(contrasts) || length(contrasts) == 0L) {
    return(NA_real_)
  }
  parts <- eigen(crossprod(contrasts, model_vcov(fit) %*% contrasts), symmetric = TRUE)
  doubt <- apply(contrasts %*% parts$vectors, 2L, function(one) {
    sum((c(tcrossprod(one)) %*% fit$inference$changes$vcov)^2)
  })
  df <- pmax(pmin(2 * parts$values^2 / doubt, fit$k - n_slopes(fit), na.rm = TRUE), 1)
  if (length(df) == 1L || any(df <= 2)) {
    return(min(df))
  }
  expected <- sum(df / (df - 2))
  2 * expected / (expected - length(df))
}
