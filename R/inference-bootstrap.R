# Inference from a fit's `replicates`: percentile limits, and standard errors that are referred to
# the normal. It keeps the `analytic` inference, for what was not resampled.

with_replicates <- function(fit, replicates, boot) {
  fit <- analytic(fit)
  fit[c("replicates", "boot")] <- list(replicates, boot)
  columns <- seq_along(fit$coefficients)
  inference <- c(fit$inference, list(analytic = fit$inference))
  inference$vcov <- stats::cov(usable_replicates(fit))[columns, columns, drop = FALSE]
  inference[c("df", "residual_df")] <- Inf
  class(inference) <- c("metaem_percentile", "metaem_bootstrap", "metaem_wald")
  fit$inference <- inference
  fit
}

usable_replicates <- function(fit) {
  if (fit$boot$failed > 0L) rows_of(fit$replicates, fit$boot$status == "ok") else fit$replicates
}

describe_replicates <- function(fit, count = length(fit$boot$status)) {
  count_of(count, paste(fit$boot$type, "bootstrap replicate"))
}

# NULL if none failed.
boot_failures <- function(fit) {
  if (isTRUE(fit[["boot"]]$failed > 0L)) {
    paste0(
      fit$boot$failed, " of ", nrow(fit$replicates), " replicates failed and are left out (",
      describe_failures(fit$boot$status), ").",
      if (any(is.infinite(fit$replicates))) {
        " Infinite estimates still count in the percentile limits, but the SEs are too small."
      }
    )
  }
}

percentiles <- function(values, level) {
  stats::quantile(values, tail_areas(level), names = FALSE, na.rm = TRUE)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
coefficient_limits.metaem_percentile <- function(fit, columns, level) {
  t(apply(fit$replicates[, columns, drop = FALSE], 2L, percentiles, level))
}

#' @export
contrast_limits.metaem_percentile <- function(fit, contrasts, level) {
  table <- NextMethod()
  table[c("lower", "upper")] <- t(apply(contrasts, 1L, function(row) {
    columns <- which(row != 0)
    percentiles(fit$replicates[, columns, drop = FALSE] %*% row[columns], level)
  }))
  table
}

#' @export
variance_limits.metaem_bootstrap <- function(fit, name, level, method = NULL) {
  column <- length(fit$coefficients) + match(name, estimated_components(fit))
  switch(method %||% "percentile",
    percentile = percentiles(fit$replicates[, column], level),
    wald = ,
    normal = normal_variance_limits(fit$tau2, stats::sd(usable_replicates(fit)[, column]), level),
    NextMethod()
  )
}

#' @export
mean_table.metaem_bootstrap <- function(fit, level) mean_table(analytic(fit), level)

#' @export
describe_intervals.metaem_bootstrap <- function(fit) {
  paste("percentile, from", describe_replicates(fit))
}
# nolint end
