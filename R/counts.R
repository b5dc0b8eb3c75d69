# What the responses that count events share. Each has the class "metaem_counts", keeps its normal
# approximation in `yi` and `vi`, and has a method of count_rows().

# The counts as the C core reads them: each study's `family`, its `events`, and that family's other
# fields.
count_rows <- function(response) UseMethod("count_rows")

# For a helper whose normal approximation is that of its family. `cells` lists the counts that each
# study's result divides into, such as events and non-events.
count_response <- function(given, cells, measure, class) {
  class <- c(class, "metaem_counts")
  least <- do.call(pmin.int, cells)
  rows <- count_rows(new_response(given, class))
  effects <- if (anyNA(given, recursive = TRUE)) {
    known <- stats::complete.cases(given)
    lapply(.Call(call_approximate, lapply(rows, `[`, known)), replace, x = NA * least, list = known)
  } else {
    .Call(call_approximate, rows)
  }
  measured_response(c(effects, list(least = least)), given, measure, class)
}

check_events <- function(given, events, n, labels) {
  refuse_not_positive(given[[n]], labels, n)
  refuse_studies(
    given[[events]] < 0 | given[[events]] > given[[n]], labels, events,
    paste0("is not between 0 and ", backtick(n)), "Give the number of events in the group."
  )
}

# nolint start: object_name_linter, object_length_linter.

#' @export
likelihoods_of.metaem_counts <- function(response) c("exact", "normal")

# `one_sided` marks a count at an end of its range, whose likelihood has no maximum.
#' @export
response_problem.metaem_counts <- function(response, used, likelihood) {
  if (likelihood != "exact") {
    return(NextMethod())
  }
  rows <- lapply(count_rows(response), `[`, used)
  wholes <- names(rows) %in% whole_columns
  rows[wholes] <- lapply(rows[wholes], round)
  c(rows, list(one_sided = response$least[used] < 0.5))
}

#' @export
suit_studies.metaem_counts <- function(studies, method) {
  if (method == "exact") {
    refuse_fractions(studies)
    return(studies)
  }
  note_sparse(note_zero_cells(studies, 0.5))
}

# nolint end

is_count_problem <- function(problem) !is.null(problem$one_sided)

# When few studies have events, the REML criterion is nearly flat out to a vast tau2.
ml_by_default <- function(studies, spec) {
  is.null(studies$call$reml) && spec$likelihood == "exact" &&
    inherits(studies$response, "metaem_counts")
}

whole_columns <- c("events", "n", "events1", "n1", "events2", "n2")

# A count worked out as a share times a total may be off in its last digits.
refuse_fractions <- function(studies, instead = "likelihood = \"normal\"") {
  for (name in whole_columns[whole_columns %in% names(studies$response)]) {
    x <- .subset2(studies$response, name)[studies$used]
    refuse_studies(
      abs(x - round(x)) > 1e-7, studies$labels[studies$used], name, "is not a whole number",
      paste0("Exact methods need counts: correct it, or use ", instead, ".")
    )
  }
}

zero_cell_note <- function(labels, add) {
  paste0("A zero cell: ", add, " was added to every cell of ", name_studies(labels), ".")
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
  add_note(
    studies, inform, "sparse", "The counts are sparse (a cell is under ", few_events, " in ",
    sum(sparse), " of ", count_of(length(sparse), "study", "studies"), "), so the normal ",
    "approximation is biased. ", advice
  )
}

# The user's call as it would be for the exact likelihood, as text.
exact_call <- function(studies, formula = studies$formula) {
  given <- as.list(studies$call)
  data <- if (!is.null(given$data)) list(if (is.language(given$data)) given$data else quote(data))
  is_short <- function(x) is.language(x) || length(x) == 1L
  kept <- Filter(is_short, given[c("model", "subset", "study")])
  call <- as.call(c(quote(meta_em), formula, data, kept, likelihood = "exact"))
  paste(trimws(deparse(call, width.cutoff = 500L)), collapse = " ")
}

note_one_sided <- function(fit, terms) {
  add_note(
    fit, inform, "one_sided", "There is no finite estimate of ", enumerate(backtick(terms)),
    ": in all the studies that bear on it, a group has no events or only events.",
    if (!lacks_intervals(fit)) " Its profile interval is one-sided."
  )
}
