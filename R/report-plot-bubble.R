# The bubble plot: effects against one moderator.

bubble_plot <- function(fit, level, moderator, prediction) {
  fit <- with_plotted_prediction(fit, prediction)
  moderator <- bubble_moderator(fit, moderator)
  scale <- fit_scale(fit)
  studies <- plotted_studies(fit)
  notes <- c(study_notes(studies, has_several_effects(fit)), zero_count_note(fit))
  drawn <- studies$kind != "none"
  axis <- if (is_categorical(moderator$values)) level_axis else number_axis
  axis <- axis(moderator$values, drawn, studies$used)
  studies$moderator <- moderator$values
  studies$x <- axis$x
  studies <- table_as_shown(rows_of(studies, drawn), scale)
  predicts <- has_prediction_band(fit, prediction)
  curve <- if (fit$converged) {
    means <- fitted_curve(fit, moderator, axis$at, level)
    if (!predicts) means[c("pi_lower", "pi_upper")] <- NULL
    data.frame(x = axis$curve_x, table_as_shown(means, scale))
  }
  caption <- plot_caption(
    model_note(fit),
    if (fit$converged) paste("Blue: the fitted mean and its", percent(level), "interval."),
    band_notes(fit, level, prediction),
    if (fit$converged && length(fit$moderators$frame) > max(1L, length(moderator$moves))) {
      "Other moderators are held at their means."
    },
    if (anyNA(studies$moderator)) "NA: the moderator was not reported.", notes, status_note(fit)
  )
  # A low panel has no room for the full name.
  title <- if (is.null(t_designs(fit$response))) shown_label(scale, TRUE) else "Hedges' g"
  ggplot2::ggplot(studies, map_columns(x = "x", y = "estimate")) +
    null_line(scale, "y") +
    bubble_layers(studies) +
    (if (!is.null(curve)) axis$fit_layers(curve)) +
    axis$layers +
    effect_axis(scale, "y", title = title) +
    ggplot2::labs(x = wrap_text(variable_title(fit, moderator$name), 36L), caption = caption) +
    plot_theme()
}

# With random slopes or a model for tau2, no one variance holds along the axis.
has_uneven_variance <- function(fit) has_random_slopes(fit) || has_spread_model(fit)

has_prediction_band <- function(fit, prediction) {
  !isFALSE(prediction) && can_predict(fit) && !has_uneven_variance(fit)
}

band_notes <- function(fit, level, prediction) {
  if (has_uneven_variance(fit) && !isFALSE(prediction)) {
    return("No prediction interval is shown, as tau2 is not constant.")
  }
  drawn <- has_prediction_band(fit, prediction)
  c(
    if (drawn) paste("Orange: the", percent(level), "prediction interval."),
    prediction_note(fit, drawn, prediction)
  )
}

bubble_layers <- function(studies) {
  ranges <- rows_of(studies, studies$kind == "range")
  valued <- rows_of(studies, studies$kind == "value")
  kept <- rows_of(valued, valued$used)
  left_out <- rows_of(valued, !valued$used)
  kept$weight[is.na(kept$weight)] <- 1
  list(
    if (nrow(ranges) > 0L) {
      ggplot2::geom_segment(
        map_columns(xend = "x", y = "lower", yend = "upper"), ranges,
        colour = plot_colours$range, linewidth = 1.2
      )
    },
    ggplot2::geom_point(
      map_columns(size = "weight"), rows_of(kept, order(-kept$weight)),
      shape = 21, colour = plot_colours$study, fill = "#7F7F7F66", stroke = 0.35
    ),
    ggplot2::geom_point(data = left_out, shape = 1, colour = plot_colours$faint),
    ggplot2::scale_size_area(max_size = if (nrow(kept) > 40L) 4.5 else 6.5, guide = "none")
  )
}

# An axis gives each study's `x`, the values `at` which to predict and their `curve_x`, its own
# `layers`, and a function for those of the fit.
number_axis <- function(values, drawn, used) {
  x <- as.double(values)
  seen <- finite_range(x[drawn])
  at <- seq(min(x[used], na.rm = TRUE), max(x[used], na.rm = TRUE), length.out = 101L)
  breaks <- pretty(values[drawn & is.finite(x)])
  breaks <- breaks[abs(as.double(breaks) - mean(seen)) <= 0.54 * diff(seen)]
  labels <- format(breaks, trim = TRUE)
  gaps <- any(is.na(x[drawn]))
  apart <- seen[[2L]] + c(0.08, 0.17) * diff(seen)
  list(
    x = replace(x, is.na(x), apart[[2L]]), at = at, curve_x = at, fit_layers = curve_layers,
    layers = list(
      if (gaps) ggplot2::geom_vline(xintercept = apart[[1L]], linetype = "dotted", linewidth = 0.3),
      ggplot2::scale_x_continuous(
        breaks = c(as.double(breaks), if (gaps) apart[[2L]]), labels = c(labels, if (gaps) "NA"),
        guide = sparse_axis(), expand = ggplot2::expansion(0.06)
      )
    )
  )
}

curve_layers <- function(curve) {
  list(
    if (!is.null(curve$pi_lower)) {
      ggplot2::geom_ribbon(
        map_columns(ymin = "pi_lower", ymax = "pi_upper"), curve, fill = plot_colours$accent,
        alpha = 0.04, colour = plot_colours$accent, linetype = "22", linewidth = 0.4
      )
    },
    ggplot2::geom_ribbon(
      map_columns(ymin = "lower", ymax = "upper"), curve, fill = plot_colours$pooled, alpha = 0.2
    ),
    ggplot2::geom_line(data = curve, colour = plot_colours$pooled, linewidth = 0.7)
  )
}

# Studies are spread evenly to the left of their level's mean. Long names go on the vertical axis.
level_axis <- function(values, drawn, used) {
  levels <- levels(factor(values[drawn]))
  labels <- c(levels, if (anyNA(values[drawn])) "NA")
  position <- match(as.character(values), levels, nomatch = length(levels) + 1L)
  spread <- stats::ave(as.double(position), position, FUN = function(x) {
    (seq_along(x) - 0.5) / length(x)
  })
  modelled <- which(levels %in% values[used])
  sideways <- length(labels) * (max(nchar(labels, "width")) + 2L) > 40L
  list(
    x = position - 0.3 + 0.4 * spread, at = values[match(levels[modelled], as.character(values))],
    curve_x = modelled + 0.25, fit_layers = level_layers,
    layers = list(
      ggplot2::scale_x_continuous(
        breaks = seq_along(labels), labels = wrap_text(labels, 22L),
        limits = c(0.5, length(labels) + 0.5), expand = ggplot2::expansion()
      ),
      if (sideways) ggplot2::coord_flip()
    )
  )
}

level_layers <- function(means) {
  list(
    if (!is.null(means$pi_lower)) {
      ggplot2::geom_linerange(
        map_columns(ymin = "pi_lower", ymax = "pi_upper"), means, colour = plot_colours$accent
      )
    },
    ggplot2::geom_pointrange(
      map_columns(ymin = "lower", ymax = "upper"), means,
      colour = plot_colours$pooled, shape = 18, size = 0.8, linewidth = 0.9
    )
  )
}
