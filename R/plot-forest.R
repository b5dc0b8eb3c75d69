# The forest plot of a fit.

forest_plot <- function(fit, level, by, order, columns, xlim, ci, prediction, digits, wrap, tau2,
                        arms, favours, bias, tests) {
  order <- check_choice(order, c("data", "effect", "weight"), "order")
  ci <- check_choice(ci, c("exact", "normal", "stabilized"), "ci")
  wrap <- check_count(wrap, "wrap", least = 5L)
  hidden <- c(
    if (!check_flag(prediction, "prediction")) "prediction",
    if (!check_flag(tests, "tests")) c("spread", "test")
  )
  groups <- plot_groups(fit, by, tau2, level)
  rows <- forest_rows(fit, sort_studies(forest_studies(fit, ci, level), order), groups, level)
  rows <- `row.names<-`(rows_of(rows, !rows$kind %in% hidden), NULL)
  scale <- plot_scale(fit)
  # What the user asks for by name is not shown twice.
  raw <- unclass(fit$response)[setdiff(names(fit$response), columns)]
  independent <- anyDuplicated(fit$labels[fit$used]) == 0L
  judged <- bias_table(fit, rows, bias)
  draw_forest(
    rows, scale,
    left = c(extra_columns(fit, rows, columns, wrap), arm_columns(raw, rows, arms, independent)),
    right = c(
      estimate_columns(rows, scale, digits, level, fit$response[["reported"]]), weight_column(rows),
      judged$columns
    ),
    xlim = xlim, favours = favours, key = judged$key, wrap = wrap,
    caption = forest_caption(fit, rows, groups, ci)
  )
}

forest_caption <- function(fit, rows, groups, ci) {
  plot_caption(
    study_notes(rows_of(rows, rows$kind != "none")),
    if (any(is.finite(rows$fitted))) "Orange ticks: the mean fitted from the study's moderators.",
    if (!has_exact_counts(fit, ci)) zero_count_note(fit),
    groups_note(groups, fit),
    if (!is.null(fit$selection)) "Pooled effects are corrected for selective publication.",
    if (!is.null(fit$replicates) && is_intercept_only(fit)) {
      "The overall interval is from bootstrap percentiles."
    },
    status_note(fit)
  )
}
