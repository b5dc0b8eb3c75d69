# The funnel plot, over regions of significance. Its axis is spaced as the effects are pooled, since
# only there is a funnel symmetric.

funnel_plot <- function(fit, level, contours) {
  scale <- fit_scale(fit)
  contours <- check_contours(contours)
  if (length(null_effect(scale)) == 0L) contours <- NULL
  studies <- plotted_studies(fit)
  notes <- c(study_notes(studies, has_several_effects(fit)), zero_count_note(fit))
  studies$se <- sqrt(null_variances(fit$response))
  studies <- rows_of(studies, studies$kind != "none")
  depth <- 1.06 * max(studies$se)
  bounds <- contour_bounds(fit, contours, depth)
  centre <- funnel_centre(fit)
  triangle <- funnel_triangle(centre, depth, level)
  base <- bounds$cut[bounds$alpha >= min(0.05, contours[1L], na.rm = TRUE)]
  limits <- finite_range(
    null_effect(scale), -base, base, studies$estimate, studies$lower, studies$upper,
    triangle$estimate
  )
  limits <- as_shown(limits + c(-0.04, 0.04) * diff(limits), scale)
  studies <- table_as_shown(studies, scale)
  ggplot2::ggplot(studies, map_columns(x = "estimate", y = "se")) +
    contour_layers(scale, bounds, contours) +
    null_line(scale, "x") +
    centre_layers(table_as_shown(triangle, scale)) +
    funnel_studies(studies) +
    effect_axis(scale, "x", linked = TRUE) +
    ggplot2::scale_y_reverse() +
    ggplot2::coord_cartesian(xlim = limits, ylim = c(depth, 0), expand = FALSE) +
    ggplot2::labs(
      y = funnel_title(fit, scale),
      caption = plot_caption(
        model_note(fit), triangle_note(fit, centre, level), notes, status_note(fit)
      )
    ) +
    plot_theme() +
    ggplot2::guides(fill = ggplot2::guide_legend(ncol = 3L, byrow = TRUE))
}

funnel_title <- function(fit, scale) {
  if (!is.null(t_designs(fit$response))) {
    return("SE under no effect")
  }
  paste0("Standard error", link_note(scale))
}

triangle_note <- function(fit, centre, level) {
  if (length(centre) > 0L) {
    c(
      paste0("Dashed line: the pooled effect", if (any(fit$is_filled)) " after filling", "."),
      paste("Triangle: where", percent(level), "of studies of that true effect would lie.")
    )
  }
}

# Its three corners, with the apex in the middle; none without a centre.
funnel_triangle <- function(centre, depth, level) {
  side <- rep(c(-1, 0, 1), length(centre))
  data.frame(estimate = centre + side * depth * critical_value(level, Inf), se = abs(side) * depth)
}

centre_layers <- function(triangle) {
  if (nrow(triangle) > 0L) {
    colour <- plot_colours$pooled
    list(
      ggplot2::geom_vline(xintercept = triangle$estimate[[2L]], colour = colour, linetype = 2L),
      ggplot2::geom_path(data = triangle, colour = colour, linewidth = 0.4)
    )
  }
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
  bounds$cut <- if (has_two_group_t(fit$response)) {
    critical_g(bounds$alpha, bounds$se, pmin(pmax(4 / bounds$se^2 - 2, 2), 1e9))
  } else {
    bounds$se * stats::qnorm(bounds$alpha / 2, lower.tail = FALSE)
  }
  bounds
}

# In other designs the standard error does not give the df, so they get the contours of a z test.
has_two_group_t <- function(response) {
  designs <- t_designs(response)
  sizes <- group_sizes(response)
  plain <- designs$df == sizes$n1 + sizes$n2 - 2 &
    abs(designs$unit / (1 / sizes$n1 + 1 / sizes$n2) - 1) < 1e-8
  length(plain) > 0L && all(plain[has_result(response)] %in% TRUE)
}

# Each region lies between the contours of two neighbouring levels; the last is left white.
contour_layers <- function(scale, bounds, contours) {
  if (length(contours) == 0L) {
    return(NULL)
  }
  cuts <- label_text(contours)
  names <- c(paste("p >", cuts[[1L]]), sprintf("%s to %s", cuts[-1L], cuts[-length(cuts)]))
  regions <- do.call(rbind, lapply(rev(seq_along(contours)), function(j) {
    edge <- rows_of(bounds, bounds$alpha == contours[[j]])
    data.frame(
      estimate = as_shown(c(-edge$cut, rev(edge$cut)), scale), se = c(edge$se, rev(edge$se)),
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

funnel_studies <- function(studies) {
  ranges <- rows_of(studies, studies$kind == "range")
  valued <- rows_of(studies, studies$kind == "value")
  list(
    if (nrow(ranges) > 0L) {
      ggplot2::geom_segment(
        map_columns(x = "lower", xend = "upper", yend = "se"), ranges,
        colour = plot_colours$faint, linewidth = 1, alpha = 0.7
      )
    },
    ggplot2::geom_point(
      data = valued, shape = 21, size = 1.8, alpha = 0.85, stroke = 0.5 + 0.4 * valued$filled,
      colour = ifelse(valued$filled, plot_colours$accent, plot_colours$study),
      fill = ifelse(valued$used & !valued$filled, plot_colours$study, "white")
    )
  )
}
