#' Methods for participant-level fits
#'
#' Estimates, intervals and tests from a [meta_ipd()] fit. None of them needs the data or lme4.
#'
#' `logLik()` and `nobs()` are those of the participants, also when the fit came from summaries; for
#' counts the log-likelihood therefore has no binomial coefficients. With random effects on a
#' continuous outcome it is the REML criterion.
#'
#' `anova(fit)` tests the treatment in the common-effect model, then the study-by-treatment
#' interaction and, with random effects, \eqn{\tau^2 = 0}. The first row takes no account of
#' heterogeneity; `summary()` has the test of a random-effects mean. `anova(fit1, fit2)` tests the
#' smaller of two nested fits to the same participants against the larger: by F for two common
#' effects with one residual variance, otherwise by likelihood ratio, with REML only when the fixed
#' terms are the same. A test that includes \eqn{\tau^2 = 0} uses an equal mixture of chi-squared
#' distributions on `df` and `df - 1` degrees of freedom.
#'
#' `homogeneity()` gives the study-by-treatment test. With `B > 0` it adds `p_boot`, from `B`
#' simulations under the common-effect model. That is worth having for a binary outcome with few
#' events, where the chi-squared approximation is poor; the F test is already exact.
#'
#' @param object,x,fit A `metaem_ipd` fit from [meta_ipd()].
#' @param parm Character or numeric vector: the names or positions of coefficients. All by default.
#' @param level,conf.level A number between 0 and 1: the confidence level.
#' @param conf.int `TRUE` or `FALSE`: whether to add confidence limits.
#' @param exponentiate `TRUE` or `FALSE`: whether to report the exponential of the estimates and
#'   limits, which under the logit link are odds ratios.
#' @param B A whole number: how many bootstrap replicates to draw, or 0 for none.
#' @param digits A whole number: how many significant digits to print.
#' @param ... For `anova()`, a second fit. Otherwise unused.
#'
#' @return `coef()` returns a named vector, and `vcov()` and `confint()` (Wald limits) matrices,
#'   without the study intercepts. `summary()` returns the fit with a table as its `coefficients`.
#'   `anova()` returns a data frame of `test` (`"F"` or `"LR"`), `statistic`, `df`, `df_residual`
#'   and `p_value`, and `homogeneity()` one of `test`, `statistic`, `df` and `p_value`; a test that
#'   the data leave no degrees of freedom for is `NA`. `tidy()` returns a data frame with one row a
#'   coefficient, and `glance()` one with a single row.
#'
#' @examples
#' fit <- meta_ipd(len ~ supp, ToothGrowth, study = dose, model = "common")
#' summary(fit)
#' confint(fit, level = 0.9)
#' anova(fit)
#' @name metaem_ipd
NULL

#' @rdname metaem_ipd
#' @export
coef.metaem_ipd <- function(object, ...) {
  check_format(object)$coefficients
}

#' @rdname metaem_ipd
#' @export
vcov.metaem_ipd <- function(object, ...) {
  check_format(object)$vcov
}

#' @rdname metaem_ipd
#' @export
nobs.metaem_ipd <- function(object, ...) {
  check_format(object)$nobs
}

#' @rdname metaem_ipd
#' @export
confint.metaem_ipd <- function(object, parm, level = object$level, ...) {
  check_dots_empty(...)
  table <- ipd_coefficient_table(object, level)
  parm <- check_parm(parm, rownames(table))
  limits_matrix(as.matrix(table[parm, c("lower", "upper")]), parm, level)
}

#' @rdname metaem_ipd
#' @export
logLik.metaem_ipd <- function(object, ...) {
  check_dots_empty(...)
  check_format(object)
  structure(
    object$log_lik[[if (ipd_uses_reml(object)) "reml" else "ml"]],
    df = ipd_parameter_count(object), nobs = object$nobs, class = "logLik"
  )
}

#' @rdname metaem_ipd
#' @method tidy metaem_ipd
#' @exportS3Method generics::tidy metaem_ipd
tidy.metaem_ipd <- function(x, conf.int = FALSE, conf.level = x$level, # nolint: object_name_linter.
                            exponentiate = FALSE, ...) {
  table <- ipd_coefficient_table(x, check_probability(conf.level, "conf.level"))
  list2DF(tidy_columns(table, rownames(table), conf.int, exponentiate))
}

#' @rdname metaem_ipd
#' @method glance metaem_ipd
#' @exportS3Method generics::glance metaem_ipd
glance.metaem_ipd <- function(x, ...) { # nolint: object_name_linter.
  log_lik <- logLik(x)
  interaction <- x$tests["study:treatment", ]
  data.frame(
    model = x$model, k = x$k, nobs = x$nobs, tau2 = x$tau2,
    sigma = if (has_own_variances(x)) NA_real_ else x$sigma,
    logLik = as.numeric(log_lik), AIC = stats::AIC(log_lik), BIC = stats::BIC(log_lik),
    statistic.homogeneity = interaction$statistic, p.value.homogeneity = interaction$p_value,
    converged = x$converged
  )
}

ipd_uses_reml <- function(fit) fit$model == "random" && fit$family == "gaussian"

ipd_parameter_count <- function(fit) {
  fit$k + length(fit$df) + sum(!is.na(fit$sigma)) + (fit$model == "random")
}

ipd_coefficient_table <- function(fit, level) {
  table <- wald_table(coef(fit), sqrt(diag(fit$vcov)), fit$df, check_probability(level, "level"))
  data.frame(table[names(table) != "p_value"], df = fit$df, p_value = table$p_value)
}
