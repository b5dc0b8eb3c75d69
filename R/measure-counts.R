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

# The same for a measure that has only its normal approximation, with 0.5 added beside a zero.
padded_response <- function(given, cells, measure) {
  least <- do.call(pmin.int, cells)
  effects <- measure_effects(measure, c(given, list(add = 0.5 * (least == 0))))
  measured_response(c(effects, list(least = least)), given, measure, "metaem_padded")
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

# nolint end

whole_columns <- c("events", "n", "events1", "n1", "events2", "n2")

zero_cell_note <- function(labels, add) {
  paste0("A zero cell: ", add, " was added to every cell of ", name_studies(labels), ".")
}
