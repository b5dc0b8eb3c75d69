# The forest plot of a fit.

forest_plot <- function(fit, level, by, order, columns, xlim, ci, prediction, digits, wrap, tau2,
                        arms, favours, bias, tests, collapse, layout, overall) {
  order <- check_choice(order, c("data", "effect", "weight"), "order")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  wrap <- check_count(wrap, "wrap", least = 5L)
  layout <- forest_layout(check_choice(layout, c("standard", "revman", "jama"), "layout"))
  common <- if (identical(check_overall(overall), "both")) common_counterpart(fit)
  fit <- with_plotted_prediction(fit, prediction)
  hidden <- c(
    if (isFALSE(prediction)) "prediction",
    if (!check_flag(tests, "tests")) c("spread", "test")
  )
  groups <- plot_groups(fit, by, tau2, level)
  clusters <- plot_clusters(fit)
  if (check_flag(collapse, "collapse")) {
    studies <- collapsed_studies(fit, clusters, level)
    shown <- named_columns(fit, unname(c(columns, bias)), "columns")
    refuse_varying(fit, clusters, c(shown, if (!is.null(groups)) list(by = groups$membership)))
  } else {
    studies <- forest_studies(fit, ci, level)
  }
  studies <- sort_studies(studies, order)
  if (!is.null(clusters)) studies <- gather_clusters(studies, clusters)
  rows <- forest_rows(fit, studies, groups, level)
  if (!is.null(common)) {
    rows <- with_common_rows(rows, common, studies, plot_groups(common, by, tau2, level), level)
  }
  if (isFALSE(overall)) rows <- without_overall(rows)
  rows <- `row.names<-`(rows_of(rows, !rows$kind %in% hidden), NULL)
  scale <- plot_scale(fit)
  judged <- bias_table(fit, rows, bias)
  parts <- list(
    own = c(
      cluster_columns(fit, rows, clusters, collapse, wrap), extra_columns(fit, rows, columns, wrap)
    ),
    arms = if (!collapse) reported_columns(fit, rows, arms, columns),
    estimates = estimate_columns(rows, scale, digits, level, fit$response[["reported"]]),
    weights = if (!isFALSE(overall)) weight_columns(rows), bias = judged$columns
  )
  sides <- layout$arrange(parts, list(
    level = level,
    measure = if (identical(scale$measure, "g")) "Hedges' g" else shown_label(scale, TRUE),
    method = if (isTRUE(overall)) revman_method(fit)
  ))
  draw_forest(
    rows, scale, sides$left, sides$right, xlim, favours, judged$key,
    heading = if (isFALSE(clusters$labelled)) clusters$heading else layout$heading, wrap = wrap,
    caption = forest_caption(fit, rows, groups, ci, collapse, prediction, common), layout = layout,
    labels = shown_labels(rows, layout, groups, level, renames = is.null(common))
  )
}

# What the user asks for by name, in `columns`, is not shown twice.
reported_columns <- function(fit, rows, arms, columns) {
  raw <- unclass(fit$response)[setdiff(names(fit$response), columns)]
  if (isTRUE(arms)) arms <- plotted_arm_names(fit) %||% TRUE
  independent <- !has_dependence(fit) && anyDuplicated(used_labels(fit)) == 0L
  arm_columns(raw, rows, arms, totals = independent)
}

# One paragraph: the model, and then only what a reader could not tell from the plot.
forest_caption <- function(fit, rows, groups, ci, collapse, prediction, common) {
  predicts <- any(rows$kind == "prediction")
  sentences <- c(
    if (any(rows$kind == "pooled")) diamond_notes(fit, rows, groups, common),
    if (predicts || is.character(prediction)) prediction_note(fit, predicts, prediction),
    forest_study_notes(fit, rows, ci, collapse), status_note(fit)
  )
  if (length(sentences) > 0L) wrap_text(paste(sentences, collapse = " "), 100L)
}

diamond_notes <- function(fit, rows, groups, common) {
  percentiles <- is_resampled(fit) & is_intercept_only(fit) & !any(rows$kind == "end")
  c(
    model_note(fit), if (!is.null(common) && is_mantel(common)) model_note(common),
    robust_note(fit), narrow_note(c(fit$notes, groups$notes)),
    groups_note(groups, fit), if (any(rows$kind == "test")) differences_note(groups, fit),
    if (!is.null(fit$selection)) "Pooled effects are corrected for selective publication.",
    if (percentiles) "The overall interval is from bootstrap percentiles."
  )
}

forest_study_notes <- function(fit, rows, ci, collapse) {
  c(
    reversed_note(fit),
    if (!is.null(fit[["tails"]])) "Effects are corrected for heavy-tailed scores.",
    if (collapse) "Each line is the weighted mean of one study's effects.",
    if (fit$converged && all(is.na(rows$weight))) "No weights are shown, as some are negative.",
    study_notes(rows_of(rows, rows$kind != "none")),
    if (any(is.finite(rows$fitted))) "Orange ticks: the mean fitted from the study's moderators.",
    if (!draws_exact_counts(fit, ci)) zero_count_note(fit)
  )
}
