#' Ratios reported with a confidence interval
#'
#' The left side of a [meta_em()] formula for hazard ratios, adjusted odds ratios and other ratios,
#' as papers print them. Their logarithms are pooled on the normal likelihood, with the standard
#' error \eqn{(\log upper - \log lower) / (2 z)}, and are shown as ratios again.
#'
#' An estimate far from the middle of its interval, on the log scale, gets a warning: it is often
#' a typing error.
#'
#' @param estimate Numeric vector: the ratios, not their logarithms.
#' @param lower,upper Numeric vectors: their confidence limits.
#' @param level Numeric vector between 0 and 1: the level of those intervals, which may differ by
#'   study.
#' @param label String: what the ratio is called in print and plots, such as `"Hazard ratio"`.
#' @return A data frame of class `metaem_es` with columns `yi` and `vi`.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' trials <- data.frame(
#'   hr = c(0.74, 0.91, 0.62), lower = c(0.58, 0.77, 0.41), upper = c(0.94, 1.08, 0.94)
#' )
#' meta_em(ratio(hr, lower, upper, label = "Hazard ratio") ~ 1, trials)
#' @export
ratio <- function(estimate, lower, upper, level = 0.95, label = "Ratio") {
  response_from_call("ratio", match.call(), environment())
}

build_ratio <- function(columns, labels) {
  for (name in c("estimate", "lower", "upper")) {
    refuse_studies(
      number_column(columns, name, labels) <= 0, labels, name, "is not positive",
      "Give the ratio with more digits if it was rounded to 0. For its logarithm, use es()."
    )
  }
  effects <- interval_effects(columns, "estimate", labels, "ratio", "ratio")
  new_response(effects, "metaem_es", scale = declared_scale("log", columns$label))
}
