#' Effects from two-by-two tables
#'
#' The left side of a [meta_em()] or [meta_classic()] formula for two-group studies that count
#' events.
#'
#' # Three ways to pool
#'
#' * **The normal approximation**, the default, pools the effects below. It is biased towards no
#'   effect when events are rare, and the fit then says so.
#' * **The exact likelihood**, `meta_em(likelihood = "exact")`, is for odds ratios. Given a table's
#'   margins, its events in group 1 are noncentral hypergeometric (Stijnen, Hamza and Ozdemir,
#'   2010). Nothing is added to any cell. See [counts].
#' * **Mantel-Haenszel and Peto** are methods of [meta_classic()].
#'
#' With \eqn{a} and \eqn{c} events, \eqn{b} and \eqn{d} non-events, and risks \eqn{p_1, p_2}:
#'
#' | `measure` | Effect | Variance |
#' |---|---|---|
#' | `"OR"` | \eqn{\log(ad / bc)} | \eqn{1/a + 1/b + 1/c + 1/d} |
#' | `"RR"` | \eqn{\log(p_1 / p_2)} | \eqn{1/a - 1/n_1 + 1/c - 1/n_2} |
#' | `"RD"` | \eqn{p_1 - p_2} | \eqn{p_1(1 - p_1)/n_1 + p_2(1 - p_2)/n_2} |
#' | `"PETO"` | \eqn{(a - E) / V} | \eqn{1 / V} |
#'
#' \eqn{E} and \eqn{V} are the mean and variance of \eqn{a} given the margins, under no effect.
#'
#' # Zero cells
#'
#' On the normal approximation, a study with a zero in any cell has `add` added to all four. Such
#' studies are named in a message and in the printed fit. Peto's effect adds nothing, so it equals
#' `metafor::escalc("PETO", add = 0)`.
#'
#' A *double-zero* study has no events at all, or nothing but events. It says nothing of a ratio,
#' and with groups of unequal size the correction alone would give it an effect. So [meta_em()]
#' leaves it out of ratios, with a message, and the forest plot shows it as not estimable and counts
#' it in the totals. A risk ratio keeps studies with nothing but events.
#'
#' Name `double_zero` to choose. [meta_classic()] keeps such studies by default, as metafor does.
#' The exact likelihood, Peto's method and Mantel-Haenszel ratios always leave them out.
#'
#' `revman = TRUE` follows RevMan. Double-zero studies are left out of ratios in the same way for
#' every method, Mantel-Haenszel ratios use the cells after `add`, and a risk difference uses `add`
#' only for its variance.
#'
#' @param events1,events2 Numeric vectors: the numbers of events in groups 1 and 2.
#' @param n1,n2 Numeric vectors: the group sizes.
#' @param measure String: the log odds ratio `"OR"`, the log risk ratio `"RR"`, the risk difference
#'   `"RD"` or Peto's log odds ratio `"PETO"`.
#' @param add Number, 0 or more: what the zero-cell rule adds.
#' @param double_zero String: `"keep"` or `"drop"`. The default depends on the fit; see above.
#' @param revman Logical: treat zero cells as RevMan does?
#' @return A data frame of class `metaem_es` with columns `yi`, `vi`, those given, and each table's
#'   `least` cell.
#' @references Stijnen, T., Hamza, T. H. and Ozdemir, P. (2010). Random effects meta-analysis of
#'   event outcome in the framework of the generalized linear mixed model with applications in
#'   sparse data. *Statistics in Medicine*, 29, 3046-3067.
#' @seealso [measures] leads from what a study reported to the call.
#' @examples
#' trials <- data.frame(
#'   events1 = c(4, 6, 0, 62), n1 = c(123, 306, 31, 1359),
#'   events2 = c(11, 29, 5, 248), n2 = c(139, 303, 30, 1286)
#' )
#' meta_em(binary(events1, n1, events2, n2, measure = "RR") ~ 1, trials)
#' meta_em(binary(events1, n1, events2, n2) ~ 1, trials, likelihood = "exact")
#' meta_classic(binary(events1, n1, events2, n2) ~ 1, trials, method = "mh")
#' @export
binary <- function(events1, n1, events2, n2, measure = c("OR", "RR", "RD", "PETO"), add = 0.5,
                   double_zero = c("keep", "drop"), revman = FALSE) {
  response <- response_from_call("binary", match.call(), environment())
  mention_zero_cells(response, seq_len(nrow(response)))
  response
}

table_columns <- c("events1", "n1", "events2", "n2")

build_binary <- function(columns, labels) {
  given <- required_numbers(columns, table_columns, labels, "binary")
  measure <- check_choice(columns$measure %||% "OR", c("OR", "RR", "RD", "PETO"), "measure")
  zeros <- zero_rule(columns, measure)
  check_events(given, "events1", "n1", labels)
  check_events(given, "events2", "n2", labels)
  others <- pmin.int(given$n1 - given$events1, given$n2 - given$events2)
  least <- pmin.int(given$events1, given$events2, others)
  with_added <- function(add) measure_effects(measure, c(given, list(add = add * (least == 0))))
  effects <- with_added(zeros$add)
  if (zeros$revman) {
    plain <- which(measure == "RD" | given$events1 + given$events2 == given$n1 + given$n2)
    effects$yi[plain] <- with_added(0)$yi[plain]
  }
  ratio <- measure == "PETO" || (zeros$revman && measure != "RD")
  dropped <- (zeros$drop & is_double_zero(given)) | (ratio & is_uninformative(given, measure))
  refuse_studies(
    least == 0 & !dropped & !(is.finite(effects$vi) & effects$vi > 0), labels, "add",
    "leaves a zero cell", "Make it positive. Mantel-Haenszel and exact estimates do not use it."
  )
  effects <- c(lapply(effects, replace, which(dropped), NA), list(least = least))
  measured_response(effects, given, measure, c("metaem_binary", "metaem_counts"), zeros = zeros)
}

zero_rule <- function(columns, measure) {
  add <- columns$add %||% 0.5
  if (!is_number(add) || add < 0) {
    abort("bad_argument", "`add` must be one number, 0 or more.")
  }
  choice <- check_choice(columns$double_zero %||% "keep", c("keep", "drop"), "double_zero")
  list(
    add = if (measure == "PETO") 0 else add, drop = choice == "drop",
    revman = check_flag(columns$revman %||% FALSE, "revman"), stated = !is.null(columns$double_zero)
  )
}

is_double_zero <- function(tables) {
  events <- tables$events1 + tables$events2
  events == 0 | events == tables$n1 + tables$n2
}

# A table of nothing but events still shows that two risks are alike, but not two odds.
is_uninformative <- function(tables, measure) {
  switch(measure, RD = FALSE, RR = tables$events1 + tables$events2 == 0, is_double_zero(tables))
}

# The rows whose ratio would come only from what is added to their cells, unless the user chose.
# Added to groups of unequal size, it invents an effect.
eventless_rows <- function(response) {
  if (!inherits(response, "metaem_binary")) {
    return(if (!is.null(.subset2(response, "eventless"))) which(response$eventless))
  }
  if (isFALSE(attr(response, "zeros")$stated)) {
    which(is_uninformative(response, attr(response, "measure")) & !is.na(response$yi))
  }
}

# For effects that are used outside a fit of their own, which would say it. Returns the note.
mention_zero_cells <- function(response, labels) {
  add <- attr(response, "zeros")$add %||% 0.5
  padded <- if (add > 0) which(response[["least"]] == 0 & !is.na(response$yi))
  if (length(padded) > 0L) {
    note <- zero_cell_note(labels[padded], add)
    inform("zero_cells", note)
    note
  }
}

# nolint start: object_name_linter, object_length_linter.

#' @export
likelihoods_of.metaem_binary <- function(response) {
  c("normal", if (attr(response, "measure") == "OR") "exact")
}

#' @export
has_result.metaem_binary <- function(response) !is.na(response$least)

#' @export
count_rows.metaem_binary <- function(response) {
  list(
    family = rep("hypergeometric", nrow(response)), events = response$events1, n1 = response$n1,
    events2 = response$events2, n2 = response$n2
  )
}

#' @export
response_problem.metaem_binary <- function(response, used, likelihood) {
  problem <- NextMethod()
  zeros <- attr(response, "zeros")
  if (!isTRUE(zeros$by_table)) {
    return(problem)
  }
  padded <- zeros$revman && attr(response, "measure") != "RD"
  add <- if (padded) zeros$add * (response$least[used] == 0) else 0
  problem$family[] <- "table"
  c(problem, Map(function(x, cells) x[used] + cells * add, .subset(response, table_columns), 1:2))
}

# nolint end

as_peto <- function(response) {
  columns <- c(.subset(response, table_columns), measure = "PETO")
  build_binary(columns, seq_len(nrow(response)))
}
