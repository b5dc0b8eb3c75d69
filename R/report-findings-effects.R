# The numbers of findings(): what each fit pooled, and its effect in people.

# A list of columns, with an entry for each outcome.
review_effects <- function(review) {
  if (length(review) == 0L) abort("bad_argument", "The review has no outcomes.")
  rows <- lapply(unname(unclass(review)), function(fit) {
    found <- outcome_effect(fit)
    replace(no_effect, names(found), found)
  })
  c(list(outcome = names(review)), join_fields(rows))
}

# `kind` is the scale's short heading, and `typical` the control groups' risk or rate.
no_effect <- list(
  studies = NA_integer_, participants = NA_real_, events = NA_real_, measure = NA_character_,
  kind = NA_character_, estimate = NA_real_, lower = NA_real_, upper = NA_real_, level = NA_real_,
  typical = NA_real_, I2 = NA_real_, shown_per = 1, units = NA_character_, notes = ""
)

# Any of the fields of `no_effect`, for one member of a review.
outcome_effect <- function(fit) UseMethod("outcome_effect")

# nolint start: object_name_linter, object_length_linter.

#' @export
outcome_effect.default <- function(fit) {
  abort("bad_argument", "Each outcome of a review must be a fit, not a ", class(fit)[[1L]], ".")
}

#' @export
outcome_effect.metaem_unfitted <- function(fit) list(notes = unfitted_prose(fit))

#' @export
outcome_effect.metaem_fit <- function(fit) {
  fit <- unclass(check_fit(fit))
  scale <- fit_scale(fit)
  totals <- study_totals(fit)
  found <- list(
    studies = totals$studies, participants = totals$participants, events = sum(totals$events),
    measure = scale$natural_label, level = fit$level
  )
  if (!is_intercept_only(fit) || fit$status == "not_converged") {
    why <- if (is_intercept_only(fit)) "did not converge" else "has moderators"
    return(c(found, notes = paste0("The model ", why, ", so there is no pooled effect.")))
  }
  effect <- to_natural(c(fit$coefficients, coefficient_limits(fit, 1L, fit$level)), scale)
  c(found, list(
    kind = scale$measure %||% "", estimate = effect[[1L]], lower = effect[[2L]],
    upper = effect[[3L]], typical = totals$typical, I2 = heterogeneity(fit)$I2,
    shown_per = shown_per(scale),
    units = if (any(scale$measure == c("IRR", "Rate"))) time_unit(fit) else NA_character_,
    notes = paste(finding_notes(fit, totals), collapse = "\n")
  ))
}

# nolint end

first_sentence <- function(text) {
  sub("\"[^\"]*\"(*SKIP)(*FAIL)|(?<=\\.) [A-Z`].*", "", gsub("\\s+", " ", text), perl = TRUE)
}

unfitted_prose <- function(fit) {
  reason <- first_sentence(fit$reason)
  if (any(c("metaem_no_studies", "metaem_no_response") %in% fit$kind)) {
    reason <- "No study gave a result that could be pooled."
  }
  paste("Not estimated.", gsub("`", "\"", reason, fixed = TRUE))
}

finding_notes <- function(fit, totals) {
  c(
    if (totals$eventless > 0L) {
      "The totals include studies with no events, or only events, which do not inform the ratio."
    },
    if (totals$repeated) "Several results of one study were treated as independent.",
    if (!is.null(fit$selection) || isTRUE(fit$filled > 0L)) "Adjusted for publication bias."
  )
}

# The `studies` and `participants`, and each arm's `events`, `sizes` and `times`; NA where a study
# does not say, or a person may stand in several rows. Trials that have no events count.
study_totals <- function(fit) {
  response <- unclass(fit$response)
  observed <- fit$used[seq_len(fit$k - (fit$filled %||% 0L))]
  silent <- if (!is.null(response$events2)) {
    events <- response$events1 + response$events2
    size <- if (is.null(response$n1)) Inf else response$n1 + response$n2
    idle <- which(events == 0 | events == size)
    idle[!idle %in% observed]
  }
  rows <- c(observed, silent)
  several <- anyDuplicated(fit$labels[rows]) > 0L || has_several_effects(fit)
  total <- function(...) {
    columns <- response[c(...)[c(...) %in% names(response)]]
    if (several || length(columns) == 0L) NA_real_ else vapply(columns, \(x) sum(x[rows]), 0)
  }
  events <- total("events1", "events2", "events")
  sizes <- total("n1", "n2")
  times <- total("time1", "time2")
  everyone <- if (several) NA_real_ else sum(study_sizes(fit, response)[rows])
  list(
    studies = studies_in_total(fit, rows, silent), participants = everyone, events = unname(events),
    sizes = unname(sizes), times = unname(times), eventless = length(silent),
    typical = unname(events[2L] / if (anyNA(times)) sizes[2L] else times[2L]),
    repeated = several && !has_dependence(fit)
  )
}

# Effects that were given ready-made may still have their sizes beside them in the data.
study_sizes <- function(fit, response) {
  sizes <- function(x) or_else(if (is.numeric(x[["n2"]])) x[["n1"]] + x[["n2"]], x[["n"]])
  own <- or_else(sizes(response), if (!is.null(response[["design"]])) response[["n1"]])
  arms <- .subset(fit$data, c("n1", "n2"))
  if (is.null(own) && is.numeric(arms$n1)) own <- sizes(arms)[fit$rows]
  if (length(own) == 0L) NA_real_ else own
}

studies_in_total <- function(fit, rows, silent) {
  if (!has_dependence(fit)) {
    return(length(unique(fit$labels[rows])))
  }
  max(study_grouping(fit)$code) + length(setdiff(fit$labels[silent], used_labels(fit)))
}

# The measures that a baseline turns into an absolute effect.
risk_kinds <- c("RR", "OR", "HR", "RD", "IRR")

treated_risk <- function(effect, baseline, kind) {
  risks <- cbind(
    RR = baseline * effect, OR = stats::plogis(stats::qlogis(pmin(baseline, 1)) + log(abs(effect))),
    HR = 1 - (1 - pmin(baseline, 1))^effect, RD = baseline + effect, IRR = baseline * effect
  )
  risks[cbind(seq_along(kind), match(kind, colnames(risks)))]
}

with_risks <- function(table, stated, per) {
  kind <- table$kind
  most <- ifelse(kind %in% "IRR", Inf, 1)
  refuse_outcomes(
    stated <= 0 | stated >= most, table$outcome, "baseline", "is not a risk above 0 and below 1",
    "For 50 per 1,000, give 0.05."
  )
  typical <- replace(table$typical, !kind %in% risk_kinds | table$typical == 0, NA)
  baseline <- or_else(replace(stated, is.na(kind), NA), replace(typical, typical >= most, NA))
  effects <- table[c("estimate", "lower", "upper")]
  risks <- lapply(effects, treated_risk, baseline, kind)
  # An infinite ratio is no estimate, and a risk difference does not need the typical baseline.
  impossible <- is.finite(table$estimate) & (risks$estimate > most | risks$estimate < 0)
  refuse_outcomes(
    impossible & !(kind == "RD" & is.na(stated)), table$outcome, "baseline",
    "would put the risk with treatment outside 0 to 1", "Give another, or pool odds ratios."
  )
  cut <- risks$upper > most | risks$lower < 0
  risks <- lapply(risks, function(risk) pmin(pmax(risk, 0), most))
  risks$estimate[!is.finite(table$estimate)] <- NA
  differences <- Map(function(risk, effect) {
    ifelse(kind %in% "RD", effect, risk - baseline)
  }, risks, effects)
  table$baseline <- per * baseline
  table[c("treated", "treated_lower", "treated_upper")] <- lapply(risks, `*`, per)
  table[difference_columns] <- lapply(differences, `*`, per)
  table$nnt <- ifelse(kind %in% "IRR", NA_real_, 1 / abs(differences$estimate))
  table <- noting(table, !is.na(baseline) & is.na(stated), typical_note)
  table <- noting(table, cut, "The interval of the risk with treatment stops at none or all.")
  noting(table, kind %in% risk_kinds & is.na(baseline), "No baseline risk was available.")
}

typical_note <- "The baseline is that of all the control groups together."

difference_columns <- c("difference", "difference_lower", "difference_upper")

noting <- function(table, rows, note) {
  rows <- which(rows)
  old <- table$notes[rows]
  if (length(note) > 1L) note <- note[rows]
  table$notes[rows] <- paste0(old, ifelse(nzchar(old), "\n", ""), note)
  table
}

with_familiar_scale <- function(table, sd) {
  refuse_outcomes(sd <= 0 | is.infinite(sd), table$outcome, "sd", "is not positive", "Correct it.")
  refuse_outcomes(
    table$kind == "SMD" & !is.na(table$units) & is.na(sd), table$outcome, "units", "needs `sd`",
    "Give the SD of that scale too."
  )
  factor <- ifelse(table$kind == "MD", 1, sd)
  table[difference_columns] <- Map(function(difference, effect) {
    or_else(difference, factor * effect)
  }, table[difference_columns], table[c("estimate", "lower", "upper")])
  note <- paste0("The difference is the standardized one times an SD of ", signif(sd, 4L), ".")
  noting(table, !is.na(sd) & !is.na(table$kind), note)
}
