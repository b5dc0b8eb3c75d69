#' Methods and results, ready for a paper
#'
#' Writes the methods and the results as a paper would give them, and lists the works that they
#' cite: who was studied, the model, the effect on the reader's scale and in people, and what was
#' left out. Name your outcome, arms and variables first with [with_labels()]. [save_report()] puts
#' the text in a Word file.
#'
#' In R Markdown or Quarto, call it in a chunk to get all three parts, or take one inline, as
#' `write_up(fit)[["results"]]`. Labels and the names of variables are escaped, so they stay text.
#'
#' @param fit A fit of any kind, a result of [meta_review()] or [combine_p()], or one of the
#'   analyses below on its own.
#' @param ... Results of [subgroups()], [leave_one_out()], [cumulative()], [funnel_test()] or
#'   [publication_bias()] for the same fit, to be described too. A table from [findings()] sets the
#'   baseline risk and the certainty; without one, the baseline is the control groups' risk.
#'   A fit with a prior takes results of [bayes_factor()] and [prior_sensitivity()].
#' @param digits Whole number: the digits to show.
#' @param prediction String: the method of the [prediction interval][predict.metaem_fit].
#' @return A character vector of Markdown, of class `metaem_write_up`, with elements `methods`,
#'   `results` and `references`. `print()` and `format()` give it as plain text.
#' @examples
#' fit <- meta_em(open_attitude)
#' write_up(fit, funnel_test(fit), subgroups(fit, n1 > 50))
#' @export
write_up <- function(fit, ...) {
  check_required()
  UseMethod("write_up")
}

#' @export
write_up.default <- function(fit, ...) {
  abort(
    "bad_argument", "`fit` must be a fit from meta_em() or the like, or a review, but it is a ",
    class(fit)[[1L]], "."
  )
}

#' @rdname write_up
#' @export
write_up.metaem_fit <- function(fit, ..., digits = 2, prediction = c("standard", "calibrated")) {
  digits <- check_count(digits, "digits")
  fit <- with_prediction(check_fit(fit), prediction)
  given <- with_findings_apart(list(...), as_review(fit))
  row <- finding_of(fit, given$table)
  main <- list(
    methods = c(methods_prose(fit), absolute_method_prose(row)),
    results = c(sample_prose(fit), results_prose(fit, digits, row))
  )
  new_write_up(c(list(main), lapply(given$analyses, analysis_prose, fit, digits)))
}

#' @export
write_up.metaem_ipd <- function(fit, ..., digits = 2, prediction = NULL) {
  check_dots_empty(...)
  new_write_up(list(other_fit_prose(check_format(fit), check_count(digits, "digits"))))
}

#' @export
write_up.metaem_votes <- write_up.metaem_ipd

software_prose <- function() {
  paste0("We used metaem ", getNamespaceVersion("metaem"), " in R ", getRversion(), ".")
}

# What every method returns. Each of the `parts` is a list of the sentences of its `methods` and its
# `results`, in Markdown. The works that they cite() are listed.
new_write_up <- function(parts) {
  results <- paste(unlist(lapply(parts, `[[`, "results")), collapse = " ")
  methods <- unique(unlist(lapply(parts, `[[`, "methods")))
  methods <- paste(c(methods, software_prose()), collapse = " ")
  text <- paste(methods, results)
  cited <- vapply(names(references), function(key) grepl(cite(key), text, fixed = TRUE), NA)
  listed <- c(lapply(references[cited], `[[`, 2L), package_reference())
  structure(
    c(
      methods = methods, results = with_credible_names(results, methods),
      references = paste(sort(unlist(listed)), collapse = "\n\n")
    ),
    class = "metaem_write_up"
  )
}

package_reference <- function() {
  entry <- utils::citation("metaem")[[1L]]
  paste0(format(entry$author), " (", entry$year, "). *", entry$title, "*. ", entry$note, ".")
}

#' @export
format.metaem_write_up <- function(x, ...) {
  text <- unclass(x)
  marks <- c(symbols, brackets)
  for (mark in names(marks)) text[] <- gsub(marks[[mark]], mark, text, fixed = TRUE)
  # An unescaped asterisk is our own emphasis.
  gsub("\\\\(.)|\\*", "\\1", text)
}

#' @export
print.metaem_write_up <- function(x, ...) {
  text <- format(x)
  writeLines(strwrap(paste(text[c("methods", "results")], collapse = "\n\n"), getOption("width")))
  say("\nReferences")
  say_wrapped(strsplit(text[["references"]], "\n\n", fixed = TRUE)[[1L]])
  invisible(x)
}

#' @method knit_print metaem_write_up
#' @exportS3Method knitr::knit_print metaem_write_up
knit_print.metaem_write_up <- function(x, ...) { # nolint: object_name_linter.
  knitr::asis_output(paste0("\n\n", paste(x, collapse = "\n\n"), "\n\n"))
}
