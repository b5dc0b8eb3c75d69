# Wald inference from the model's covariance: z, t, and Knapp and Hartung's scaled t.

wald_inference <- function(fit, test) {
  df <- if (test == "z") Inf else spare_rows(fit)
  dispersion <- if (is_scaled(fit, test)) knapp_hartung(fit$estimate$scatter, df, test) else 1
  covariance <- dispersion * model_vcov(fit)
  if (test == "adjusted") covariance <- covariance + dispersion * vcov_from_tau2(fit)
  inference <- list(
    test = test, slopes_vcov = covariance, vcov = to_coefficients(fit, covariance), df = df,
    residual_df = df, dispersion = dispersion
  )
  if (test == "adjusted") inference$strict <- takes_strict_df(fit$design)
  class(inference) <- inference_classes(fit, test)
  inference
}

# A covariance of the internal slopes as that of the coefficients. Infinite ones have none.
to_coefficients <- function(fit, covariance) {
  covariance <- tcrossprod(fit$design$transform %*% covariance, fit$design$transform)
  if (!fit$converged && fit$status != "not_converged") {
    open <- !is.finite(fit$coefficients)
    covariance[open, ] <- covariance[, open] <- NA
  }
  covariance
}

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_inference.metaem_wald <- function(fit) fit

#' @export
contrast_df.metaem_wald <- function(fit, contrasts) rep(residual_df(fit), nrow(contrasts))

#' @export
joint_df.metaem_wald <- function(fit, contrasts) residual_df(fit)

#' @export
statistic_df.metaem_wald <- function(fit) coefficient_df(fit)

#' @export
coefficient_limits.metaem_wald <- function(fit, columns, level) {
  margins <- critical_value(level, coefficient_df(fit)) * sqrt(diag(coefficient_vcov(fit)))
  rows_of(fit$coefficients + outer(margins, c(-1, 1)), columns)
}

#' @export
coefficient_limits.metaem_stabilized <- function(fit, columns, level) {
  limits <- stabilized_effects(fit, c(-1, 1) * critical_value(level, coefficient_df(fit)))
  matrix(limits, length(columns), 2L, byrow = TRUE)
}

#' @export
coefficient_tests.metaem_wald <- function(fit) {
  statistic <- unname(fit$coefficients / sqrt(diag(coefficient_vcov(fit))))
  list(statistic = statistic, p_value = two_sided_p(statistic, unname(coefficient_df(fit))))
}

#' @export
joint_test.metaem_wald <- function(fit, contrasts) {
  # A coefficient without an estimate spoils only the tests that involve it.
  columns <- involved_columns(contrasts)
  used <- contrasts[, columns, drop = FALSE]
  covariance <- used %*% tcrossprod(coefficient_vcov(fit)[columns, columns, drop = FALSE], used)
  estimates <- drop(used %*% fit$coefficients[columns])
  c(wald_statistic(seq_along(estimates), estimates, covariance), joint_df(fit, contrasts))
}

#' @export
contrast_limits.metaem_wald <- function(fit, contrasts, level) {
  table <- prediction_table(fit, expected_means(fit, contrasts), 0, level, NULL)
  table[c("estimate", "se", "lower", "upper")]
}

#' @export
prediction_table.metaem_wald <- function(fit, means, variance, level, threshold) {
  margin <- critical_value(level, means$df) * means$se
  with_prediction_limits(means, matrix(margin, length(margin), 2L), variance, level, threshold)
}

#' @export
mean_table.metaem_wald <- function(fit, level) {
  mean <- mean_over_studies(fit)
  mean_row(fit, mean, mean_variance(fit, mean), residual_df(fit), level)
}

#' @export
describe_intervals.metaem_wald <- function(fit) {
  method <- c(knha = "Knapp-Hartung, ", knha_truncated = "truncated Knapp-Hartung, ", t = "")
  test <- applied_kind(fit)
  if (test == "z") "normal" else paste0(method[[test]], "t on ", residual_df(fit), " df")
}
# nolint end

wald_coefficients <- function(fit, level) {
  wald_table(fit$coefficients, sqrt(diag(coefficient_vcov(fit))), coefficient_df(fit), level)
}

# Robust and Satterthwaite's df need a finite estimate. A profile stands in for Wald's limits under
# selection and at infinity, but it takes the rows to be independent.
inference_classes <- function(fit, test) {
  if (is_network(fit)) {
    return(c("metaem_network", "metaem_wald"))
  }
  dependent <- test == "robust" || has_structure(fit)
  unreliable <- if (fit$converged) !is.null(fit$selection) else fit$status != "not_converged"
  own_df <- switch(test, robust = "metaem_robust", t = "metaem_satterthwaite")
  c(
    if (unreliable && test != "robust") "metaem_profile",
    if (dependent && fit$converged) own_df, if (dependent) "metaem_dependent",
    if (test == "adjusted") "metaem_adjusted",
    if (fit$method == "stabilized") "metaem_stabilized", "metaem_wald"
  )
}

# A fit derived from an "adjusted" one may lack no moderator, so it chooses afresh.
resolve_test <- function(test, model, df, plain, lacking) {
  if (test == "auto" || test == "adjusted") {
    return(if (model == "common") "z" else if (plain) "knha" else if (lacking) "adjusted" else "t")
  }
  if (test != "z" && df < 1L) {
    warn("no_df", "No degrees of freedom are left for test = \"", test, "\", so z is used.")
    return("z")
  }
  test
}
