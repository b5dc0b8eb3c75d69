# The sentences of write_up() about who was studied, and what the effect means for them.

# The fit's row of findings(): the one given, or that at the typical baseline if there is one.
finding_of <- function(fit, given) {
  given %||% if (is_intercept_only(fit)) tryCatch(findings(fit), metaem_error = \(error) NULL)
}

sample_prose <- function(fit, named = TRUE) {
  totals <- study_totals(fit)
  outcome <- if (named) wording_of(fit)$outcome
  count <- count_of(totals$studies, "study", "studies")
  if (has_several_effects(fit)) {
    studies <- study_grouping(fit)
    count <- groups_prose(fit, max(studies$code), studies$noun %||% studies$name)
    count <- paste(count_of(fit$k, "effect"), "from", count)
  }
  arms <- escape(arm_names(fit))
  compares <- has_null_effect(fit_scale(fit))
  c(
    paste0(
      "The analysis", if (!is.null(outcome)) paste(" of", escape(lower_first(outcome))),
      " included ", count,
      if (!is.na(totals$participants)) paste(" with", count_of(totals$participants, "participant")),
      if (length(arms) == 2L && compares) paste0(", comparing ", arms[[1L]], " with ", arms[[2L]]),
      "."
    ),
    events_prose(fit, totals, arms)
  )
}

events_prose <- function(fit, totals, arms) {
  if (anyNA(totals$events)) {
    return(NULL)
  }
  events <- vapply(totals$events, with_commas, "")
  among <- if (!anyNA(totals$times)) {
    paste(" in", vapply(signif(totals$times, 6L), with_commas, ""), escape(time_unit(fit)))
  } else if (length(events) == 2L) {
    paste(" among", vapply(totals$sizes, with_commas, ""), "participants")
  }
  where <- if (length(arms) == 2L) paste(" with", arms) else paste(" in the", default_arms)
  each <- paste0(events, c(if (totals$events[[1L]] == 1) " event" else " events", ""), among)
  each <- if (length(events) == 2L) paste0(each, where) else each[[1L]]
  paste0("There ", if (totals$events[[1L]] == 1) "was " else "were ", enumerate(each), ".")
}

default_arms <- c("treatment groups", "control groups")

absolute_method_prose <- function(row) {
  if (!is.null(row) && !is.na(row$baseline) && row$measure != "Risk difference") {
    paste0(citing("Absolute effects apply the pooled ratio to a baseline", "handbook"), ".")
  }
}

absolute_prose <- function(row) {
  if (is.null(row)) {
    return(NULL)
  }
  per <- attr(row, "per")
  unit <- paste(c("per", with_commas(per), stats::na.omit(row$units)), collapse = " ")
  lead <- paste0(percent(row$level), " CI ")
  difference <- escape(difference_cell(row, unit, lead))
  c(
    if (!is.na(row$baseline) && !is.na(row$difference)) {
      typical <- grepl(typical_note, row$notes, fixed = TRUE)
      paste0(
        "At ", if (typical) "the control groups' " else "an assumed baseline ",
        if (is.na(row$nnt)) "rate" else "risk", " of ", show_people(row$baseline, row), " ",
        escape(unit), ", that is ", difference, "."
      )
    } else if (!is.na(row$difference) && row$measure == "Standardized mean difference") {
      paste0("Restated on a familiar scale, that is ", difference, ".")
    },
    if (!is.na(row$certainty)) paste0("The certainty of the evidence was ", row$certainty, ".")
  )
}
