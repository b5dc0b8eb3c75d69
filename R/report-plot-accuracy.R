#' Plot diagnostic accuracy
#'
#' For a fit of [accuracy()]. Each plot is a ggplot object.
#'
#' * `"forest"`: each study's counts, and its sensitivity and specificity side by side, with exact
#'   (Clopper-Pearson) intervals. The diamonds are those of [accuracy_measures()]. [save_forest()]
#'   writes it at full size.
#' * `"sroc"`: the studies in ROC space, with areas in proportion to their sizes. The diamond is the
#'   summary point, the shaded region its confidence region, and the dashed one the prediction
#'   region for a new study, drawn for five or more studies. The solid line is the summary curve of
#'   Rutter and Gatsonis, over the specificities that were observed. It needs the bivariate model.
#'
#' @param x A fit of [accuracy()] from [meta_em()].
#' @param type String: which plot.
#' @param ... Not used.
#' @param level Number between 0 and 1: the level of the intervals and regions.
#' @param newdata A data frame of the moderators at which to draw summaries, as in
#'   [accuracy_measures()].
#' @return A ggplot object.
#' @examplesIf all(vapply(c("ggplot2", "metadat"), requireNamespace, NA, quietly = TRUE))
#' scans <- na.omit(metadat::dat.kearon1998)
#' fit <- meta_em(accuracy(tp, nn - tn, np - tp, tn) ~ patients, scans, study = id)
#' plot(fit, "sroc")
#' @export
plot.metaem_accuracy_fit <- function(x, type = c("forest", "sroc"), ..., level = x$level,
                                     newdata = NULL) {
  check_dots_empty(...)
  fit <- check_accuracy_fit(x)
  type <- check_choice(type, c("forest", "sroc"), "type")
  fit$level <- check_probability(level, "level")
  need_package("ggplot2", "for plots")
  points <- summary_points(fit, newdata)
  if (type == "forest") paired_forest(fit, points) else sroc_plot(fit, points)
}

# The studies in use: the `row` of each one's sensitivity, and the summary `point` that it matches.
plotted_tables <- function(fit, points) {
  row <- 2L * unique(table_of(fit$used)) - 1L
  varying <- names(Filter(function(x) length(unique(x)) > 1L, points$newdata))
  own <- as.data.frame(lapply(.subset(fit$data, varying), function(x) unlabelled(x)[fit$rows[row]]))
  names(own) <- varying
  point <- match(describe_points(own), describe_points(points$newdata[varying]))
  list(row = row, point = if (length(varying) > 0L) point else rep(1L, length(row)))
}

# Specificity is drawn on the same axis as sensitivity, this far to the right.
second_panel <- 1.2

paired_forest <- function(fit, points) {
  tables <- plotted_tables(fit, points)
  rows <- lapply(1:2, part_rows, fit, points, tables)
  scale <- new_scale("Proportion", "Proportion")
  counts <- function(heading, x, part) table_column(heading, format_counts(x[rows[[part]]$study]))
  right <- fit$response$events
  wrong <- fit$response$n - right
  columns <- lapply(1:2, function(part) {
    scale$measure <- c("Sensitivity", "Specificity")[[part]]
    estimate_columns(rows[[part]], scale, 2L, fit$level)
  })
  plot <- draw_forest(
    rows[[1L]], scale, right = do.call(c, columns), xlim = c(-0.05, second_panel + 1.05),
    left = Map(counts, c("TP", "FP", "FN", "TN"), list(right, wrong, wrong, right), c(1, 2, 1, 2)),
    caption = plot_caption(paste0(describe_accuracy(fit), "."), "Studies have exact intervals.")
  )
  second <- rows[[2L]]
  second$y <- plot$data$y
  plot$data[paste0("specificity_", effect_names)] <- second[effect_names]
  second[effect_names] <- second[effect_names] + second_panel
  edges <- c(0, 1, second_panel, second_panel + 1)
  suppressMessages(
    plot + guide_line(edges, plot$facet$table, colour = plot_colours$range, linewidth = 0.3) +
      forest_layers(second, plot$facet$table) + ggplot2::labs(x = NULL) +
      ggplot2::scale_x_continuous(
        breaks = c(0, 0.5, 1) + rep(c(0, second_panel), each = 3L),
        labels = c("0", "0.5\nSensitivity", "1", "0", "0.5\nSpecificity", "1")
      )
  )
}

format_counts <- function(x) ifelse(is.na(x), "", format(x, scientific = FALSE, trim = TRUE))

# The forest's rows for one part: the studies of each summary point together, and then the points.
part_rows <- function(part, fit, points, tables) {
  at <- (tables$row + part - 1L)[order(tables$point)]
  right <- fit$response$events[at]
  n <- fit$response$n[at]
  tails <- tail_areas(fit$level)
  point <- sort(tables$point, na.last = TRUE)
  studies <- new_rows(
    study = at, label = as.character(fit$labels[at]), kind = "value", estimate = right / n,
    lower = stats::qbeta(tails[[1L]], right, n - right + 1),
    upper = stats::qbeta(tails[[2L]], right + 1, n - right)
  )
  limits <- lapply(points$at, function(point) part_limits(fit, point, fit$level)[part, ])
  labels <- describe_points(points$newdata)
  pooled <- new_rows(
    label = ifelse(nzchar(labels), labels, "Summary"), kind = "pooled",
    lapply(do.call(rbind, limits), stats::plogis)
  )
  rows <- rbind(studies, pooled)
  block <- c(or_else(point, length(labels) + 1L), seq_along(labels))
  rows$block <- if (length(labels) > 1L && !anyNA(point)) block else 1L + is.na(rows$study)
  if (length(labels) > 1L) {
    note <- new_rows(kind = "note", label = "Diamonds: the model's estimates at these moderators.")
    rows <- rbind(rows, cbind(note, block = max(rows$block) + 1L))
  }
  `row.names<-`(rows_of(rows, order(rows$block)), NULL)
}

sroc_plot <- function(fit, points) {
  check_converged(fit, "for a summary ROC plot")
  tables <- plotted_tables(fit, points)
  labels <- make.unique(describe_points(points$newdata))
  share <- fit$response$events / fit$response$n
  studies <- data.frame(
    study = fit$labels[tables$row], sensitivity = share[tables$row],
    specificity = share[tables$row + 1L], point = factor(labels[tables$point], labels),
    people = fit$response$n[tables$row] + fit$response$n[tables$row + 1L]
  )
  studies <- rows_of(studies, !is.na(studies$people))
  shapes <- do.call(rbind, lapply(seq_along(labels), function(j) {
    seen <- fit$response$yi[tables$row[tables$point %in% c(j, NA)] + 1L]
    seen <- seen[!is.na(seen)]
    cbind(sroc_shapes(fit, points$at[[j]], seen), point = factor(labels[[j]], labels))
  }))
  shape <- function(name) rows_of(shapes, shapes$shape == name)
  colours <- point_colours(length(labels))
  legend <- if (length(labels) > 1L) ggplot2::guide_legend(NULL, ncol = 2L) else "none"
  ggplot2::ggplot(studies, map_columns(x = "specificity", y = "sensitivity", colour = "point")) +
    ggplot2::annotate("segment", x = 1, y = 0, xend = 0, yend = 1, colour = plot_colours$range) +
    ggplot2::geom_polygon(
      map_columns(fill = "point"), shape("confidence"), alpha = 0.2, colour = NA
    ) +
    ggplot2::geom_path(data = shape("prediction"), linetype = "22", linewidth = 0.4) +
    ggplot2::geom_point(map_columns(size = "people"), shape = 1L, alpha = 0.7) +
    ggplot2::geom_path(data = shape("curve"), linewidth = 0.6) +
    ggplot2::geom_point(data = shape("summary"), shape = 18L, size = 4) +
    ggplot2::scale_size_area(max_size = 7, guide = "none") +
    ggplot2::scale_colour_manual(values = colours, guide = legend, breaks = labels) +
    ggplot2::scale_fill_manual(values = colours, guide = "none") +
    ggplot2::scale_x_reverse(limits = c(1, 0)) + ggplot2::coord_fixed(ylim = c(0, 1)) +
    ggplot2::labs(x = "Specificity", y = "Sensitivity", caption = sroc_caption(fit, shapes$shape)) +
    plot_theme()
}

point_colours <- function(n) {
  own <- c(plot_colours$pooled, plot_colours$accent)
  if (n <= 2L) own[seq_len(n)] else grDevices::hcl.colors(n, "Dark 3")
}

# Points along each `shape`. The curve spans the logit specificities that were `seen`.
sroc_shapes <- function(fit, point, seen) {
  contrasts <- internal_contrasts(fit, point$x)
  of_mean <- tcrossprod(contrasts %*% slopes_vcov(fit), contrasts)
  of_new_study <- of_mean + between_studies(fit)
  radius <- region_radius(fit)
  sd <- sqrt(diag(between_studies(fit)))
  shapes <- list(
    summary = t(point$logits), confidence = ellipse(point$logits, of_mean, radius),
    prediction = if (can_predict(fit)) ellipse(point$logits, of_new_study, radius),
    curve = if (length(accuracy_spread(fit)) > 2L && length(seen) > 1L) {
      along <- seq(min(seen), max(seen), length.out = 200L)
      cbind(point$logits[[1L]] - sd[[1L]] / sd[[2L]] * (along - point$logits[[2L]]), along)
    }
  )
  shares <- stats::plogis(do.call(rbind, shapes))
  data.frame(
    shape = rep(names(shapes), lengths(shapes) / 2L), sensitivity = shares[, 1L],
    specificity = shares[, 2L]
  )
}

ellipse <- function(centre, covariance, radius) {
  parts <- eigen(covariance, symmetric = TRUE)
  angle <- seq(0, 2 * pi, length.out = 361L)
  circle <- radius * rbind(cos(angle), sin(angle))
  t(centre + parts$vectors %*% (sqrt(pmax(parts$values, 0)) * circle))
}

sroc_caption <- function(fit, drawn) {
  plot_caption(
    paste0(describe_accuracy(fit), "."),
    paste0("Diamond: summary point. Shaded: its ", percent(fit$level), " confidence region."),
    if ("prediction" %in% drawn) paste("Dashed:", percent(fit$level), "prediction region."),
    if ("curve" %in% drawn) "Solid line: summary ROC curve (Rutter and Gatsonis)."
  )
}

# nolint start: object_name_linter, object_length_linter.
#' @export
report_blocks.metaem_accuracy_fit <- function(x, ...) {
  sroc <- figure_block(function() plot(x, "sroc"), "Summary ROC plot.", c(5, 6))
  forest <- figure_block(function() plot(x), "Forest plots of sensitivity and specificity.")
  c(prose_blocks(write_up(x, ...)), list(forest), if (x$converged) list(sroc))
}
# nolint end
