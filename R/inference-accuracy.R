# The default inference for accuracy. Near 100% a mean and its variance are estimated together, so
# the covariance includes what the variances pass on. The df count studies, not rows.
# With the factor that undoes the bias of ML, large studies get the t and Hotelling's tests of their
# logits.

# nolint start: object_name_linter, object_length_linter.
#' @export
response_inference.metaem_halves <- function(fit) {
  fit$inference <- wald_inference(fit, "z")
  if (fit$converged && is_random(fit)) {
    changes <- changes_if_found(fit)
    df <- max(spare_tables(fit), 1)
    covariance <- model_vcov(fit) + if (is.null(changes)) 0 else tcrossprod(changes$slopes)
    if (!fit$reml) covariance <- covariance * (1 + n_slopes(fit) / 2 / df)
    fit$inference[c("test", "slopes_vcov", "vcov", "df", "residual_df", "changes")] <- list(
      "t", covariance, to_coefficients(fit, covariance), df, df, changes
    )
    class(fit$inference) <- c("metaem_by_tables", "metaem_wald")
  }
  fit$inference$asked <- "auto"
  fit
}

#' @export
describe_intervals.metaem_by_tables <- function(fit) {
  paste0("t on ", residual_df(fit), " df, allowing for the error in the variances")
}

#' @export
joint_test.metaem_by_tables <- function(fit, contrasts) {
  test <- NextMethod()
  df <- test[[2L]]
  if (nrow(contrasts) > 1L && df > 1) c(test[[1L]] * (df - 1) / df, df - 1) else test
}
# nolint end

# Of a region for both logits, in standard errors.
region_radius <- function(fit) {
  df <- max(residual_df(fit), 2)
  sqrt(2 * stats::qf(fit$level, 2, df - 1) / (1 - 1 / df))
}
