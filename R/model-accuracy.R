# The bivariate model of accuracy: two binomial rows for each study, with a random effect each.

# nolint start: object_name_linter, object_length_linter.
#' @export
suit_studies.metaem_accuracy <- function(studies, method) note_zero_cells(studies, 0.5)

#' @export
recode_moderators.metaem_halves <- function(studies, moderators) {
  coded <- code_moderators(moderators, studies$used, studies$labels)
  coded$x <- accuracy_columns(coded$x, part_of(studies$used))
  coded$assign <- rep(coded$assign, 2L)
  coded
}
# nolint end

# Each column of `x` once for sensitivity and once for specificity. `part` says which each row is.
accuracy_columns <- function(x, part) {
  suffix <- ifelse(colnames(x) == "(Intercept)", "", paste0(":", colnames(x)))
  names <- paste0(rep(accuracy_parts, each = ncol(x)), suffix)
  matrix(c(x * (part == 1L), x * (part == 2L)), nrow(x), dimnames = list(NULL, names))
}

# Leaves out the tables that cannot be used, and splits the others.
accuracy_studies <- function(studies, missing, likelihood) {
  cells <- .subset(studies$response, accuracy_cells)
  for (name in accuracy_cells[likelihood == "exact"]) {
    refuse_studies(
      abs(cells[[name]] - round(cells[[name]])) > 1e-7, studies$labels, name,
      "is not a whole number", "Give the number of people, or use likelihood = \"normal\"."
    )
  }
  twice <- rep(seq_along(studies$labels), each = 2L)
  halves <- split_accuracy(studies$response, studies$labels[twice])
  known <- matrix(has_result(halves), 2L)
  studies <- leave_out(studies, colSums(known) == 0, "for lack of counts", warn)
  studies <- note_halves(without_gaps(studies, missing), known)
  moderators <- studies$moderators
  if (!is.null(moderators)) moderators$frame <- rows_of(moderators$frame, twice)
  suit_studies(new_studies(
    note_repeated_tables(studies), response = halves, moderators = moderators,
    labels = studies$labels[twice], rows = studies$rows[twice],
    used = which(c(known) & twice %in% studies$used)
  ), likelihood)
}

# Leaves out the rows that lack a moderator, or stops if `missing` is "fail".
without_gaps <- function(studies, missing) {
  gaps <- moderator_gaps(studies$moderators$frame)[studies$used, , drop = FALSE]
  if (!any(gaps)) {
    return(studies)
  }
  variables <- colnames(gaps)[colSums(gaps) > 0]
  lacking <- rowSums(gaps) > 0
  if (missing == "fail") {
    refuse_studies(lacking, used_labels(studies), variables, "is missing", "Fill it in.")
  }
  reason <- paste("for missing values in", enumerate(backtick(variables)))
  leave_out(studies, lacking, reason, if (missing == "complete") inform else warn)
}

# `known` has a row for each part and a column for each label.
note_halves <- function(studies, known) {
  for (part in 1:2) {
    lacking <- !known[part, studies$used]
    if (all(lacking)) {
      abort(
        "no_studies", "No study has the counts for ", accuracy_parts[[part]], ". Pool ",
        accuracy_parts[[3L - part]], " alone with proportion()."
      )
    }
    if (any(lacking)) {
      studies <- add_note(
        studies, inform, "half_table", "Only ", accuracy_parts[[3L - part]], " is known for ",
        name_studies(used_labels(studies)[lacking]), "."
      )
    }
  }
  studies
}

note_repeated_tables <- function(studies) {
  labels <- used_labels(studies)
  if (anyDuplicated(labels) == 0L) {
    return(studies)
  }
  add_note(
    studies, warn, "repeated_labels", "The tables of ", name_studies(labels[duplicated(labels)]),
    " are treated as independent. If they count the same people, as at several thresholds, the ",
    "intervals may be too narrow. Use one table a study, or give each sample its own label."
  )
}

# The studies for whichever part has fewer, less that part's coefficients.
spare_tables <- function(studies) {
  x <- studies$moderators$x
  part <- part_of(studies$used)
  min(vapply(1:2, function(j) sum(part == j) - qr(rows_of(x, part == j))$rank, 0))
}

count_tables <- function(fit) length(unique(table_of(fit$used)))

with_accuracy_term <- function(studies, correlated) {
  rows <- seq_along(studies$labels)
  levels <- studies$labels[part_of(rows) == 1L]
  if (anyDuplicated(levels) > 0L) levels <- make.unique(as.character(levels), " #")
  grouping <- list(name = "study", code = table_of(rows), levels = levels)
  z <- accuracy_columns(intercept_matrix[rep(1L, length(rows)), , drop = FALSE], part_of(rows))
  new_studies(studies, dependence = list(terms = list(term_of_columns(grouping, z, correlated))))
}
