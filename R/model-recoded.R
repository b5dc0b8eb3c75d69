# A response of class "metaem_recoded" makes its own columns from the model matrix of the formula.
# The moderators' terms and frame stay the user's, so tests of terms and new data work as usual.

#' @export
recode_studies.metaem_recoded <- function(studies) { # nolint: object_name_linter.
  moderators <- studies$moderators %||% no_moderators(length(studies$labels))
  check_model_size(moderators, studies$used)
  new_studies(studies, moderators = recode_moderators(studies, moderators[gathered_parts]))
}

# Like code_moderators().
recode_moderators <- function(studies, moderators) UseMethod("recode_moderators", studies$response)

no_moderators <- function(size) {
  terms <- stats::terms(stats::as.formula("~1", baseenv()))
  list(terms = terms, frame = moderator_frame(terms, NULL, size), blanks = list())
}

# A random term whose slopes are the columns of `z`, which has a row for each label.
term_of_columns <- function(grouping, z, correlated) {
  sum <- Reduce(function(a, b) call("+", a, b), lapply(colnames(z), as.name), 0)
  terms <- stats::terms(stats::as.formula(call("~", sum), baseenv()))
  attr(terms, "term.labels") <- colnames(z) # nolint: object_name_linter. Without backticks.
  columns <- lapply(stats::setNames(nm = colnames(z)), function(name) unname(z[, name]))
  frame <- plain_frame(terms, columns, nrow(z))
  slopes <- list(terms = attr(frame, "terms"), frame = frame, blanks = lapply(columns, `[`, 0L))
  c(grouping, list(slopes = slopes, correlated = correlated))
}
