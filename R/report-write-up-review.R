# write_up() of a review: its methods once, and a paragraph of results for each outcome.

#' @rdname write_up
#' @export
write_up.metaem_review <- function(fit, ..., digits = 2, # nolint: object_name_linter.
                                   prediction = c("standard", "calibrated")) {
  digits <- check_count(digits, "digits")
  given <- with_findings_apart(list(...), fit)
  if (length(given$analyses) > 0L) {
    abort(
      "bad_argument", "With a review, `...` takes only its table from findings(). For further ",
      "analyses, write up that outcome alone: write_up(review[[1]], ...)."
    )
  }
  parts <- Map(function(one, name) {
    outcome_prose(one, name, given$table, digits, prediction)
  }, unclass(fit), names(fit))
  results <- vapply(parts, function(part) paste(part$results, collapse = " "), "")
  methods <- shared_methods(Filter(length, lapply(parts, `[[`, "methods")))
  new_write_up(list(list(
    methods = c("We analysed each outcome separately.", methods),
    results = paste(results, collapse = "\n\n")
  )))
}

outcome_prose <- function(fit, name, table, digits, prediction) {
  lead <- paste0("*", escape(name), ".*")
  if (is_unfitted(fit)) {
    return(list(results = c(lead, escape(unfitted_prose(fit)))))
  }
  if (!inherits(fit, "metaem_fit") || inherits(fit, "metaem_accuracy_fit")) {
    text <- write_up(fit, digits = digits)
    methods <- sub(software_prose(), "", text[["methods"]], fixed = TRUE)
    return(list(methods = trimws(methods), results = c(lead, text[["results"]])))
  }
  fit <- with_prediction(check_fit(fit), prediction)
  row <- finding_of(fit, if (name %in% table$outcome) rows_of(table, match(name, table$outcome)))
  # Which interval was the wider is a result, and would split the outcomes' methods.
  methods <- methods_prose(fit)
  normal <- if (any(endsWith(methods, "which it did."))) "The CI is from the normal distribution."
  results <- results_prose(fit, digits, row)
  results <- append(results, normal, after = 1L + length(absolute_prose(row)))
  list(
    methods = c(sub(", which it did( not)?[.]$", ".", methods), absolute_method_prose(row)),
    results = c(lead, sample_prose(fit, named = FALSE), results)
  )
}

# `sentences` has those of each outcome. One that does not hold for all names those for which it
# does, or the few for which it does not.
shared_methods <- function(sentences) {
  distinct <- unique(unlist(sentences, use.names = FALSE))
  owners <- lapply(distinct, function(one) vapply(sentences, function(own) one %in% own, NA))
  names <- escape(double_quote(names(sentences)))
  groups <- vapply(unique(owners), function(has) {
    text <- distinct[vapply(owners, identical, NA, has)]
    if (all(has)) {
      return(paste(text, collapse = " "))
    }
    whom <- if (sum(has) <= most_outcomes_named) {
      paste("For", enumerate(names[has]))
    } else if (sum(!has) <= most_outcomes_named) {
      paste("Except for", enumerate(names[!has]))
    } else {
      paste("For", sum(has), "of the outcomes")
    }
    paste0(whom, ", ", paste(lower_first(sub("[.]$", "", text)), collapse = "; "), ".")
  }, "")
  groups[order(-vapply(unique(owners), sum, 0))]
}

most_outcomes_named <- 5L

# Takes the `table` of findings() from among the `analyses` of a review, and checks that it is its.
with_findings_apart <- function(analyses, review) {
  is_table <- vapply(analyses, inherits, NA, "metaem_findings")
  table <- if (any(is_table)) analyses[is_table][[1L]]
  if (!is.null(table)) {
    own <- review_effects(review)
    rows <- match(table$outcome, own$outcome)
    same <- function(name) identical(table[[name]], own[[name]][rows])
    if (sum(is_table) > 1L || !is_whole_findings(table) || !same("estimate") || !same("lower")) {
      abort("bad_argument", "`...` takes one table from findings(), of these fits and unchanged.")
    }
  }
  list(table = table, analyses = analyses[!is_table])
}
