# Rows that share a label are probably several effects from one study, which are not independent.

note_repeated_labels <- function(studies, spec) {
  labels <- used_labels(studies)
  shared <- shares_controls(studies)
  if (shared && !has_dependence(studies)) {
    return(add_note(
      studies, warn, "repeated_labels", "A control group is counted more than once, so the ",
      "intervals are too narrow. ", combine_advice
    ))
  }
  # A shared control does not allow for a trial's other outcomes.
  outcomes <- shared && length(given_groupings(studies)) == 1L &&
    !lies_within(match(labels, labels), studies$dependence$errors$code[studies$used])
  linked <- any(names(studies$dependence) != "spread")
  if (anyDuplicated.default(labels) == 0L || linked && !outcomes) {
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
    name_studies(labels[duplicated(labels)]), ". ",
    if (count > 1L) paste0("To allow for that, use\n  ", multilevel_call(studies, spec), "\n"),
    "If the rows are independent samples, give each its own label in `study`."
  )
  keep_note(studies, note)
}

# The user's call with a random term for the studies, as text. A common effect or a selection model
# takes none, but its intervals can be robust.
multilevel_call <- function(studies, spec, by = label_source(studies)) {
  formula <- studies$formula
  others <- kept_arguments(studies$call, spec)
  if (!is.null(by) && is.null(others$selection) && spec$model == "random") {
    term <- call("(", call("|", 1, by))
    formula[[3L]] <- if (identical(formula[[3L]], 1)) term else call("+", formula[[3L]], term)
  } else {
    others$cluster <- by
  }
  data <- studies$call$data
  # do.call() leaves values where the expressions would be.
  data <- if (is.language(data)) data else if (!is.null(data)) quote(data)
  deparse1(as.call(c(quote(meta_em), formula, data, others)))
}

# All but the test, which is to be the robust one, and what only meta_classic() takes.
kept_arguments <- function(call, spec) {
  if (spec$class == "meta_classic") {
    kept <- as.list(call)[names(call) %in% c("subset", "study", "level", "errors", "checked")]
    model <- if (spec$model == "common") "common"
    return(c(Filter(is_short, kept), model = model, likelihood = "normal"))
  }
  Filter(is_short, as.list(call)[!names(call) %in% c("", "formula", "data", "test")])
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
