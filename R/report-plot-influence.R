# Two plots of which studies drive the result: the influence plot, and Baujat's.

influence_plot <- function(fit, level) {
  units <- influence_units(fit)
  values <- influence_values(fit, units, level)
  panels <- values[!duplicated(values$measure), c("measure", "base", "limit")]
  mirrored <- rows_of(panels, 1L)
  mirrored$limit <- -mirrored$limit
  limits <- rbind(rows_of(panels, !is.na(panels$limit)), mirrored)
  count <- length(units$labels)
  drawn <- rows_of(values, is.finite(values$value))
  colour <- ifelse(drawn$beyond, plot_colours$accent, plot_colours$study)
  ggplot2::ggplot(values, map_columns(x = "value", y = "y")) +
    ggplot2::geom_vline(map_columns(xintercept = "base"), panels, colour = plot_colours$faint) +
    ggplot2::geom_vline(
      map_columns(xintercept = "limit"), limits, colour = plot_colours$accent, linetype = "22"
    ) +
    ggplot2::geom_segment(
      map_columns(xend = "base", yend = "y"), drawn, colour = colour, linewidth = 0.3
    ) +
    ggplot2::geom_point(data = drawn, colour = colour, size = if (count > 40L) 1.1 else 1.8) +
    ggplot2::facet_wrap("measure", nrow = 1L, scales = "free_x") +
    ggplot2::scale_x_continuous(
      n.breaks = 4L, guide = sparse_axis(), labels = label_text, expand = ggplot2::expansion(0.08)
    ) +
    influence_axis(units$labels, -unique(values$y[values$beyond])) +
    ggplot2::labs(x = NULL, y = NULL, caption = influence_caption(fit, values, level)) +
    plot_theme() +
    ggplot2::theme(
      axis.text.y = ggplot2::element_text(size = if (count > 30L && count <= 70L) 6 else 8.8),
      panel.spacing = grid::unit(4, "mm")
    )
}

# What is left out in turn: the `labels`, and the `code` of each study in use.
influence_units <- function(fit) {
  if (!refits_by_cluster(fit)) {
    return(list(labels = label_text(used_labels(fit)), code = seq_len(fit$k)))
  }
  groups <- deletion_groups(fit)
  list(labels = label_text(groups$levels), code = groups$code)
}

# One row for each point. Its stalk rises from `base`, and it may lie `beyond` a `limit`.
influence_values <- function(fit, units, level) {
  residuals <- stats::rstudent(fit)[fit$used]
  # The same refits fail each time, which has been said.
  quietly <- function(x) suppressWarnings(x, "metaem_refits_failed")
  per_unit <- function(x) if (refits_by_cluster(fit)) x else x[fit$used]
  each <- seq_along(units$labels)
  panel <- function(measure, value, limit, base = 0, unit = each) {
    data.frame(
      label = units$labels[unit], y = -unit, measure = measure, value = unname(value), base = base,
      limit = limit, beyond = (abs(value) > limit) %in% TRUE
    )
  }
  slopes <- n_slopes(fit)
  leverage <- as.vector(rowsum(stats::hatvalues(fit)[fit$used], units$code))
  most <- 3 * slopes / length(each)
  values <- rbind(
    panel("Studentized\nresidual", residuals, critical_value(level, Inf), unit = units$code),
    panel(
      "Cook's\ndistance", per_unit(quietly(stats::cooks.distance(fit))), stats::qchisq(0.5, slopes)
    ),
    panel("Leverage", leverage, if (most < 1) most else NA_real_),
    if (estimates_variances(fit) && length(each) > slopes + 1L) {
      without <- quietly(leave_one_out(fit, parm = which(!is_aliased(fit))[[1L]]))$tau2
      panel("Tau\u00b2 without\nthe study", per_unit(without), NA_real_, total_variance(fit))
    }
  )
  values$measure <- factor(values$measure, unique(values$measure))
  values
}

# Among very many studies, only those that stand out are named.
influence_axis <- function(labels, flagged) {
  named <- if (length(labels) > 70L) sort(flagged) else seq_along(labels)
  ggplot2::scale_y_continuous(
    breaks = -named, labels = short_labels(labels[named]), limits = -c(length(labels) + 0.7, 0.3),
    expand = ggplot2::expansion(), guide = sparse_axis()
  )
}

influence_caption <- function(fit, values, level) {
  plot_caption(
    model_note(fit),
    "Orange: past a rule of thumb. Check such a study's data.",
    paste("About", percent(1 - level), "of residuals pass theirs by chance."),
    if (has_dependence(fit)) "Whole clusters are left out, and each effect has a residual.",
    if (nlevels(values$measure) > 3L) scale_note("Tau\u00b2 is", fit_scale(fit)),
    if (!all(is.finite(values$value))) "A point is missing where a refit failed."
  )
}

baujat_plot <- function(fit) {
  check_features(fit, "baujat")
  studies <- baujat_values(fit)
  drawn <- is.finite(studies$heterogeneity + studies$influence)
  if (!any(drawn)) {
    abort("unsupported", "A Baujat plot needs studies with values. Use type = \"influence\".")
  }
  studies <- rows_of(studies, drawn)
  ggplot2::ggplot(studies, map_columns(x = "heterogeneity", y = "influence")) +
    baujat_labels(studies) +
    ggplot2::geom_point(shape = 21, size = 2.4, fill = plot_colours$pooled, colour = "white") +
    ggplot2::expand_limits(x = 0, y = 0) +
    ggplot2::labs(
      x = "Contribution to heterogeneity\n(squared Pearson residual)",
      y = paste("Influence on the", if (is_intercept_only(fit)) "pooled" else "fitted", "effect"),
      caption = plot_caption(
        model_note(fit), "Top right: studies that both disagree and move the result.",
        zero_count_note(fit),
        if (!all(drawn)) {
          paste("Not drawn:", count_of(sum(!drawn), "study", "studies"), "with no value or refit.")
        }
      )
    ) +
    plot_theme()
}

# Baujat and others (2002), under the fit's own model.
baujat_values <- function(fit) {
  fits <- deletion_fits(fit, NULL)
  x <- internal_contrasts(fit, expected_model_matrix(fit))
  moved <- rowSums(x * sweep(fits$slopes, 2L, internal_slopes(fit)))
  effects <- lapply(normal_effects(fit$response)[c("y", "v")], `[`, fit$used)
  residuals <- effects$y - unname(fitted(fit))[fit$used]
  data.frame(
    study = fit$used, label = label_text(used_labels(fit)),
    heterogeneity = residuals^2 / (effects$v + total_variance(fit)),
    influence = unname(moved^2 / partial_variance(fits, x))
  )
}

# The farthest studies are named. Each name has a line to its point, and a height of its own.
baujat_labels <- function(studies) {
  ends <- lapply(studies[c("heterogeneity", "influence")], max, .Machine$double.xmin)
  distance <- (studies$heterogeneity / ends[[1L]])^2 + (studies$influence / ends[[2L]])^2
  named <- rows_of(studies, rank(-distance, ties.method = "first") <= 8L)
  named <- rows_of(named, order(named$influence))
  steps <- 0.055 * ends[[2L]] * seq_len(nrow(named))
  named$y <- cummax(named$influence + 0.04 * ends[[2L]] - steps) + steps
  leftward <- named$heterogeneity > ends[[1L]] / 2
  named$x <- named$heterogeneity + ifelse(leftward, -0.03, 0.03) * ends[[1L]]
  named$label <- short_labels(named$label)
  list(
    ggplot2::geom_segment(
      map_columns(xend = "x", yend = "y"), named, colour = plot_colours$faint, linewidth = 0.25
    ),
    ggplot2::geom_text(
      map_columns(x = "x", y = "y", label = "label"), named, hjust = as.numeric(leftward),
      vjust = 0.2, size = 2.9
    )
  )
}

short_labels <- function(labels) {
  ifelse(nchar(labels, "width") > 32L, paste0(strtrim(labels, 29L), "..."), labels)
}
