# The table of findings() in words, for the console and for documents.

is_whole_findings <- function(x) {
  all(findings_columns %in% names(x)) && !is.null(attr(x, "per")) && nrow(x) > 0L
}

#' @export
format.metaem_findings <- function(x, ...) {
  if (!is_whole_findings(x)) {
    return(NextMethod())
  }
  rows <- lapply(seq_len(nrow(x)), function(i) lapply(x, `[[`, i))
  cells <- t(vapply(rows, finding_cells, character(8L), attr(x, "per")))
  marked <- mark_notes(x)
  cells[, 1L] <- paste0(cells[, 1L], marked$notes)
  cells[, 8L] <- paste0(cells[, 8L], marked$footnotes)
  arms <- attr(x, "arms") %||% c("treatment", "control")
  levels <- unique(stats::na.omit(x$level))
  interval <- if (length(levels) == 1L) paste0(" (", percent(levels), " CI)") else " (CI)"
  colnames(cells) <- c(
    "Outcome", "Participants (studies)", paste0("Effect", interval), paste("With", arms[[2L]]),
    paste0(c(paste("With", arms[[1L]]), "Difference", "Number needed to treat"), interval),
    "Certainty (GRADE)"
  )
  shown <- as.data.frame(cells[, colSums(cells != "") > 0L, drop = FALSE])
  if (length(levels) > 1L) {
    each <- paste(vapply(x$level, percent, ""), "for", x$outcome)[!is.na(x$level)]
    marked$key <- c(marked$key, paste0("Intervals are ", enumerate(each, most = Inf), "."))
  }
  structure(shown, notes = marked$key)
}

#' @export
print.metaem_findings <- function(x, ...) {
  if (!is_whole_findings(x)) {
    return(NextMethod())
  }
  cells <- format(x)
  cells$Heterogeneity <- ifelse(is.na(x$I2), "", paste("I2 =", show_percent(x$I2)))
  headings <- format(paste0(names(cells)[-1L], ":"))
  for (i in seq_len(nrow(cells))) {
    row <- unlist(cells[i, -1L])
    say(cells[[1L]][[i]])
    writeLines(c(paste(" ", headings, row)[nzchar(row)], ""))
  }
  say_wrapped(attr(cells, "notes"))
  invisible(x)
}

# Each distinct note gets a number, in the order of reading.
mark_notes <- function(x) {
  lines <- lapply(x[c("notes", "footnotes")], function(text) {
    lapply(strsplit(or_else(text, ""), "\n", fixed = TRUE), function(line) line[nzchar(line)])
  })
  distinct <- unique(unlist(Map(c, lines$notes, lines$footnotes)))
  marks <- lapply(lines, vapply, function(own) {
    if (length(own) > 0L) paste0(" [", toString(sort(match(own, distinct))), "]") else ""
  }, "")
  c(marks, list(key = paste0("[", seq_along(distinct), "] ", distinct, recycle0 = TRUE)))
}

finding_cells <- function(row, per) {
  unit <- paste("per", with_commas(per))
  if (!is.na(row$units)) unit <- paste(unit, row$units)
  size <- if (!is.na(row$studies)) count_of(row$studies, "study", "studies") else ""
  if (!is.na(row$participants)) size <- paste0(with_commas(row$participants), " (", size, ")")
  risks <- show_people(unlist(row[c("baseline", "treated", "treated_lower", "treated_upper")]), row)
  c(
    row$outcome, size, effect_cell(row),
    if (is.na(row$baseline)) "" else paste(risks[[1L]], unit),
    if (is.na(row$treated)) "" else and_limits(paste(risks[[2L]], unit), risks[3:4]),
    difference_cell(row, unit), nnt_cell(row, per),
    if (is.na(row$certainty)) "Not assessed" else upper_first(row$certainty)
  )
}

and_limits <- function(estimate, limits, lead = "") {
  if ("NA" %in% limits) estimate else paste0(estimate, " (", lead, show_range(limits), ")")
}

# Whole people, unless the baseline is so rare that they would hide the effect.
show_people <- function(x, row) {
  size <- or_else(row$baseline, 100)
  decimals <- if (size >= 10) 0 else 1 - floor(log10(size))
  vapply(x, function(value) {
    own <- if (isTRUE(value != 0)) max(decimals, -floor(log10(2 * abs(value)))) else decimals
    shown <- formatC(value, digits = min(max(own, 0), 6), format = "f", big.mark = ",")
    if (is.infinite(value)) "infinity" else trimws(shown)
  }, "", USE.NAMES = FALSE)
}

effect_cell <- function(row) {
  values <- unlist(row[c("estimate", "lower", "upper")])
  if (all(is.na(values))) {
    return("Not estimated")
  }
  scale <- new_scale(row$measure, row$measure)
  scale[c("per", "time")] <- row[c("shown_per", "units")]
  shown <- if (grepl("\\bratio\\b", row$measure, ignore.case = TRUE)) {
    effects_prose(log(values), measure_scale("ratio"), 2L)
  } else {
    effects_prose(values, scale, 2L)
  }
  and_limits(paste0(shown_label(scale), if (is_frequency(scale)) ":", " ", shown[[1L]]), shown[-1L])
}

is_in_people <- function(row) !is.na(row$baseline) || identical(row$measure, "Risk difference")

difference_cell <- function(row, unit, lead = "") {
  values <- unlist(row[difference_columns])
  if (is.na(row$difference)) {
    return("")
  }
  if (is_in_people(row)) {
    shown <- show_people(abs(values), row)
    words <- c(" fewer", " more")
  } else {
    shown <- effects_prose(abs(values), unnamed_scale(), 2L)
    if (!is.na(row$units)) shown[[1L]] <- paste(shown[[1L]], row$units)
    words <- c(" lower", " higher")
    unit <- NULL
  }
  shown <- ifelse(is.na(values), "NA", paste0(shown, words[1L + (values >= 0)]))
  and_limits(paste(c(shown[[1L]], unit), collapse = " "), shown[-1L], lead)
}

# Altman (1998): where the difference may be zero, the interval passes through infinity.
nnt_cell <- function(row, per, lead = "") {
  if (is.na(row$nnt)) {
    return("")
  }
  values <- unlist(row[difference_columns])
  needed <- vapply(ceiling(signif(per / abs(values), 12L)), with_commas, "")
  named <- if (is.na(row$better)) {
    paste(needed, ifelse(values < 0, "for one fewer", "for one more"))
  } else {
    paste(ifelse((values < 0) == (row$better == "lower"), "NNTB", "NNTH"), needed)
  }
  named[values %in% 0] <- needed[values %in% 0] <- "infinity"
  limits <- if (anyNA(values)) {
    "NA"
  } else if (values[[2L]] < 0 && values[[3L]] > 0) {
    c(named[[2L]], "infinity", named[[3L]])
  } else {
    needed[-1L][order(-abs(values[-1L]))]
  }
  and_limits(named[[1L]], limits, lead)
}

#' @export
print.metaem_review <- function(x, ...) {
  table <- review_effects(x)
  rows <- lapply(seq_along(x), function(i) lapply(table, `[[`, i))
  methods <- vapply(x, function(fit) {
    if (inherits(fit, "metaem_fit")) describe_method(fit) else ""
  }, "")
  say("Review of ", count_of(length(x), "outcome"), ", each pooled on its own")
  for (method in setdiff(methods, "")) {
    own <- paste0(": ", enumerate(names(x)[methods == method]))
    say_wrapped(paste0(method, if (!all(methods %in% c(method, ""))) own))
  }
  text <- cbind(
    table$studies, with_commas(table$participants), vapply(rows, effect_cell, ""),
    show_percent(table$I2)
  )
  levels <- enumerate(vapply(unique(stats::na.omit(table$level)), percent, ""), "or")
  colnames(text) <- c("studies", "participants", paste0("effect (", levels, " interval)"), "I2")
  say()
  print_text_table(or_else(text, "NA"), names(x))
  say_review_notes(x)
  invisible(x)
}

# A review may have hundreds of notes, so each gives only its first sentence.
say_review_notes <- function(review) {
  notes <- lapply(review, function(fit) if (is_unfitted(fit)) fit$reason else fit[["notes"]])
  if (sum(lengths(notes)) > 0L) say("\nNotes in brief; print an outcome for its advice:")
  for (i in which(lengths(notes) > 0L)) {
    brief <- paste(first_sentence(notes[[i]]), collapse = " ")
    say_wrapped(paste0(names(review)[[i]], ": ", brief))
  }
}

#' @export
print.metaem_unfitted <- function(x, ...) {
  say_wrapped(paste0(if (!has_no_total(x)) "This outcome could not be fitted. ", x$reason))
  if (has_no_total(x)) print(effect_size(x$data))
  invisible(x)
}
