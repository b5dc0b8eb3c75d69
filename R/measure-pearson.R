#' Correlations
#'
#' The left side of a [meta_em()] formula for Pearson correlations. They are pooled on the normal
#' likelihood as Fisher's \eqn{z = \tanh^{-1} r}, whose variance is \eqn{1 / (n - 3)}, and are
#' shown as correlations again.
#'
#' `measure = "COR"` pools the correlations themselves, with variance \eqn{(1 - r^2)^2 / (n - 1)}.
#' That gives the larger ones more weight, so it is biased away from 0 unless you give
#' [meta_classic()] `weights = n`, as Hunter and Schmidt do.
#'
#' @param r Numeric vector: the correlations, between -1 and 1.
#' @param n Numeric vector: the numbers of pairs, more than 3 for Fisher's z.
#' @param measure String: Fisher's z `"ZCOR"`, or the raw correlation `"COR"`.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi`, `r` and `n`.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' samples <- data.frame(r = c(0.19, 0.16, 0.34, 0.32, 0.27), n = c(109, 749, 55, 107, 72))
#' meta_em(pearson(r, n) ~ 1, samples)
#' @export
pearson <- function(r, n, measure = c("ZCOR", "COR")) {
  response_from_call("pearson", match.call(), environment())
}

build_pearson <- function(columns, labels) {
  given <- required_numbers(columns, c("r", "n"), labels, "pearson")
  refuse_studies(
    abs(given$r) >= 1, labels, "r", "is not strictly between -1 and 1",
    "Give the correlation itself, with more digits if it was rounded to 1."
  )
  measure <- check_choice(columns$measure %||% "ZCOR", c("ZCOR", "COR"), "measure")
  refuse_studies(
    measure == "ZCOR" & given$n <= 3, labels, "n", "is 3 or less",
    "Fisher's z needs more pairs: correct it, or enter NA."
  )
  refuse_no_spread(given["n"], labels)
  measured_response(measure_effects(measure, given), given, measure)
}
