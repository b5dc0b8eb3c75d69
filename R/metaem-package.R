#' @keywords internal
#' @useDynLib metaem, .registration = TRUE
#' @importFrom stats anova coef confint fitted logLik nobs predict residuals simulate update vcov
#' @importFrom stats df.residual formula rstandard weights
"_PACKAGE"
