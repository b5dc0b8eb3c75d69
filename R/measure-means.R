#' One group's mean, SD or coefficient of variation
#'
#' The left side of a [meta_em()] formula for one group whose outcome is measured in the same units
#' in every study. The effects are pooled on the normal likelihood.
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"MN"` | \eqn{m} | \eqn{s^2 / n} |
#' | `"MNLN"` | \eqn{\log m} | \eqn{s^2 / (n m^2)} |
#' | `"SDLN"` | \eqn{\log s + 1 / (2(n - 1))} | \eqn{1 / (2(n - 1))} |
#' | `"CVLN"` | `"SDLN"` less `"MNLN"` | the sum of theirs |
#'
#' The last two are those of Nakagawa and others (2015), and assume normal scores.
#'
#' @param mean Numeric vector: the means. `"MNLN"` and `"CVLN"` need positive ones, and `"SDLN"`
#'   needs none.
#' @param sd Numeric vector: the standard deviations.
#' @param n Numeric vector: the group sizes.
#' @param measure String: the mean `"MN"`, or the log of the mean `"MNLN"`, of the SD `"SDLN"` or of
#'   the coefficient of variation `"CVLN"`.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi` and those given.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' stays <- data.frame(days = c(55, 27, 64, 66), sd = c(47, 7, 17, 20), n = c(155, 31, 75, 18))
#' meta_em(means(days, sd, n) ~ 1, stays)
#' @export
means <- function(mean, sd, n, measure = c("MN", "MNLN", "SDLN", "CVLN")) {
  response_from_call("means", match.call(), environment())
}

build_means <- function(columns, labels) {
  measure <- check_choice(columns$measure %||% "MN", c("MN", "MNLN", "SDLN", "CVLN"), "measure")
  needed <- c(if (measure != "SDLN") "mean", "sd", "n")
  given <- required_numbers(columns, needed, labels, "means")
  for (name in c("sd", "n")) refuse_not_positive(given[[name]], labels, name)
  if (measure %in% c("MNLN", "CVLN")) refuse_unloggable(given["mean"], labels)
  if (measure %in% c("SDLN", "CVLN")) refuse_no_spread(given["n"], labels)
  measured_response(measure_effects(measure, given), given, measure)
}

refuse_unloggable <- function(columns, labels) {
  for (name in names(columns)) {
    refuse_studies(
      columns[[name]] <= 0, labels, name, "is not positive",
      "This measure takes its logarithm: correct it, enter NA, or use another for all studies."
    )
  }
}

refuse_no_spread <- function(sizes, labels) {
  for (name in names(sizes)) {
    refuse_studies(
      sizes[[name]] < 2, labels, name, "is under 2",
      "An SD needs two participants: correct it, or enter NA."
    )
  }
}
