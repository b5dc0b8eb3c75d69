#' @section Where to start:
#' [read_studies()] reads a coding sheet, [meta_em()] pools it, and [plot()][plot.metaem_fit] draws
#' the result; `vignette("metaem")` walks through them. [meta_classic()] has the Hedges-Olkin
#' estimators, and [meta_many()] fits thousands of outcomes at once.
#' @section The name:
#' EM is expectation-maximisation, a way to maximise a likelihood when some data are missing.
#' @section Conditions:
#' Errors inherit from `metaem_error`, warnings from `metaem_warning` and messages from
#' `metaem_message`. Each also has a class for its kind, such as `metaem_not_converged`.
#' @keywords internal
#' @useDynLib metaem, .registration = TRUE
#' @importFrom stats anova coef confint fitted logLik nobs predict residuals simulate update vcov
#' @importFrom stats AIC BIC
#' @importFrom stats cooks.distance df.residual formula hatvalues rstandard rstudent weights
"_PACKAGE"
