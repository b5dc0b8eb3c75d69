#' Readable names for text, tables and plots
#'
#' Says once what the outcome, the arms and your variables are called. [write_up()], [findings()],
#' [save_report()] and the plots then use those words. No number changes.
#'
#' Label the data, and every fit made from them has the labels; or label a fit or a review. A column
#' that has a `"label"` attribute, as from haven or Hmisc, needs no entry in `variables`.
#'
#' @param x A data frame of studies, a fit, or a result of [meta_review()].
#' @param outcome String: what was measured, such as `"Tuberculosis"`. A review's outcomes are its
#'   `names()`.
#' @param arms Two strings: the names of group 1 (treatment) and group 2 (control).
#' @param variables Named character vector: a name for any column, term or coefficient, as in
#'   `c(latitude = "distance from the equator")`.
#' @param per Number: show proportions and rates per this many. By default proportions are
#'   percentages, and rates are per 1,000.
#' @param time String: the unit of the time at risk in [incidence()], such as `"person-years"`.
#' @return `x`, with the labels added to any that it had.
#' @examples
#' trials <- read_studies(system.file("extdata", "bcg-trials.csv", package = "metaem"))
#' trials <- with_labels(
#'   trials,
#'   outcome = "Tuberculosis", arms = c("BCG vaccine", "no vaccine"),
#'   variables = c(latitude = "distance from the equator")
#' )
#' write_up(meta_em(trials, ~latitude))
#' @export
with_labels <- function(x, outcome = NULL, arms = NULL, variables = NULL, per = NULL, time = NULL) {
  check_required()
  wording <- check_wording(outcome, arms, variables, per, time)
  if (is.data.frame(x)) {
    refuse_unknown_variables(variables, names(x))
    return(`attr<-`(x, "wording", merge_wording(attr(x, "wording"), wording)))
  }
  if (inherits(x, "metaem_review")) {
    if (!is.null(outcome)) abort("bad_argument", "Rename a review's outcomes with names(review).")
    x[] <- lapply(x, with_wording, wording)
    return(x)
  }
  if (!is.list(x) || !any(startsWith(class(x), "metaem_"))) {
    abort("bad_argument", "`x` must be a data frame of studies, a fit or a review.")
  }
  if (inherits(x, "metaem_fit")) {
    x <- check_fit(x, "x")
    known <- c(names(x$data), all.vars(x$call), names(x$coefficients), names(x$moderators$frame))
    refuse_unknown_variables(variables, known)
  }
  with_wording(x, wording)
}

with_wording <- function(fit, wording) {
  fit$wording <- merge_wording(fit[["wording"]], wording)
  fit
}

check_wording <- function(outcome, arms, variables, per, time) {
  insist <- function(value, fits, ...) if (!is.null(value) && !fits) abort("bad_argument", ...)
  are_words <- function(x) is.character(x) && all(!is.na(x) & nzchar(x))
  insist(outcome, is_string(outcome), "`outcome` must be one string, such as \"Death\".")
  insist(time, is_string(time), "`time` must be one string, such as \"person-years\".")
  insist(
    arms, are_words(arms) && length(arms) == 2L,
    "`arms` must name groups 1 and 2, as in c(\"aspirin\", \"placebo\")."
  )
  insist(
    variables, are_words(variables) && are_words(names(variables)),
    "`variables` must be named strings, such as c(age = \"mean age in years\")."
  )
  if (!is.null(per)) per <- check_count(per, "per")
  given <- list(outcome = outcome, arms = arms, variables = variables, per = per, time = time)
  given[lengths(given) > 0L]
}

# A name with a bracket or a colon is a term or an expression, which only a later fit can know.
refuse_unknown_variables <- function(variables, known) {
  unknown <- setdiff(grep("[^[:alnum:]._]", names(variables), value = TRUE, invert = TRUE), known)
  if (length(unknown) > 0L) {
    abort(
      "bad_argument", "`variables` names ", enumerate(backtick(unknown)), ", which the data do ",
      "not have. Choose among ", enumerate(backtick(unique(known)), "or", most = 30L), "."
    )
  }
}
