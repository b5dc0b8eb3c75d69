#' Rates and rate ratios
#'
#' The left side of a [meta_em()] formula for events counted over a time at risk, such as
#' person-years. Both forms have their exact likelihood, with no correction for zeros; see [counts].
#'
#' * **One group:** the effect is the log of the rate, per unit of `time1`, and the events are
#'   Poisson.
#' * **Two groups:** the effect is the log of the rate ratio. Given the events in both groups, those
#'   in group 1 are binomial, with odds of the rate ratio times `time1 / time2`. A study with no
#'   events at all says nothing of the ratio, and is left out with a message.
#'
#' `likelihood = "normal"` and [meta_classic()] pool the log of the observed rate or rate ratio,
#' with variance \eqn{1 / events_1} or \eqn{1 / events_1 + 1 / events_2}. A study with a zero has
#' 0.5 added to each count, and one with no events at all is kept.
#'
#' `measure = "IR"` pools the rate itself, with variance \eqn{events / time^2}, and `"IRD"` the
#' difference of two rates. They have only the normal likelihood, and add 0.5 in the same way.
#' `meta_classic(method = "mh")` pools ratios and differences with nothing added.
#'
#' @param events1,events2 Numeric vectors: the numbers of events in groups 1 and 2.
#' @param time1,time2 Numeric vectors: the groups' total times at risk, in one unit for all studies.
#'   For one group, leave out `events2` and `time2`.
#' @param measure String: for one group the log rate `"IRLN"` (the default) or `"IR"`, and for two
#'   the log rate ratio `"IRR"` (the default) or `"IRD"`.
#' @return A data frame of class `metaem_es` with the normal approximation in `yi` and `vi`, the
#'   columns given, and the `least` of the counts.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' trials <- data.frame(
#'   strokes1 = c(9, 8, 0, 6), years1 = c(413, 263, 487, 237),
#'   strokes2 = c(19, 19, 13, 9), years2 = c(398, 245, 435, 241)
#' )
#' meta_em(incidence(strokes1, years1, strokes2, years2) ~ 1, trials)
#' meta_em(incidence(strokes2, years2 / 100) ~ 1, trials) # per 100 years
#' @export
incidence <- function(events1, time1, events2, time2, measure = NULL) {
  response_from_call("incidence", match.call(), environment())
}

build_incidence <- function(columns, labels) {
  groups <- if (is.null(columns$events2) && is.null(columns$time2)) 1L else 1:2
  events <- paste0("events", groups)
  times <- paste0("time", groups)
  given <- required_numbers(columns, c(rbind(events, times)), labels, "incidence")
  for (name in times) refuse_not_positive(given[[name]], labels, name)
  refuse_negative(given[events], labels, "Give the number of events.")
  measures <- if (length(groups) == 1L) c("IRLN", "IR") else c("IRR", "IRD")
  measure <- check_choice(columns$measure %||% measures[[1L]], measures, "measure")
  if (measure == measures[[2L]]) {
    return(padded_response(given, unname(given[events]), measure))
  }
  count_response(given, unname(given[events]), measure, "metaem_incidence")
}

#' @export
count_rows.metaem_incidence <- function(response) { # nolint: object_name_linter.
  k <- nrow(response)
  if (is.null(response$events2)) {
    return(list(family = rep("poisson", k), events = response$events1, time = response$time1))
  }
  list(
    family = rep("binomial", k), events = response$events1, n = response$events1 + response$events2,
    offset = log(response$time1 / response$time2)
  )
}

# Two groups' rates, once they are readied for Mantel and Haenszel's estimators.
# nolint start: object_name_linter, object_length_linter.
#' @export
response_problem.metaem_rate_tables <- function(response, used, likelihood) {
  problem <- NextMethod()
  problem$family[] <- "table"
  counts <- .subset(response, c("events1", "time1", "events2", "time2"))
  c(problem, stats::setNames(lapply(counts, `[`, used), table_columns))
}
# nolint end
