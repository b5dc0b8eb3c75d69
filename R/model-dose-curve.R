# The columns of a dose-response curve: any basis of the dose, less its value at the reference.

# nolint start: object_name_linter, object_length_linter.
#' @export
recode_moderators.metaem_dose <- function(studies, moderators) {
  reference <- studies$response$reference[studies$used]
  rows <- union(studies$used, reference)
  coded <- code_moderators(moderators, rows, studies$labels)
  kept <- which(coded$assign %in% dose_terms(moderators$terms, attr(studies$response, "dose"))$any)
  if (length(kept) == 0L) abort("unsupported", "A curve needs a term of the dose. Keep one.")
  x <- coded$x[, kept, drop = FALSE]
  coded$x <- rows_of(x, seq_along(reference)) - rows_of(x, match(reference, rows))
  refuse_studies(
    is.na(rowSums(coded$x)), used_labels(studies), deparse1(moderators$terms[[2L]]), "has no value",
    "Use a function that exists at every dose."
  )
  coded$assign <- coded$assign[kept]
  coded
}
# nolint end

# The numbers of the terms that involve the `dose` in `any` way, and of those with it `only`. The
# others are the same within a study, and cancel; a variable that is in none of the first is `idle`.
dose_terms <- function(terms, dose) {
  coding <- attr(terms, "factors") > 0
  variables <- as.list(attr(terms, "variables"))[-1L]
  is_dose <- vapply(variables, function(variable) dose %in% all.vars(variable), NA)
  if (length(coding) == 0L) {
    return(NULL)
  }
  any <- colSums(coding[is_dose, , drop = FALSE]) > 0
  list(
    any = which(any), only = which(any & colSums(coding[!is_dose, , drop = FALSE]) == 0),
    idle = rownames(coding)[rowSums(coding[, any, drop = FALSE]) == 0]
  )
}

# The columns of the curve that each study has its own of, and a check that all the terms matter.
curve_columns <- function(studies) {
  dose <- attr(studies$response, "dose")
  terms <- dose_terms(studies$moderators$terms, dose)
  if (length(terms$idle) > 0L || length(terms$only) == 0L) {
    abort(
      "bad_moderator", "A study is compared with itself, so a moderator can only change its ",
      "curve. Write ~ ", dose, " * ", c(terms$idle, "moderator")[[1L]], "."
    )
  }
  studies$moderators$assign %in% terms$only
}

with_random_curves <- function(studies) {
  z <- studies$moderators$x[, curve_columns(studies), drop = FALSE]
  z <- rows_of(z, spread_rows(studies, seq_len(studies$k)))
  dependence <- studies$dependence
  dependence$terms <- list(term_of_columns(dependence$errors[c("name", "code", "levels")], z, TRUE))
  new_studies(studies, dependence = dependence)
}
