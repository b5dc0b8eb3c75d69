#' Effects from two-by-two tables
#'
#' The left side of a [meta_em()] formula for two-group studies that count events. The effects are
#' pooled on the normal likelihood; [meta_ipd()] pools the counts themselves.
#'
#' With \eqn{a} and \eqn{c} events, \eqn{b} and \eqn{d} non-events, and risks \eqn{p_1, p_2}:
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"OR"` | \eqn{\log(ad / bc)} | \eqn{1/a + 1/b + 1/c + 1/d} |
#' | `"RR"` | \eqn{\log(p_1 / p_2)} | \eqn{1/a - 1/n_1 + 1/c - 1/n_2} |
#' | `"RD"` | \eqn{p_1 - p_2} | \eqn{p_1(1 - p_1)/n_1 + p_2(1 - p_2)/n_2} |
#'
#' **Zero cells.** A study with a zero in any cell has `add` added to all four of its cells, for
#' every measure. Such studies are named in a message and in the printed fit. Studies with no events
#' at all are kept.
#'
#' @param events1,events2 Numeric vectors: the numbers of events in groups 1 and 2.
#' @param n1,n2 Numeric vectors: the group sizes.
#' @param measure String: the log odds ratio `"OR"`, the log risk ratio `"RR"` or the risk
#'   difference `"RD"`.
#' @param add Number, 0 or more: what the zero-cell rule adds.
#' @return A data frame of class `metaem_es` with columns `yi`, `vi`, `n1` and `n2`.
#' @examples
#' trials <- data.frame(
#'   events1 = c(4, 6, 0, 62), n1 = c(123, 306, 31, 1359),
#'   events2 = c(11, 29, 5, 248), n2 = c(139, 303, 30, 1286)
#' )
#' meta_em(binary(events1, n1, events2, n2, measure = "RR") ~ 1, trials)
#' @export
binary <- function(events1, n1, events2, n2, measure = c("OR", "RR", "RD"), add = 0.5) {
  response_from_call("binary", match.call(), environment())
}

build_binary <- function(columns, labels) {
  require_columns(columns, c("events1", "n1", "events2", "n2"), "binary")
  measure <- check_choice(columns$measure %||% "OR", c("OR", "RR", "RD"), "measure")
  add <- columns$add %||% 0.5
  if (!is_number(add) || add < 0) {
    abort("bad_argument", "`add` must be one number, 0 or more.")
  }
  one <- event_counts(columns, "events1", "n1", labels)
  two <- event_counts(columns, "events2", "n2", labels)
  padded <- pmin(one$events, one$n - one$events, two$events, two$n - two$events) == 0
  first <- group_effect(one$events + add * padded, one$n + 2 * add * padded, measure)
  second <- group_effect(two$events + add * padded, two$n + 2 * add * padded, measure)
  vi <- first$variance + second$variance
  refuse_studies(
    padded & !(is.finite(vi) & vi > 0), labels, "add", "leaves a zero cell", "Make it positive."
  )
  note <- zero_cell_note(labels[which(padded & add > 0)], add)
  effects <- list(yi = first$value - second$value, vi = vi, n1 = one$n, n2 = two$n)
  response <- new_response(effects, "metaem_es", note)
  attr(response, "measure") <- measure
  response
}

event_counts <- function(columns, events_name, n_name, labels) {
  events <- number_column(columns, events_name, labels)
  n <- number_column(columns, n_name, labels)
  refuse_not_positive(n, labels, n_name)
  refuse_studies(
    events < 0 | events > n, labels, events_name,
    paste0("is not between 0 and ", backtick(n_name)), "Give the number of events in the group."
  )
  list(events = events, n = n)
}

group_effect <- function(events, n, measure) {
  risk <- events / n
  switch(measure,
    OR = list(value = log(events / (n - events)), variance = 1 / events + 1 / (n - events)),
    RR = list(value = log(risk), variance = 1 / events - 1 / n),
    RD = list(value = risk, variance = risk * (1 - risk) / n)
  )
}

zero_cell_note <- function(labels, add) {
  if (length(labels) > 0L) {
    note <- paste0("A zero cell: ", add, " was added to every cell of ", name_studies(labels), ".")
    inform("zero_cells", note)
    note
  }
}
