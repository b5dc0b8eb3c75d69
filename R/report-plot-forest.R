# The forest plot of a fit.

forest_plot <- function(fit, level, by, order, columns, xlim, ci, prediction, digits, wrap, tau2,
                        arms, favours, bias, tests, collapse) {
  order <- check_choice(order, c("data", "effect", "weight"), "order")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  wrap <- check_count(wrap, "wrap", least = 5L)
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
  rows <- `row.names<-`(rows_of(rows, !rows$kind %in% hidden), NULL)
  scale <- plot_scale(fit)
  judged <- bias_table(fit, rows, bias)
  draw_forest(
    rows, scale,
    left = c(
      cluster_columns(fit, rows, clusters, collapse, wrap), extra_columns(fit, rows, columns, wrap),
      if (!collapse) reported_columns(fit, rows, arms, columns)
    ),
    right = c(
      estimate_columns(rows, scale, digits, level, fit$response[["reported"]]), weight_column(rows),
      judged$columns
    ),
    xlim = xlim, favours = favours, key = judged$key, heading = clusters$heading %||% "Study",
    wrap = wrap, caption = forest_caption(fit, rows, groups, ci, collapse, prediction)
  )
}

# What the user asks for by name, in `columns`, is not shown twice.
reported_columns <- function(fit, rows, arms, columns) {
  raw <- unclass(fit$response)[setdiff(names(fit$response), columns)]
  if (isTRUE(arms) && !is.null(arm_names(fit))) arms <- upper_first(arm_names(fit))
  independent <- !has_dependence(fit) && anyDuplicated(used_labels(fit)) == 0L
  arm_columns(raw, rows, arms, totals = independent)
}

forest_caption <- function(fit, rows, groups, ci, collapse, prediction) {
  plot_caption(
    model_note(fit), reversed_note(fit),
    if (!is.null(fit[["tails"]])) "Effects are corrected for heavy-tailed scores.",
    if (collapse) "Each line is the weighted mean of one study's effects.",
    if (fit$converged && all(is.na(rows$weight))) "No weights are shown, as some are negative.",
    prediction_note(fit, any(rows$kind == "prediction"), prediction),
    robust_note(fit), narrow_note(c(fit$notes, groups$notes)),
    study_notes(rows_of(rows, rows$kind != "none")),
    if (any(is.finite(rows$fitted))) "Orange ticks: the mean fitted from the study's moderators.",
    if (!draws_exact_counts(fit, ci)) zero_count_note(fit),
    groups_note(groups, fit), if (any(rows$kind == "test")) differences_note(groups, fit),
    if (!is.null(fit$selection)) "Pooled effects are corrected for selective publication.",
    if (is_resampled(fit) && is_intercept_only(fit)) {
      "The overall interval is from bootstrap percentiles."
    },
    status_note(fit)
  )
}
