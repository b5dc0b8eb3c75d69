#' Any effect with a known variance
#'
#' The left side of a [meta_em()] formula for estimates that are taken to be normal:
#' \eqn{y_i \sim N(\theta_i, v_i)}. For standardized mean differences, [smd()] gives the exact
#' likelihood instead.
#'
#' @param yi Numeric vector: the estimates.
#' @param vi Numeric vector: their sampling variances.
#' @param sei Numeric vector: their standard errors, used on rows without `vi`.
#' @return A data frame of class `metaem_es` with columns `yi` and `vi`.
#' @examples
#' trials <- data.frame(change = c(-1.2, -0.4, -2.1, 0.3), se = c(0.5, 0.3, 0.9, 0.6))
#' meta_em(es(change, sei = se) ~ 1, trials)
#' @export
es <- function(yi, vi, sei) {
  response_from_call("es", match.call(), environment())
}

build_es <- function(columns, labels) {
  require_columns(columns, "yi", "es")
  if (is.null(columns$vi) && is.null(columns$sei)) {
    abort("bad_argument", "es() needs the variances `vi` or the standard errors `sei`.")
  }
  yi <- number_column(columns, "yi", labels)
  vi <- number_column(columns, "vi", labels)
  refuse_not_positive(vi, labels, "vi")
  if (!is.null(columns$sei)) {
    sei <- number_column(columns, "sei", labels)
    refuse_not_positive(sei, labels, "sei")
    refuse_studies(
      abs(sqrt(vi) / sei - 1) > 0.25, labels, c("vi", "sei"), "disagree", "Give only one of them."
    )
    vi[is.na(vi)] <- sei[is.na(vi)]^2
  }
  response <- new_response(list(yi = yi, vi = vi), "metaem_es")
  attr(response, "measure") <- attr(columns$yi, "measure")
  response
}
