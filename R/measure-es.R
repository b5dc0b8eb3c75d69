#' Any effect with a known variance
#'
#' The left side of a [meta_em()] formula for estimates that are taken to be normal:
#' \eqn{y_i \sim N(\theta_i, v_i)}. For standardized mean differences, [smd()] gives the exact
#' likelihood instead, and for ratios as papers print them there is [ratio()].
#'
#' Each row takes its precision from `vi`, or else `sei`, or else its interval, whose width is
#' \eqn{2 z} standard errors. An interval that used t with few degrees of freedom is wider than
#' that, so give its standard error if you can.
#'
#' @param yi Numeric vector: the estimates.
#' @param vi Numeric vector: their sampling variances.
#' @param sei Numeric vector: their standard errors.
#' @param lower,upper Numeric vectors: their confidence limits, on the same scale as `yi`.
#' @param scale String: what `yi` already is. `"log"` (of a ratio), `"logit"` (of a proportion) and
#'   `"fisher_z"` (of a correlation) are undone in print and plots. By default it is the scale of
#'   the `metafor::escalc()` measure that made `yi`, or else `"identity"`. `"arcsine"` and
#'   `"freeman_tukey"` are proportions as its `"PAS"` and `"PFT"` give them. The latter is undone at
#'   the harmonic mean of the sample sizes (Miller, 1978), also for single studies in plots. That
#'   misleads if the sizes differ widely, so prefer [proportion()] when you have the counts.
#' @param label String: what the effect is called once `scale` is undone, such as `"Hazard ratio"`.
#' @param level Numeric vector between 0 and 1: the level of `lower` and `upper`.
#' @return A data frame of class `metaem_es` with columns `yi` and `vi`.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' trials <- data.frame(change = c(-1.2, -0.4, -2.1, 0.3), se = c(0.5, 0.3, 0.9, 0.6))
#' meta_em(es(change, sei = se, label = "Change in mmHg") ~ 1, trials)
#'
#' cohorts <- data.frame(log_hr = c(-0.3, -0.1, -0.5), se = c(0.12, 0.09, 0.21))
#' meta_em(es(log_hr, sei = se, scale = "log", label = "Hazard ratio") ~ 1, cohorts)
#' @export
es <- function(yi, vi, sei, lower, upper,
               scale = c("identity", "log", "logit", "fisher_z", "arcsine", "freeman_tukey"), label,
               level = 0.95) {
  response_from_call("es", match.call(), environment())
}

build_es <- function(columns, labels) {
  require_columns(columns, "yi", "es")
  if (!has_any(columns, c("vi", "sei", "lower", "upper"))) {
    abort(
      "bad_argument", "es() needs the variances `vi`, the standard errors `sei`, or the limits ",
      "`lower` and `upper`."
    )
  }
  effects <- list(yi = number_column(columns, "yi", labels), vi = given_variances(columns, labels))
  measure <- attr(columns$yi, "measure")
  scale <- if (has_any(columns, c("scale", "label"))) {
    declared_scale(columns[["scale"]], columns[["label"]], measure)
  }
  new_response(
    effects, "metaem_es",
    scale = scale, measure = if (is.null(scale)) measure, not_undone = attr(columns, "not_undone")
  )
}

given_variances <- function(columns, labels) {
  vi <- number_column(columns, "vi", labels)
  refuse_not_positive(vi, labels, "vi")
  if (!is.null(columns$sei)) {
    sei <- number_column(columns, "sei", labels)
    refuse_not_positive(sei, labels, "sei")
    vi <- fill_variances(vi, sei^2, c("vi", "sei"), labels)
  }
  if (!is.null(columns$lower) || !is.null(columns$upper)) {
    implied <- interval_effects(columns, "yi", labels, "interval", "es")$vi
    names <- c(intersect(c("vi", "sei"), names(columns)), "lower", "upper")
    vi <- fill_variances(vi, implied, names, labels)
  }
  vi
}

# Two standard errors that differ by more than a quarter are not one number rounded twice.
fill_variances <- function(vi, other, names, labels) {
  differ <- abs(sqrt(vi / other) - 1) > 0.25
  refuse_studies(differ, labels, names, "disagree", "Give only one of them.")
  or_else(vi, other)
}
