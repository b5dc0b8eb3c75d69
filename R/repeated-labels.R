# Rows that share a label are probably several effects from one study, which are not independent.

note_repeated_labels <- function(studies) {
  labels <- studies$labels[studies$used]
  if (anyDuplicated(labels) == 0L || has_dependence(studies)) {
    return(studies)
  }
  count <- length(unique(labels))
  note <- paste0(
    "These ", count_of(length(labels), "effect"), " come from ",
    count_of(count, "study", "studies"),
    " but are treated as independent, so the intervals may be too narrow."
  )
  warn(
    "repeated_labels", note, " There are several rows for ",
    name_studies(unique(labels[duplicated(labels)])), ". ",
    if (count > 1L) paste0("To allow for that, use\n  ", multilevel_call(studies), "\n"),
    "If the rows are independent samples, give each its own label in `study`."
  )
  studies$notes <- c(studies$notes, note)
  studies
}

# The user's call with a random term for the studies, as text.
multilevel_call <- function(studies) {
  formula <- studies$formula
  term <- call("(", call("|", 1, label_source(studies)))
  formula[[3L]] <- if (identical(formula[[3L]], 1)) term else call("+", formula[[3L]], term)
  # do.call() leaves values where the expressions would be.
  typed <- function(name, fallback) {
    given <- studies$call[[name]]
    if (is.language(given)) given else if (!is.null(given)) as.name(fallback)
  }
  arguments <- list(formula, typed("data", "data"), subset = typed("subset", "rows"))
  deparse1(as.call(c(quote(meta_em), arguments[lengths(arguments) > 0L])))
}

# An expression for the labels: a column that holds them, or else what the user gave.
label_source <- function(studies) {
  groups <- match(studies$labels, studies$labels)
  groups_alike <- function(column) {
    is.atomic(column) && identical(match(column[studies$rows], column[studies$rows]), groups)
  }
  alike <- names(Filter(groups_alike, studies$data))
  given <- studies$call$study
  named <- intersect(c(if (is.name(given) || is.character(given)) paste(given), "study"), alike)
  if (length(named) > 0L) {
    as.name(named[[1L]])
  } else if (is.language(given)) {
    given
  } else {
    as.name(c(alike, "study")[[1L]])
  }
}
