#' The summary-of-findings table
#'
#' One row for each outcome: how many studies and participants, the relative effect, and what it
#' means in people, as the risk with and without treatment, their difference and the number needed
#' to treat. [save_report()] puts it in a Word file.
#'
#' `baseline`, `certainty`, `footnotes`, `better`, `sd` and `units` each take values named by
#' outcome, or one for each outcome in order (`NA` to skip it), or one for all that it suits.
#'
#' @param x A result of [meta_review()], or one fit without moderators.
#' @param baseline Numeric: the risk without treatment, between 0 and 1. By default it is that of
#'   all the control groups together. For a hazard ratio give the risk of the event by a chosen
#'   time, and for a rate ratio the events per unit of time.
#' @param certainty Character: your GRADE judgement, `"high"`, `"moderate"`, `"low"` or
#'   `"very low"`. It is never worked out for you.
#' @param per Whole number: risks with and without treatment are per this many.
#' @param footnotes Character, or a list of several for an outcome: your reasons for the certainty.
#' @param better Character: `"lower"` if fewer events are better, or `"higher"`. The number needed
#'   to treat is then shown as for benefit (NNTB) or harm (NNTH).
#' @param sd Numeric: the SD of a familiar scale, to restate a standardized mean difference on it.
#' @param units Character: the units of that scale, or of a mean difference, such as `"mmHg"`.
#' @param ... For methods.
#' @section How it is worked out:
#' With baseline risk b, the risk with treatment is `b * RR`, `b * OR / (1 - b + b * OR)` or
#' `1 - (1 - b)^HR`, as in chapters 14 and 15 of the Cochrane Handbook. The limits come from those
#' of the ratio, so they take the baseline as known. The number needed to treat is 1 over the
#' difference in risk, and is shown rounded up. If the interval includes no effect, it runs from a
#' benefit through infinity to a harm (Altman, 1998).
#'
#' A baseline that a risk ratio would take past 1 is an error. If only the upper limit passes 1, it
#' stops there and a note says so. As in RevMan, trials with no events count among the studies and
#' participants. Participants are not added up where a study has several rows.
#' @return A data frame of class `metaem_findings`; `format()` gives its cells as text.
#'
#' | Columns | Hold |
#' |---|---|
#' | `outcome`, `studies`, `participants`, `events` | what was pooled |
#' | `measure`, `estimate`, `lower`, `upper`, `level` | the effect; ratios are not logged |
#' | `baseline`, `treated`, `treated_lower`, `treated_upper` | the risks, per `per` |
#' | `difference`, `difference_lower`, `difference_upper` | treated minus baseline, or in `units` |
#' | `nnt` | the number needed to treat for one event more or fewer, as `difference` says |
#' | `certainty`, `footnotes`, `better`, `units` | what you gave |
#' | `I2`, `notes` | heterogeneity, and what a reader must know of the row |
#' | `shown_per` | what a pooled proportion or rate is printed per; see [with_labels()] |
#' @references
#' Higgins, J. P. T. et al., editors (2019). *Cochrane Handbook for Systematic Reviews of
#' Interventions*, 2nd edition. Wiley.
#'
#' Altman, D. G. (1998). Confidence intervals for the number needed to treat. *BMJ*, 317, 1309-1312.
#' @examples
#' path <- system.file("extdata", "diuretics.csv", package = "metaem")
#' review <- meta_review(path, measure = "RR")
#' findings(review)
#' findings(
#'   review["Pre-eclampsia"],
#'   baseline = 0.05, better = "lower", certainty = "low",
#'   footnotes = "Downgraded for risk of bias and for inconsistency."
#' )
#' @export
findings <- function(x, ...) {
  check_required()
  UseMethod("findings")
}

#' @export
findings.default <- function(x, ...) {
  abort("bad_argument", "`x` must be a review or a fit, not a ", class(x)[[1L]], ".")
}

#' @rdname findings
#' @export
findings.metaem_fit <- function(x, ...) {
  x <- check_fit(x, "x")
  require_pooled(x, "findings()")
  findings(as_review(x), ...)
}

as_review <- function(fit) {
  name <- wording_of(fit)$outcome %||% "Outcome"
  structure(stats::setNames(list(fit), name), class = "metaem_review")
}

#' @rdname findings
#' @export
findings.metaem_review <- function(x, baseline = NULL, certainty = NULL, per = 1000,
                                   footnotes = NULL, better = NULL, sd = NULL, units = NULL, ...) {
  check_dots_empty(...)
  per <- check_count(per, "per")
  table <- review_effects(x)
  given <- function(value, name, type, ...) by_outcome(value, name, type, table$outcome, ...)
  # An outcome with no result is not to blame for what it was given.
  is_kind <- function(...) ifelse(is.na(table$kind), NA, table$kind %in% c(...))
  table$better <- given(better, "better", "character")
  refuse_other_words(table$better, c("lower", "higher"), "better", table$outcome)
  table$units <- or_else(table$units, given(units, "units", "character", is_kind("MD", "SMD")))
  table <- with_risks(table, given(baseline, "baseline", "numeric", is_kind(risk_kinds)), per)
  table <- with_familiar_scale(table, given(sd, "sd", "numeric", is_kind("SMD")))
  table$certainty <- tolower(given(certainty, "certainty", "character"))
  refuse_other_words(table$certainty, certainty_levels, "certainty", table$outcome)
  if (is.list(footnotes)) footnotes <- vapply(footnotes, paste, "", collapse = "\n")
  table$footnotes <- given(footnotes, "footnotes", "character")
  structure(
    list2DF(table[findings_columns]),
    per = per, arms = shared_arms(x), class = c("metaem_findings", "data.frame")
  )
}

findings_columns <- c(
  "outcome", "studies", "participants", "estimate", "lower", "upper", "baseline", "difference",
  "difference_lower", "difference_upper", "nnt", "certainty", "measure", "level", "treated",
  "treated_lower", "treated_upper", "events", "I2", "units", "better", "footnotes", "notes",
  "shown_per"
)

certainty_levels <- c("very low", "low", "moderate", "high")

shared_arms <- function(review) {
  arms <- unique(lapply(Filter(Negate(is_unfitted), unclass(review)), arm_names))
  if (length(arms) == 1L) arms[[1L]]
}

# An argument as one value for each of the `outcomes`. `suits` marks those that can use it.
by_outcome <- function(value, name, type, outcomes, suits = TRUE) {
  result <- rep(as.vector(NA, type), length(outcomes))
  if (is.factor(value)) value <- stats::setNames(as.character(value), names(value))
  if (is.null(value) || is.atomic(value) && all(is.na(value))) {
    return(result)
  }
  sized <- !is.null(names(value)) || length(value) %in% c(1L, length(outcomes))
  if (mode(value) != type || !sized) {
    abort(
      "bad_argument", backtick(name), " must be ", type, ": values named by outcome, or one for ",
      "each of the ", count_of(length(outcomes), "outcome"), ", or one for all."
    )
  }
  refuse_unknown_outcomes(names(value), outcomes, name)
  if (!is.null(names(value))) {
    result[match(names(value), outcomes)] <- value
  } else {
    for_all <- length(value) == 1L && any(suits, na.rm = TRUE)
    result[if (for_all) suits %in% TRUE else TRUE] <- value
  }
  refuse_outcomes(
    !is.na(result) & !suits, outcomes, name, "does not suit the measure",
    "Give NA there; see ?findings for the measures that take it."
  )
  result
}

refuse_outcomes <- function(bad, outcomes, name, problem, fix) {
  if (any(bad, na.rm = TRUE)) {
    named <- enumerate(double_quote(outcomes[which(bad)]))
    abort("bad_argument", backtick(name), " ", problem, " for the outcome ", named, ". ", fix)
  }
}

refuse_other_words <- function(words, choices, name, outcomes) {
  fix <- paste0("Use ", enumerate(double_quote(choices), "or"), ".")
  refuse_outcomes(!words %in% c(choices, NA), outcomes, name, "is not understood", fix)
}
