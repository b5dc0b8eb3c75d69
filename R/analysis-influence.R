#' Outlying and influential studies
#'
#' Each has one value for every row of the data (after `subset`), in the order of the data, with
#' `NA` for studies that were left out. `rstudent()` and `cooks.distance()` refit the model without
#' each study, as [leave_one_out()] does; a refit that fails gives `NA` and a warning.
#'
#' `rstudent()` compares a study with the fit to all the others. With \eqn{l} its log-likelihood in
#' the mean, taken at their estimates, whose covariance is \eqn{V}, it is
#' \deqn{l' / \sqrt{-l'' s + l''^2 x'Vx},} where \eqn{s} is their Knapp-Hartung scale, or 1. On a
#' normal likelihood that is \eqn{(y - x'\hat\beta) / \sqrt{s (v + \tau^2) + x'Vx}}. It exists for
#' studies without a value too. Missing moderators are filled from their distribution in the whole
#' fit. Like [rstandard()][residuals.metaem_fit], it makes no allowance for a selection model in
#' \eqn{l}.
#'
#' `cooks.distance()` is \eqn{b'V^{-1}b}, where \eqn{b} is the change in the coefficients when the
#' study is left out and \eqn{V} is the whole fit's covariance, never that of a bootstrap. As in
#' metafor, and unlike for [stats::lm()], it is not divided by the number of coefficients.
#'
#' `hatvalues()` is the leverage \eqn{w_i x_i'(X'WX)^{-1}x_i} under the fit's
#' [weights][residuals.metaem_fit], with missing moderators replaced by their expectations.
#'
#' @param model A fit from [meta_em()] or [meta_classic()].
#' @inheritParams meta_boot
#' @param ... Not used.
#' @return A numeric vector, named by the study labels.
#' @examples
#' fit <- meta_em(open_attitude)
#' round(cbind(residual = rstudent(fit), cook = cooks.distance(fit), hat = hatvalues(fit)), 2)
#' @export
rstudent.metaem_fit <- function(model, threads = NULL, ...) {
  check_dots_empty(...)
  model <- check_fit(model)
  if (refits_by_cluster(model)) {
    return(cluster_residuals(model))
  }
  fits <- deletion_fits(model, threads)
  l <- deleted_derivatives(model, fits$slopes, fits$tau2)
  x <- internal_contrasts(model, expected_model_matrix(model))
  variance <- -l$d2 * fits$dispersion + l$d2^2 * partial_variance(fits, x)
  by_row(model, l$d1 / sqrt(variance))
}

#' @rdname rstudent.metaem_fit
#' @export
cooks.distance.metaem_fit <- function(model, threads = NULL, ...) {
  check_dots_empty(...)
  model <- check_fit(model)
  if (refits_by_cluster(model)) {
    return(cluster_distances(model))
  }
  fits <- deletion_fits(model, threads)
  covariance <- slopes_vcov(model)
  change <- t(fits$slopes) - internal_slopes(model)
  by_row(model, colSums(backsolve(chol(covariance), change, transpose = TRUE)^2))
}

#' @rdname rstudent.metaem_fit
#' @export
hatvalues.metaem_fit <- function(model, ...) {
  check_dots_empty(...)
  model <- check_fit(model)
  if (has_structure(model)) {
    return(by_row(model, study_states(model)$leverage))
  }
  by_row(model, study_leverage(model, list(d2 = -estimator_weights(model))))
}
