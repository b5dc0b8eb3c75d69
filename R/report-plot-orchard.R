# The orchard plot: every effect as a bubble, in one row for each subgroup.

orchard_plot <- function(fit, level, by, tau2, prediction) {
  scale <- plot_scale(fit)
  fit <- with_plotted_prediction(fit, prediction)
  groups <- plot_groups(fit, by, tau2, level)
  studies <- plotted_studies(fit)
  if (!any(studies$used & studies$kind == "value")) {
    abort("unsupported", "An orchard plot needs studies with values. Use the forest plot.")
  }
  studies$group <- groups$membership %||% factor("All studies")
  studies$precision <- 1 / null_variances(fit$response)
  means <- orchard_means(fit, groups, level)
  if (isFALSE(prediction)) means[c("pi_lower", "pi_upper")] <- NA_real_
  counts <- orchard_counts(fit, rows_of(studies, studies$used))
  caption <- orchard_caption(fit, studies, groups, means, level, prediction)
  studies <- rows_of(studies, studies$kind == "value" & studies$used)
  studies$y <- -match(studies$group, names(counts)) +
    stats::ave(studies$estimate, studies$group, FUN = swarm_offsets)
  means$y <- -match(means$group, names(counts))
  ggplot2::ggplot(table_as_shown(studies, scale), map_columns(x = "estimate", y = "y")) +
    null_line(scale, "x") +
    orchard_layers(table_as_shown(means, scale), nrow(studies)) +
    effect_axis(scale, "x") +
    ggplot2::scale_y_continuous(
      breaks = -seq_along(counts), labels = paste0(wrap_text(names(counts), 24L), "\n", counts),
      limits = -c(length(counts) + 0.5, 0.5), expand = ggplot2::expansion()
    ) +
    ggplot2::labs(y = NULL, caption = caption) +
    plot_theme()
}

orchard_means <- function(fit, groups, level) {
  if (!is.null(groups$groups)) {
    return(groups$groups)
  }
  predicted <- if (can_predict(fit) && is_intercept_only(fit)) shown_prediction(fit, level)
  row <- group_row(fit$k, pooled_effect(fit, level), predicted = predicted)
  rows_of(data.frame(group = "All studies", row), is.null(groups))
}

# What each group holds, in words.
orchard_counts <- function(fit, studies) {
  grouping <- study_grouping(fit)
  codes <- split(grouping$code[match(studies$study, fit$used)], studies$group, drop = TRUE)
  vapply(codes, function(code) {
    effects <- if (anyDuplicated(code) > 0L) count_of(length(code), "effect")
    toString(c(effects, count_in_grouping(length(unique(code)), grouping)))
  }, "")
}

# Spreads a row's bubbles in proportion to their density, with no random numbers. Steps of the
# golden ratio keep neighbours apart.
swarm_offsets <- function(x) {
  if (length(x) == 1L) {
    return(0)
  }
  density <- stats::density(x)
  height <- stats::approx(density$x, density$y, x)$y / max(density$y)
  steps <- (rank(x, ties.method = "first") * (sqrt(5) - 1) / 2) %% 1
  0.76 * (steps - 0.5) * height
}

orchard_layers <- function(means, count) {
  bar <- function(from, to, ...) {
    ggplot2::geom_segment(
      map_columns(x = from, xend = to, yend = "y"), rows_of(means, !is.na(means[[from]])), ...
    )
  }
  list(
    ggplot2::geom_point(
      map_columns(size = "precision"), shape = 21, colour = "grey45", fill = "#7F7F7F40",
      stroke = 0.3
    ),
    ggplot2::scale_size_area(max_size = if (count > 100L) 5 else 7, guide = "none"),
    bar("pi_lower", "pi_upper", colour = plot_colours$accent, linewidth = 0.9),
    bar("lower", "upper", colour = plot_colours$pooled, linewidth = 2),
    ggplot2::geom_point(
      data = rows_of(means, has_position(means$estimate)), shape = 23, size = 3, stroke = 0.8,
      colour = plot_colours$pooled, fill = "white"
    )
  )
}

orchard_caption <- function(fit, studies, groups, means, level, prediction) {
  valueless <- sum(studies$used & studies$kind == "range")
  plot_caption(
    model_note(fit),
    paste0("Blue: the mean and its ", percent(level), " interval. Area: precision."),
    if (!all(is.na(means$pi_lower))) "Orange: the prediction interval.",
    prediction_note(fit, !all(is.na(means$pi_lower)), prediction),
    if (anyNA(means$lower)) "A mean without a bar rests on too little for an interval.",
    groups_note(groups, fit), robust_note(fit), zero_count_note(fit),
    if (valueless > 0L) paste("Not drawn:", count_of(valueless, "report"), "without a value."),
    if (any(studies$filled)) "The bubbles include those added by trim and fill.",
    status_note(fit)
  )
}
