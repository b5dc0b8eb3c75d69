#' @rdname predict.meta_dose
#' @export
plot.meta_dose <- function(x, ..., newdata = NULL, reference = NULL, level = x$level,
                           studies = TRUE) {
  check_dots_empty(...)
  fit <- require_estimate(x, "for a plot of the curve")
  need_package("ggplot2", "for plots")
  name <- attr(fit$response, "dose")
  reference <- check_reference(reference, fit)
  seen <- range(seen_doses(fit), reference)
  doses <- sort(unique(c(seq(seen[[1L]], seen[[2L]], length.out = 80L), reference)))
  grid <- dose_grid(fit, doses, check_newdata(newdata))
  scale <- fit_scale(fit)
  curve <- table_as_shown(predict(fit, grid, reference, level), scale)
  labels <- describe_points(grid[names(grid) != name])
  curve$curve <- factor(labels, unique(labels))
  colours <- point_colours(nlevels(curve$curve))
  legend <- if (length(colours) > 1L) ggplot2::guide_legend(NULL, ncol = 2L) else "none"
  line <- function(y, ...) ggplot2::geom_line(map_columns(y = y, colour = "curve"), ...)
  ggplot2::ggplot(curve, map_columns(x = name)) +
    null_line(scale, "y") +
    (if (check_flag(studies, "studies")) dose_study_layers(fit, reference)) +
    ggplot2::geom_ribbon(map_columns(ymin = "lower", ymax = "upper", fill = "curve"), alpha = 0.2) +
    (if (can_predict(fit)) lapply(c("pi_lower", "pi_upper"), line, linetype = "22")) +
    line("estimate", linewidth = 0.8) +
    ggplot2::scale_colour_manual(values = colours, guide = legend) +
    ggplot2::scale_fill_manual(values = colours, guide = "none") +
    effect_axis(scale, "y") +
    ggplot2::labs(caption = dose_caption(fit, reference, level, studies)) +
    plot_theme()
}

# Each study is moved up or down so that its own reference lies on the curve.
dose_study_layers <- function(fit, reference) {
  rows <- union(fit$used, fit$response$reference[fit$used])
  own <- fit$rows[fit$response$reference[rows]]
  columns <- lapply(.subset(fit$data, names(fit$moderators$blanks)), \(x) unlabelled(x)[own])
  # Any extrapolation has been warned of, for the curve.
  start <- suppressWarnings(predict(fit, data.frame(columns, check.names = FALSE), reference))
  groups <- data.frame(
    study = as.character(fit$labels[rows]), dose = doses_of(fit)[rows],
    effect = as_shown(start$estimate + or_else(fit$response$yi[rows], 0), fit_scale(fit)),
    precision = 1 / fit$response$vi[rows]
  )
  at <- function(...) map_columns(x = "dose", y = "effect", ...)
  is_reference <- is.na(groups$precision)
  faint <- plot_colours$faint
  list(
    ggplot2::geom_line(at(group = "study"), groups, colour = "grey85", linewidth = 0.3),
    ggplot2::geom_point(
      at(size = "precision"), rows_of(groups, !is_reference), shape = 1L, colour = faint
    ),
    ggplot2::geom_point(at(), rows_of(groups, is_reference), shape = 4L, colour = faint),
    ggplot2::scale_size_area(max_size = 5, guide = "none")
  )
}

dose_caption <- function(fit, reference, level, studies) {
  plot_caption(
    paste0(describe_dose(fit), "."),
    paste0(
      "Against ", attr(fit$response, "dose"), " = ", signif(reference, 4L), ". Shaded: ",
      percent(level), " confidence band.", if (can_predict(fit)) " Dashed: prediction limits."
    ),
    if (studies) "Each study's own reference (a cross) is put on the curve."
  )
}

#' @export
report_blocks.meta_dose <- function(x, ...) { # nolint: object_name_linter.
  c(prose_blocks(write_up(x, ...)), list(figure_block(function() plot(x), "Dose-response curve.")))
}
