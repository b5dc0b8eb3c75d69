# What each kind of response asks of the studies before a method can pool them.

# Readies the chosen studies for a `method`: "exact", "normal", "mh" or "peto". It may refuse some,
# leave some out, and add notes.
suit_studies <- function(studies, method) UseMethod("suit_studies", studies$response)

# nolint start: object_name_linter, object_length_linter.

#' @export
suit_studies.metaem_response <- function(studies, method) studies

#' @export
suit_studies.metaem_counts <- function(studies, method) {
  if (method == "exact") {
    refuse_fractions(studies)
    return(studies)
  }
  note_sparse(note_zero_cells(studies, 0.5))
}

#' @export
suit_studies.metaem_binary <- function(studies, method) {
  if (method == "peto") studies <- new_studies(studies, response = as_peto(studies$response))
  response <- studies$response
  measure <- attr(response, "measure")
  idle <- is.na(response$yi) | (method %in% c("exact", "mh") & is_uninformative(response, measure))
  studies <- leave_out(studies, idle[studies$used], "for having no events, or only events", inform)
  if (method == "exact") {
    return(suit_studies.metaem_counts(studies, method))
  }
  if (method == "mh") {
    return(suit_mantel(studies))
  }
  studies <- note_zero_cells(studies, attr(response, "zeros")$add)
  if (measure == "PETO") studies else note_sparse(studies, sparse_advice(studies, measure))
}

#' @export
suit_studies.metaem_incidence <- function(studies, method) {
  response <- studies$response
  if (method %in% c("exact", "mh") && !is.null(response$events2)) {
    none <- response$events1 + response$events2 == 0
    studies <- leave_out(studies, none[studies$used], "for having no events", inform)
  }
  if (method == "mh") suit_mantel_rates(studies) else suit_studies.metaem_counts(studies, method)
}

#' @export
suit_studies.metaem_padded <- function(studies, method) {
  if (method == "mh") {
    return(suit_mantel_rates(studies))
  }
  advice <- "The default `measure` has an exact likelihood in meta_em()."
  if (has_two_rates(studies)) advice <- "Use meta_classic(method = \"mh\")."
  note_sparse(note_zero_cells(studies, 0.5), advice)
}

#' @export
suit_studies.metaem_partly_counted <- function(studies, method) {
  response <- studies$response
  known <- studies$used[has_known_variance(response)[studies$used]]
  counted <- new_studies(
    studies, used = setdiff(studies$used, known),
    response = `class<-`(response, class(response)[-1L])
  )
  if (counted$k > 0L) counted <- suit_studies(counted, method)
  new_studies(counted, used = sort(c(counted$used, known)), response = response)
}

# nolint end

without_eventless <- function(studies) {
  rows <- eventless_rows(studies$response)
  if (length(rows) == 0L) {
    return(studies)
  }
  response <- studies$response
  response$yi[rows] <- response$vi[rows] <- NA
  studies <- new_studies(studies, response = response)
  leave_out(studies, studies$used %in% rows, "for having no events, or only events", inform)
}

suit_mantel <- function(studies) {
  response <- studies$response
  attr(response, "zeros")$by_table <- TRUE
  zeros <- attr(response, "zeros")
  note_zero_cells(
    new_studies(studies, response = response), zeros$add, if (!zeros$revman) mantel_adds_nothing
  )
}

mantel_adds_nothing <- " That serves plots, Q and random effects; a common effect does without."

suit_mantel_rates <- function(studies) {
  response <- studies$response
  class(response) <- c("metaem_rate_tables", class(response))
  note_zero_cells(new_studies(studies, response = response), 0.5, mantel_adds_nothing)
}

# A count worked out as a share times a total may be off in its last digits.
refuse_fractions <- function(studies, instead = "likelihood = \"normal\"") {
  for (name in whole_columns[whole_columns %in% names(studies$response)]) {
    x <- .subset2(studies$response, name)[studies$used]
    refuse_studies(
      abs(x - round(x)) > 1e-7, used_labels(studies), name, "is not a whole number",
      paste0("Exact methods need counts: correct it, or use ", instead, ".")
    )
  }
}

note_zero_cells <- function(studies, add, ...) {
  padded <- studies$used[studies$response$least[studies$used] == 0]
  if (length(padded) == 0L || add == 0) {
    return(studies)
  }
  add_note(studies, inform, "zero_cells", zero_cell_note(studies$labels[padded], add), ...)
}

# The usual rule for a normal approximation to a count.
few_events <- 5

# The approximation matters if such studies are the majority, or have a quarter of the weight.
note_sparse <- function(studies, advice = paste0("Use ", exact_call(studies), ".")) {
  sparse <- studies$response$least[studies$used] < few_events
  weights <- 1 / studies$response$vi[studies$used]
  if (mean(sparse) <= 0.5 && sum(weights[sparse]) <= sum(weights) / 4) {
    return(studies)
  }
  if (shares_controls(studies)) {
    advice <- "Use pair_arms(multi_arm = \"combine\"), which allows likelihood = \"exact\"."
  }
  add_note(
    studies, inform, "sparse", "The counts are sparse (a cell is under ", few_events, " in ",
    sum(sparse), " of ", count_rows_as(length(sparse), rows_are_effects(studies)),
    "), so the normal ",
    "approximation is biased. ", advice
  )
}

sparse_advice <- function(studies, measure) {
  formula <- studies$formula
  if (measure == "OR") {
    return(paste0("Use ", exact_call(studies), "."))
  }
  exact <- "binary(measure = \"OR\") with likelihood = \"exact\""
  if (identical(helper_name(formula[[2L]]), "binary")) {
    formula[[2L]] <- match.call(binary, formula[[2L]])
    formula[[2L]]$measure <- NULL
    exact <- exact_call(studies, formula)
  }
  paste0("Use meta_classic(method = \"mh\"), or for odds ratios ", exact, ".")
}

# The user's call as it would be for the exact likelihood, as text.
exact_call <- function(studies, formula = studies$formula) {
  given <- as.list(studies$call)
  data <- if (!is.null(given$data)) list(if (is.language(given$data)) given$data else quote(data))
  kept <- Filter(is_short, given[intersect(c("model", "subset", "study"), names(given))])
  call <- as.call(c(quote(meta_em), formula, data, kept, likelihood = "exact"))
  paste(trimws(deparse(call, width.cutoff = 500L)), collapse = " ")
}

# For each study in use: can it have the exact likelihood?
is_exact_row <- function(studies) {
  if (!"exact" %in% likelihoods_of(studies$response)) {
    return(logical(length(studies$used)))
  }
  !has_known_variance(studies$response)[studies$used]
}

warn_unless_exact <- function(studies) {
  normal <- studies$used[!is_exact_row(studies)]
  if (length(normal) == 0L) {
    return(studies)
  }
  routes <- unique(studies$response[["route"]][normal])
  why <- if (any(routes %in% known_variance_sources)) {
    paste0("pooled ", enumerate(effect_sources[routes], "or"))
  } else {
    paste(
      "it is offered for standardized mean differences, odds ratios, proportions and rates, and",
      "needs their raw columns; see ?pooling"
    )
  }
  who <- name_studies(studies$labels[normal])
  if (length(normal) == length(studies$used)) who <- "any study"
  note <- paste0("The exact likelihood could not be used for ", who, " (", why, ").")
  warn("not_exact", note)
  keep_note(studies, note)
}

refuse_reported <- function(studies, what, fix) {
  if (!is.null(.subset2(studies$response, "reported"))) {
    problem <- paste0("cannot be used with ", what, ": a value is needed")
    refuse_studies(!is_valued(studies), used_labels(studies), "reported", problem, fix)
  }
}
