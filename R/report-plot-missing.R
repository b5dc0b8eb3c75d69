# The patterns of missing data: one row a variable, and one column a pattern.

most_patterns <- 20L

missing_plot <- function(fit) {
  gaps <- plotted_gaps(fit)
  codes <- gap_patterns(gaps)
  counts <- table(codes)
  counts <- counts[order(-counts, names(counts), method = "radix")]
  shown <- utils::head(counts, most_patterns)
  patterns <- gaps[match(names(shown), codes), , drop = FALSE]
  cells <- data.frame(
    pattern = as.vector(row(patterns)), studies = as.vector(shown)[row(patterns)],
    variable = colnames(gaps)[col(patterns)], y = -as.vector(col(patterns)),
    state = factor(as.vector(patterns), c(FALSE, TRUE), c("Observed", "Missing"))
  )
  rows <- -seq_len(ncol(gaps))
  several <- has_several_effects(fit)
  unit <- if (several) "Effects" else "Studies"
  ggplot2::ggplot(cells, map_columns(x = "pattern", y = "y", fill = "state")) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.6, width = 1, height = 1) +
    ggplot2::scale_fill_manual(values = c(Observed = "#C5D3E0", Missing = plot_colours$accent)) +
    ggplot2::scale_x_continuous(
      breaks = seq_along(shown), labels = label_text(as.vector(shown)),
      guide = ggplot2::guide_axis(n.dodge = ceiling(length(shown) * nchar(shown[[1L]]) / 20))
    ) +
    ggplot2::scale_y_continuous(
      breaks = rows, labels = wrap_text(readable_name(fit, colnames(gaps)), 24L),
      sec.axis = ggplot2::dup_axis(
        name = paste(unit, "missing"), labels = label_text(colSums(gaps))
      )
    ) +
    ggplot2::coord_cartesian(expand = FALSE) +
    ggplot2::labs(
      x = paste(unit, "with the pattern"), y = NULL, fill = NULL,
      caption = missing_caption(gaps, counts, several)
    ) +
    plot_theme() +
    ggplot2::theme(
      axis.line = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank(),
      axis.title.y.right = ggplot2::element_text(margin = ggplot2::margin(l = 6))
    )
}

# A logical matrix with a row for every study, in use or not.
plotted_gaps <- function(fit) {
  valueless <- plotted_studies(fit)$kind != "value"
  gaps <- cbind(moderator_gaps(fit$moderators$frame), moderator_gaps(fit$auxiliary$frame))
  if (any(valueless)) gaps <- cbind(`Effect size` = valueless, gaps)
  if (is.null(gaps)) {
    abort(
      "unsupported", "There are no missing data to plot: the fit has no moderators, and every ",
      "study has a value."
    )
  }
  gaps[, !duplicated(colnames(gaps)), drop = FALSE]
}

missing_caption <- function(gaps, counts, several) {
  rare <- counts[-seq_len(most_patterns)]
  plot_caption(
    paste0(
      "Complete ", if (several) "effects" else "studies", ": ", sum(rowSums(gaps) == 0), " of ",
      nrow(gaps), "."
    ),
    if (length(rare) > 0L) {
      paste0(
        "Not drawn: ", count_of(length(rare), "rarer pattern"), ", with ",
        count_rows_as(sum(rare), several), "."
      )
    }
  )
}
