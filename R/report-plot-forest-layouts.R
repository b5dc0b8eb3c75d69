# The layouts of a forest plot. They move and name its parts, and change no number.

# `totals` rename the diamonds' rows, and `terms` turns a row of tests into its symbols and text.
forest_layout <- function(name = "standard") {
  switch(name,
    standard = list(
      heading = "Study", square = "grey45", diamond = plot_colours$pooled, favours = "Favours",
      arrange = standard_columns, terms = standard_terms
    ),
    revman = list(
      heading = "Study or Subgroup", square = "#3F6FD8", diamond = "black", favours = "Favours",
      arrange = revman_columns, terms = revman_terms, totals = c("Subtotal", "Total"),
      states_level = TRUE
    ),
    jama = list(
      heading = "Source", square = "#4F6D7A", diamond = "#2B8CB5", favours = "Favors",
      arrange = jama_columns, terms = jama_terms, totals = c("Subtotal", "Overall")
    )
  )
}

# Each of these takes the table's `parts`, which are lists of columns, and gives its two sides.
# `about` has the `level`, and the `measure` and `method` in words.
standard_columns <- function(parts, about) {
  list(left = c(parts$own, parts$arms), right = c(parts$estimates, parts$weights, parts$bias))
}

revman_columns <- function(parts, about) {
  heading <- paste(c(about$method, paste(percent(about$level), "CI")), collapse = ", ")
  text <- trimws(paste(parts$estimates[[1L]]$text, parts$estimates[[2L]]$text))
  effect <- table_column(heading, text, span = wrap_text(about$measure, 28L))
  list(left = c(parts$own, parts$arms, parts$weights, list(effect)), right = parts$bias)
}

jama_columns <- function(parts, about) {
  limits <- parts$estimates[[2L]]$text
  # A hyphen beside a minus sign would be misread.
  between <- if (any(grepl("-", limits, fixed = TRUE))) " to " else "-"
  limits <- sub("^\\[(.*), (.*)\\]$", paste0("(\\1", between, "\\2)"), limits)
  effect <- table_column(
    paste0(wrap_text(about$measure, 22L), "\n(", percent(about$level), " CI)"),
    trimws(paste(parts$estimates[[1L]]$text, limits)), hjust = 0
  )
  weights <- lapply(parts$weights, function(column) {
    table_column(paste0(column$heading, ", %"), sub("%", "", column$text), span = column$span)
  })
  arms <- join_columns(parts$arms, c("Events", "Total"), "%s/%s", "Events/total")
  arms <- join_columns(arms, c("Mean", "SD"), "%s (%s)", "Mean (SD)")
  list(left = c(parts$own, arms, list(effect)), right = c(weights, parts$bias))
}

# Makes one column of each two neighbours with these `headings`.
join_columns <- function(columns, headings, format, heading) {
  found <- field_of(columns, "heading", "")
  first <- which(found == headings[[1L]] & c(found[-1L], "") == headings[[2L]])
  columns[first] <- Map(function(one, two) {
    cells <- lapply(list(one$text, two$text), function(x) replace(x, !nzchar(x), "NA"))
    text <- sprintf(format, cells[[1L]], cells[[2L]])
    table_column(heading, replace(text, !nzchar(paste0(one$text, two$text)), ""), span = one$span)
  }, columns[first], columns[first + 1L])
  columns[!seq_along(columns) %in% (first + 1L)]
}

# In RevMan's words. It has none for a likelihood of counts or of t, which the caption names.
revman_method <- function(fit) {
  inverse <- fit$likelihood == "normal" && is_weighted_least_squares(fit) && !has_own_weights(fit)
  peto <- identical(attr(fit$response, "measure"), "PETO")
  c(
    if (is_mantel(fit)) "M-H" else if (peto) "Peto" else if (inverse && !has_prior(fit)) "IV",
    if (is_random(fit)) "Random" else "Fixed"
  )
}

# What is written beside each row. The plot's data keep the bare labels.
shown_labels <- function(rows, layout, groups, level, renames) {
  labels <- rows$label
  headings <- rows$kind == "heading"
  if (!is.null(groups$name)) labels[headings] <- paste0(groups$name, ": ", labels[headings])
  if (renames && !is.null(layout$totals)) {
    pooled <- rows$kind == "pooled"
    totals <- layout$totals[1L + (rows$block[pooled] == max(rows$block))]
    if (isTRUE(layout$states_level)) totals <- paste0(totals, " (", percent(level), " CI)")
    labels[pooled] <- ifelse(labels[pooled] == moderated_label, moderated_label, totals)
  }
  labels
}
