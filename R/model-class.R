# The studies of a review, as a classed list that cannot be assigned to. Choosing among them gives
# new studies, and a fit begins with a copy of their elements.
#
#   call, formula, data, options   what was asked for; `options` has the arguments' values
#   size, rows                     the data have `size` rows, and `rows` are in the subset
#   labels, response, moderators, auxiliary, dependence   each describes those `rows`
#   own_weights                    the user's weight for each of them, if any
#   used, k                        which of them are fitted, in the order of the data, and how many
#   notes, tails                   what was said of them, and any kurtosis that was allowed for
#   wording                        the names that with_labels() gave a fit

no_studies <- list(
  dependence = NULL, k = NULL, used = NULL, response = NULL, moderators = NULL, auxiliary = NULL,
  labels = NULL, notes = NULL, tails = NULL, size = NULL, rows = NULL, call = NULL, formula = NULL,
  data = NULL, options = NULL, wording = NULL, own_weights = NULL
)

# Studies with the elements in `...`, and otherwise those of `from`: a list, studies or a fit.
new_studies <- function(from, ...) {
  given <- c(list(...), unclass(from), no_studies)
  studies <- given[match(names(no_studies), names(given))]
  studies$k <- length(studies$used)
  class(studies) <- "metaem_model_studies"
  studies
}

refuse_change <- function() {
  abort("internal", "Studies are never altered. Make others with new_studies().")
}

# nolint start: object_name_linter.
#' @export
`$<-.metaem_model_studies` <- function(x, name, value) refuse_change()

#' @export
`[[<-.metaem_model_studies` <- function(x, ..., value) refuse_change()

#' @export
`[<-.metaem_model_studies` <- function(x, ..., value) refuse_change()
# nolint end

used_labels <- function(studies) .subset2(studies, "labels")[.subset2(studies, "used")]

# Values for the studies in use, as a column with a row for each label.
spread_rows <- function(studies, values) values[match(seq_along(studies$labels), studies$used)]

# The same, as numbers under the labels.
by_row <- function(studies, values) {
  stats::setNames(as.double(spread_rows(studies, values)), studies$labels)
}

# For each study in use: did it report a value, and not just a sign or "not significant"?
is_valued <- function(studies) {
  reported <- .subset2(studies$response, "reported")
  if (is.null(reported)) rep(TRUE, studies$k) else is.na(reported[studies$used])
}

# `dropped` has one entry for each study still in use.
leave_out <- function(studies, dropped, reason, signal) {
  if (!any(dropped)) {
    return(studies)
  }
  labels <- used_labels(studies)[dropped]
  several <- anyDuplicated(labels) > 0L || any(labels %in% used_labels(studies)[!dropped])
  effects <- if (several) paste(count_of(length(labels), "effect"), "from ")
  note <- paste0("Left out ", reason, ": ", effects, name_studies(labels), ".")
  if (all(dropped)) {
    abort("no_studies", "No study is left to fit. ", note)
  }
  add_note(new_studies(studies, used = studies$used[!dropped]), signal, "left_out", note)
}
