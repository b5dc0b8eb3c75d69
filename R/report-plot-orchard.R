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
    orchard_bubbles(table_as_shown(studies, scale), names(counts)) +
    orchard_layers(table_as_shown(means, scale)) +
    effect_axis(scale, "x") +
    ggplot2::scale_y_continuous(
      breaks = -seq_along(counts), labels = paste0(wrap_text(names(counts), 24L), "\n", counts),
      limits = -c(length(counts) + 0.5, 0.5), expand = ggplot2::expansion()
    ) +
    ggplot2::labs(y = groups$name, size = precision_title(scale), caption = caption) +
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
    count <- length(unique(code))
    units <- if (is.null(grouping$noun)) {
      paste(count_of(count, "group"), "by", grouping_words(fit, grouping$name))
    }
    wrap_text(toString(c(effects, units %||% count_in_grouping(count, grouping))), 24L)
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

# Okabe and Ito's colours. They may repeat, since each row is named.
orchard_colours <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")

precision_title <- function(scale) paste0("Precision, 1/SE", link_note(scale))

# Sizes start above zero, so that a small study shows beside a very large one.
orchard_bubbles <- function(studies, groups) {
  studies$precision <- sqrt(studies$precision)
  colours <- stats::setNames(rep_len(orchard_colours, length(groups)), groups)
  pale <- stats::setNames(paste0(colours, "59"), groups)
  list(
    ggplot2::geom_point(
      map_columns(size = "precision", colour = "group", fill = "group"), studies, shape = 21,
      stroke = 0.4
    ),
    ggplot2::scale_colour_manual(values = colours, guide = "none"),
    ggplot2::scale_fill_manual(values = pale, guide = "none"),
    ggplot2::scale_size(
      range = c(0.8, if (nrow(studies) > 100L) 5.5 else 8), limits = c(0, NA),
      breaks = function(limits) setdiff(pretty(limits, 4L), 0)
    )
  )
}

orchard_layers <- function(means) {
  bar <- function(from, to, ...) {
    ggplot2::geom_segment(
      map_columns(x = from, xend = to, yend = "y"), rows_of(means, !is.na(means[[from]])), ...
    )
  }
  list(
    bar("pi_lower", "pi_upper", colour = "black", linewidth = 0.5),
    bar("lower", "upper", colour = "black", linewidth = 1.6),
    ggplot2::geom_point(
      data = rows_of(means, has_position(means$estimate)), shape = 23, size = 2.6, stroke = 0.8,
      colour = "black", fill = "white"
    )
  )
}

orchard_caption <- function(fit, studies, groups, means, level, prediction) {
  valueless <- sum(studies$used & studies$kind == "range")
  plot_caption(
    model_note(fit),
    paste0("Diamond and thick bar: the mean and its ", percent(level), " interval."),
    if (!all(is.na(means$pi_lower))) "Thin bar: the prediction interval.",
    prediction_note(fit, !all(is.na(means$pi_lower)), prediction),
    if (anyNA(means$lower)) "A mean without a bar rests on too little for an interval.",
    groups_note(groups, fit), robust_note(fit), zero_count_note(fit),
    if (valueless > 0L) paste("Not drawn:", count_of(valueless, "report"), "without a value."),
    if (any(studies$filled)) "The bubbles include those added by trim and fill.",
    status_note(fit)
  )
}
