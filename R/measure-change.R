#' Change within one group
#'
#' The left side of a [meta_em()] formula for one group that was measured before and after. The
#' effects are pooled on the normal likelihood. With \eqn{m, s} after and \eqn{m_0, s_0} before:
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"MC"` | \eqn{m - m_0} | \eqn{(s^2 + s_0^2 - 2 r s s_0) / n} |
#' | `"SMCR"` | \eqn{g = J (m - m_0) / s_0} | \eqn{2 (1 - r) / n + g^2 / (2 n)} |
#'
#' `"SMCR"` is Becker's (1988) change in units of the raw scores' SD before, and \eqn{J} is Hedges'
#' correction on \eqn{n - 1} df. For other standardizers, or a control group, see [smd()].
#'
#' @param m,sd Numeric vectors: the means and SDs after. `"SMCR"` needs no `sd`.
#' @param pre_m,pre_sd Numeric vectors: the means and SDs before.
#' @param n Numeric vector: the numbers of participants.
#' @param r Numeric vector: the correlations between the scores before and after.
#' @param measure String: the mean change `"MC"`, or the standardized one `"SMCR"`.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi` and those given.
#' @references Becker, B. J. (1988). Synthesizing standardized mean-change measures. *British
#'   Journal of Mathematical and Statistical Psychology*, 41, 257-278.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' courses <- data.frame(
#'   after = c(38.5, 26.8, 25.9, 26.2), sd_after = c(11.6, 4.1, 4.4, 9.8),
#'   before = c(30.6, 23.5, 22.4, 20.1), sd_before = c(15, 3.1, 4.9, 8.7), n = c(20, 50, 9, 14)
#' )
#' meta_em(mean_change(after, sd_after, before, sd_before, n, r = 0.6) ~ 1, courses)
#' @export
mean_change <- function(m, sd, pre_m, pre_sd, n, r, measure = c("MC", "SMCR")) {
  response_from_call("mean_change", match.call(), environment())
}

build_mean_change <- function(columns, labels) {
  measure <- check_choice(columns$measure %||% "MC", c("MC", "SMCR"), "measure")
  spreads <- c(if (measure == "MC") "sd", "pre_sd")
  given <- required_numbers(columns, c("m", "pre_m", spreads, "n", "r"), labels, "mean_change")
  for (name in c(spreads, "n")) refuse_not_positive(given[[name]], labels, name)
  refuse_studies(
    abs(given$r) >= 1, labels, "r", "is not strictly between -1 and 1",
    "Give the correlation of the scores before and after."
  )
  refuse_studies(
    measure == "SMCR" & given$n < 3, labels, "n", "is under 3",
    "A standardized change needs more participants: correct it, or enter NA."
  )
  measured_response(measure_effects(measure, given), given, measure)
}
