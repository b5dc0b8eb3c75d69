# What the report of each kind of result holds.

# nolint start: object_name_linter, object_length_linter.

#' @export
report_blocks.default <- function(x, ...) prose_blocks(write_up(x, ...))

#' @export
report_blocks.metaem_findings <- function(x, ...) {
  check_dots_empty(...)
  list(findings_block(x))
}

#' @export
report_blocks.metaem_ipd <- function(x, ...) {
  c(NextMethod(), list(figure_block(function() plot(x), "Forest plot.")))
}

#' @export
report_blocks.metaem_review <- function(x, ...) {
  given <- report_arguments(x, list(...))
  text <- do.call(write_up, c(list(x), given$analyses, list(given$table)))
  c(prose_blocks(text), review_tables(x, given$table), forest_blocks(x))
}

#' @export
report_blocks.metaem_fit <- function(x, ...) {
  x <- check_fit(x, "x")
  if (!is_intercept_only(x)) {
    return(c(NextMethod(), list(coefficients_block(x)), forest_blocks(as_review(x))))
  }
  given <- report_arguments(x, list(...))
  text <- do.call(write_up, c(list(x), given$analyses, list(given$table)))
  groups <- Filter(function(analysis) inherits(analysis, "metaem_subgroups"), given$analyses)
  c(
    prose_blocks(text), review_tables(as_review(x), given$table), forest_blocks(as_review(x)),
    lapply(unname(groups), function(analysis) {
      caption <- paste0("Forest plot by ", readable_name(x, analysis$by), ".")
      figure_block(function() plot(analysis), caption)
    })
  )
}

# nolint end

# Sorts `...` into the `table` of findings, given or made, and the `analyses` for write_up().
report_arguments <- function(x, arguments) {
  is_table <- vapply(arguments, inherits, NA, "metaem_findings")
  named <- names(arguments) %||% character(length(arguments))
  for_table <- !is_table & !named %in% c("", "digits", "prediction")
  if (any(is_table) && sum(is_table | for_table) > 1L) {
    abort("bad_argument", "Give one table from findings(), or its arguments, but not both.")
  }
  table <- if (any(is_table)) arguments[is_table][[1L]]
  list(
    table = table %||% do.call(findings, c(list(x), arguments[for_table])),
    analyses = arguments[!is_table & !for_table]
  )
}

findings_block <- function(table) {
  if (!is_whole_findings(table)) {
    abort("bad_argument", "The table must have all the columns that findings() gave it.")
  }
  arms <- attr(table, "arms")
  about <- if (!is.null(arms)) paste0(": ", arms[[1L]], " compared with ", arms[[2L]])
  cells <- format(table)
  key <- c(
    "CI, confidence interval.",
    if (any(!is.na(table$better) & !is.na(table$nnt))) {
      "NNTB and NNTH, the number needed to treat for one more person to benefit, or to be harmed."
    } else if (!all(is.na(table$nnt))) {
      "The number needed to treat is for one person fewer, or one more, to have the event."
    }
  )
  notes <- c(attr(cells, "notes"), paste(key, collapse = " "))
  table_block(cells, paste0("Summary of findings", about, "."), notes)
}

fitted_outcomes <- function(review) Filter(function(x) inherits(x, "metaem_fit"), unclass(review))

review_tables <- function(review, table) {
  fits <- Filter(function(fit) is_intercept_only(fit) && fit$converged, fitted_outcomes(review))
  if (length(fits) == 0L) {
    return(list(findings_block(table)))
  }
  cells <- as.data.frame(t(vapply(fits, evidence_cells, character(5L))))
  cells <- cbind(Outcome = names(fits), cells)
  note <- paste(
    "These bear on imprecision, inconsistency and publication bias. Risk of bias and indirectness",
    "cannot be read from the results. A dash means too few studies, or that it does not apply."
  )
  list(findings_block(table), table_block(cells, "Evidence that bears on certainty.", note))
}

# The Cochrane Handbook's least number of studies for a test of asymmetry.
fewest_for_funnel <- 10L

evidence_cells <- function(fit) {
  scale <- fit_scale(fit)
  limits <- coefficient_limits(fit, 1L, fit$level)
  spread <- heterogeneity(fit)$I2
  events <- sum(study_totals(fit)$events)
  asymmetry <- if (fit$k >= fewest_for_funnel && has_null_effect(scale)) {
    tryCatch(
      suppressMessages(funnel_test(fit))$p.value,
      metaem_error = function(error) NULL, metaem_warning = function(warning) NULL
    )
  }
  cells <- list(
    Events = if (!is.na(events)) with_commas(events),
    `Interval includes no effect` = if (has_null_effect(scale) && !anyNA(limits)) {
      if (limits[[1L]] <= 0 && limits[[2L]] >= 0) "Yes" else "No"
    },
    I2 = if (!is.na(spread)) paste0(round(spread), "%"),
    `Prediction interval` = if (can_predict(fit)) {
      show_range(effects_prose(shown_prediction(fit)[c("pi_lower", "pi_upper")], scale, 2L))
    },
    `Funnel asymmetry` = if (isTRUE(asymmetry >= 0)) p_prose(asymmetry)
  )
  names(cells)[[3L]] <- text_runs(symbols$I2)
  vapply(cells, `%||%`, "", "-")
}

coefficients_block <- function(fit) {
  table <- coefficient_table(fit)
  shown <- apply(table[c("estimate", "lower", "upper")], 1L, effects_prose, unnamed_scale(), 2L)
  cells <- data.frame(
    upper_first(coefficient_words(fit)), shown[1L, ],
    apply(shown[-1L, , drop = FALSE], 2L, show_range),
    vapply(table$p_value, function(p) if (is.na(p)) "-" else sub("^p =? ?", "", p_prose(p)), "")
  )
  cells[is.na(table$estimate), -1L] <- "-"
  names(cells) <- c("Term", "Coefficient", paste(percent(fit$level), "CI"), "p")
  table_block(cells, paste0("Meta-regression, on the ", pooled_scale(fit_scale(fit)), "."))
}

forest_blocks <- function(review) {
  fits <- fitted_outcomes(review)
  Map(function(fit, name) {
    kind <- if (inherits(fit, "metaem_accuracy_fit")) "Diagnostic accuracy" else "Forest plot"
    figure_block(function() plot(fit), paste0(kind, if (name != "Outcome") paste(":", name), "."))
  }, fits, names(fits), USE.NAMES = FALSE)
}
