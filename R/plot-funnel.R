# The funnel plot, over regions of significance.

funnel_plot <- function(fit, contours) {
  contours <- check_contours(contours)
  studies <- plotted_studies(fit)
  notes <- study_notes(studies)
  response <- fit$response
  studies$se <- sqrt(null_variances(response))
  studies <- rows_of(studies, studies$kind != "none")
  depth <- 1.06 * max(studies$se)
  bounds <- contour_bounds(fit, contours, depth)
  centre <- funnel_centre(fit)
  base <- max(0, bounds$cut[bounds$alpha >= min(0.05, contours[1L], na.rm = TRUE)])
  limits <- finite_range(-base, base, studies$estimate, studies$lower, studies$upper, centre)
  limits <- limits + c(-0.04, 0.04) * diff(limits)
  studies <- table_as_shown(fit, studies)
  ggplot2::ggplot(studies, map_columns(x = "estimate", y = "se")) +
    contour_layers(fit, bounds, contours) +
    ggplot2::geom_vline(xintercept = as_shown(fit, 0), colour = "grey55", linewidth = 0.3) +
    funnel_studies(studies, as_shown(fit, centre)) +
    effect_axis(fit, "x") +
    ggplot2::scale_y_reverse() +
    ggplot2::coord_cartesian(xlim = as_shown(fit, limits), ylim = c(depth, 0), expand = FALSE) +
    ggplot2::labs(
      y = if (!is.null(t_designs(response))) "SE under no effect" else "Standard error",
      caption = plot_caption(
        if (length(centre) > 0L) "Dashed line: the pooled effect.", notes, status_note(fit)
      )
    ) +
    plot_theme() +
    ggplot2::guides(fill = ggplot2::guide_legend(ncol = 3L, byrow = TRUE))
}

check_contours <- function(contours) {
  valid <- is.numeric(contours) && isTRUE(all(contours > 0 & contours < 1))
  if (!is.null(contours) && (!valid || length(contours) > 5L)) {
    abort("bad_argument", "`contours` must be NULL, or up to 5 levels above 0 and below 1.")
  }
  sort(unique(as.double(contours)), decreasing = TRUE)
}

funnel_centre <- function(fit) {
  centre <- if (is_intercept_only(fit)) fit$coefficients[[1L]] else mean_effect(fit)$estimate
  centre[is.finite(centre) & fit$status != "not_converged"]
}

# The effect that is just significant, for each level and standard error. Two equal groups with that
# standard error have 4 / se^2 participants, and smd() takes no fewer than 4.
contour_bounds <- function(fit, contours, depth) {
  bounds <- expand.grid(se = seq(0, depth, length.out = 61L), alpha = contours)
  bounds$cut <- if (!is.null(t_designs(fit$response))) {
    critical_g(bounds$alpha, bounds$se, pmin(pmax(4 / bounds$se^2 - 2, 2), 1e9))
  } else {
    bounds$se * stats::qnorm(bounds$alpha / 2, lower.tail = FALSE)
  }
  bounds
}

# Each region lies between the contours of two neighbouring levels; the last is left white.
contour_layers <- function(fit, bounds, contours) {
  if (length(contours) == 0L) {
    return(NULL)
  }
  cuts <- label_text(contours)
  names <- c(paste("p >", cuts[[1L]]), sprintf("%s to %s", cuts[-1L], cuts[-length(cuts)]))
  regions <- do.call(rbind, lapply(rev(seq_along(contours)), function(j) {
    edge <- rows_of(bounds, bounds$alpha == contours[[j]])
    data.frame(
      estimate = as_shown(fit, c(-edge$cut, rev(edge$cut))), se = c(edge$se, rev(edge$se)),
      region = factor(names[[j]], rev(names))
    )
  }))
  shades <- grDevices::colorRampPalette(c("#C5D3E0", "#EEF2F6"))(length(contours))
  list(
    ggplot2::geom_polygon(map_columns(fill = "region"), regions),
    ggplot2::scale_fill_manual(values = stats::setNames(shades, names), breaks = names),
    ggplot2::labs(fill = NULL)
  )
}

funnel_studies <- function(studies, centre) {
  ranges <- rows_of(studies, studies$kind == "range")
  valued <- rows_of(studies, studies$kind == "value")
  list(
    if (length(centre) > 0L) {
      ggplot2::geom_vline(xintercept = centre, colour = plot_colours$pooled, linetype = "dashed")
    },
    if (nrow(ranges) > 0L) {
      ggplot2::geom_segment(
        map_columns(x = "lower", xend = "upper", yend = "se"), ranges,
        colour = plot_colours$faint, linewidth = 1, alpha = 0.7
      )
    },
    ggplot2::geom_point(
      data = valued, shape = 21, size = 1.8, colour = plot_colours$study,
      fill = ifelse(valued$used, plot_colours$study, "white"), alpha = 0.85
    )
  )
}
