#' Differences and ratios of two groups' means or spreads
#'
#' The left side of a [meta_em()] formula for two independent groups whose outcome is measured in
#' the same units in every study, or, for ratios, on scales with a true zero. For outcomes on
#' different scales, use [smd()]. The effects are pooled on the normal likelihood.
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"MD"` | \eqn{m_1 - m_2} | \eqn{s_1^2 / n_1 + s_2^2 / n_2} |
#' | `"ROM"` | \eqn{\log(m_1 / m_2)} | \eqn{s_1^2 / (n_1 m_1^2) + s_2^2 / (n_2 m_2^2)} |
#' | `"VR"` | \eqn{\log(s_1 / s_2) + b_1 - b_2} | \eqn{b_1 + b_2} |
#' | `"CVR"` | `"VR"` less `"ROM"` | the sum of theirs |
#' | `"SMDH"` | \eqn{g = J (m_1 - m_2) / s} | \eqn{\sum 2 b_j u_j (1 + g^2 u_j / 8)} |
#'
#' Here \eqn{b_j = 1 / (2 (n_j - 1))}, \eqn{s^2 = (s_1^2 + s_2^2) / 2}, \eqn{u_j = s_j^2 / s^2},
#' and \eqn{J} is Hedges' correction. The ratios of SDs and of coefficients of variation ask whether
#' a treatment changes the spread (Nakagawa and others, 2015), and assume normal scores. `"SMDH"` is
#' the standardized mean difference for groups whose variances differ (Bonett, 2009).
#'
#' The ratio of means is the response ratio of Hedges, Gurevitch and Curtis (1999). It has no
#' correction for small samples, so it equals `metafor::escalc("ROM", correct = FALSE)`. Nor does
#' `"CVR"` have the second-order term for the means that recent versions of metafor add.
#'
#' @param m1,m2 Numeric vectors: the means of groups 1 and 2. `"ROM"` and `"CVR"` need positive
#'   ones, and `"VR"` needs none.
#' @param sd1,sd2 Numeric vectors: their standard deviations.
#' @param n1,n2 Numeric vectors: the group sizes.
#' @param measure String: the mean difference `"MD"`; the log ratio of means `"ROM"`, of SDs `"VR"`
#'   or of coefficients of variation `"CVR"`; or `"SMDH"`.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi` and those given.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' stays <- data.frame(
#'   m1 = c(55, 27, 64, 66), sd1 = c(47, 7, 17, 20), n1 = c(155, 31, 75, 18),
#'   m2 = c(75, 29, 119, 137), sd2 = c(64, 4, 29, 48), n2 = c(156, 32, 71, 18)
#' )
#' meta_em(continuous(m1, sd1, n1, m2, sd2, n2) ~ 1, stays)
#' meta_em(continuous(m1, sd1, n1, m2, sd2, n2, measure = "ROM") ~ 1, stays)
#' @export
continuous <- function(m1, sd1, n1, m2, sd2, n2, measure = c("MD", "ROM", "VR", "CVR", "SMDH")) {
  response_from_call("continuous", match.call(), environment())
}

build_continuous <- function(columns, labels) {
  measures <- c("MD", "ROM", "VR", "CVR", "SMDH")
  measure <- check_choice(columns$measure %||% "MD", measures, "measure")
  names <- c("m1", "sd1", "n1", "m2", "sd2", "n2")
  if (measure == "VR") names <- setdiff(names, c("m1", "m2"))
  given <- required_numbers(columns, names, labels, "continuous")
  for (name in c("n1", "n2")) refuse_not_positive(given[[name]], labels, name)
  refuse_negative(given[c("sd1", "sd2")], labels)
  refuse_studies(
    given$sd1 + given$sd2 == 0, labels, c("sd1", "sd2"), "are both zero",
    "Correct them, or enter NA."
  )
  for (name in if (measure %in% c("ROM", "CVR")) c("m1", "m2")) {
    refuse_studies(
      given[[name]] <= 0, labels, name, "is not positive",
      "A ratio needs positive means: correct it, enter NA, or use a difference for all studies."
    )
  }
  if (measure %in% c("VR", "CVR")) refuse_unloggable(given[c("sd1", "sd2")], labels)
  if (!measure %in% c("MD", "ROM")) refuse_no_spread(given[c("n1", "n2")], labels)
  if (measure != "VR") check_groups_differ(given, labels)
  measured_response(measure_effects(measure, given), given, measure)
}
