#' @keywords internal
#' @useDynLib metaem, .registration = TRUE
#' @importFrom stats anova coef confint fitted logLik nobs predict residuals simulate update vcov
#' @importFrom stats cooks.distance df.residual formula hatvalues rstandard rstudent weights
"_PACKAGE"
