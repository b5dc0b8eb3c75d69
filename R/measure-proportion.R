#' Proportions
#'
#' The left side of a [meta_em()] formula for one group whose events are counted, as in studies of
#' prevalence. The effect is the logit of the proportion, and the events have their binomial
#' likelihood, so a study with no events, or only events, needs no correction. See [counts].
#'
#' With random effects, the pooled proportion is that of the median study, not the mean of the
#' studies' proportions.
#'
#' `likelihood = "normal"` and [meta_classic()] pool \eqn{\log(a / b)} with variance
#' \eqn{1/a + 1/b}, for \eqn{a} events and \eqn{b} non-events; 0.5 is added to both if either is 0.
#'
#' The other measures have only the normal likelihood. With \eqn{p = a / n}:
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"PR"` | \eqn{p} | \eqn{p (1 - p) / n} |
#' | `"PLN"` | \eqn{\log p} | \eqn{1 / a - 1 / n} |
#' | `"PAS"` | \eqn{\arcsin \sqrt p} | \eqn{1 / (4 n)} |
#' | `"PFT"` | its mean at \eqn{a / (n + 1)} and \eqn{(a + 1) / (n + 1)} | \eqn{1 / (4 n + 2)} |
#'
#' The first two add 0.5 in the same way. `"PFT"`, Freeman and Tukey's double arcsine, is undone at
#' the harmonic mean of the sizes, which misleads if they differ widely (Schwarzer and others,
#' 2019).
#'
#' @param events Numeric vector: the numbers of events.
#' @param n Numeric vector: the group sizes.
#' @param measure String: the logit `"PLO"`, or one of those above.
#' @return A data frame of class `metaem_es` with the normal approximation in `yi` and `vi`, the
#'   columns given, and the `least` of the events and non-events.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' surveys <- data.frame(cases = c(0, 3, 12, 7, 1), n = c(45, 120, 230, 88, 150))
#' meta_em(proportion(cases, n) ~ 1, surveys)
#' @export
proportion <- function(events, n, measure = c("PLO", "PR", "PLN", "PAS", "PFT")) {
  response_from_call("proportion", match.call(), environment())
}

build_proportion <- function(columns, labels) {
  given <- required_numbers(columns, c("events", "n"), labels, "proportion")
  check_events(given, "events", "n", labels)
  measures <- c("PLO", "PR", "PLN", "PAS", "PFT")
  measure <- check_choice(columns$measure %||% "PLO", measures, "measure")
  cells <- list(given$events, given$n - given$events)
  switch(measure,
    PLO = count_response(given, cells, measure, "metaem_proportion"),
    PR = , PLN = padded_response(given, cells, measure),
    measured_response(measure_effects(measure, given), given, measure)
  )
}

#' @export
count_rows.metaem_proportion <- function(response) { # nolint: object_name_linter.
  n <- response$n
  list(family = rep("binomial", length(n)), events = response$events, n = n, offset = 0 * n)
}
