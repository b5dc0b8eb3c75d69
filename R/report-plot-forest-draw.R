# From rows to a forest plot, whatever the rows stand for.

# `rows` come from new_rows(), on the pooled scale. `left` and `right` are lists of
# the table's columns. `key` holds further lines for the foot.
draw_forest <- function(rows, scale, left, right, xlim, favours = NULL, key = NULL,
                        heading = "Study", wrap = 40L, caption = NULL, layout = forest_layout(),
                        labels = rows$label) {
  force(labels)
  null <- as_shown(null_effect(scale), scale)
  favours <- favours_labels(favours, scale, layout$favours)
  xlim <- check_xlim(xlim, scale) %||% forest_limits(rows, scale, !is.null(favours))
  rows <- table_as_shown(rows, scale)
  notes <- row_notes(rows, scale, layout$terms)
  is_note <- lengths(notes) > 0L
  labels <- table_column(heading, wrap_text(replace(labels, is_note, ""), wrap), hjust = 0)
  if (length(right) == 0L) right <- list(table_column("", character(nrow(rows))))
  table <- list(
    left = c(list(labels), left), right = right, kind = rows$kind, used = rows$used,
    notes = notes, favours = favours, null = null, key = key
  )
  at_foot <- (is_note | rows$kind == "end") & rows$block == max(rows$block)
  table$footer <- c(notes[at_foot & is_note], as.list(key))
  table <- c(table, place_rows(rows, c(table$left, table$right), at_foot))
  rows$y <- table$y
  ggplot2::ggplot(rows_of(rows, rows$kind != "end"), map_columns(y = "y")) +
    cluster_bands(rows, table) +
    forest_layers(rows, table, layout) +
    effect_axis(scale, "x") +
    ggplot2::scale_y_continuous(breaks = rows$y[!at_foot], labels = labels$text[!at_foot]) +
    ggplot2::coord_cartesian(xlim = xlim, ylim = c(0, table$height), expand = FALSE) +
    facet_table(table) +
    ggplot2::labs(y = NULL, caption = caption) +
    plot_theme()
}

favours_labels <- function(favours, scale, word) {
  if (is.null(favours)) {
    return(NULL)
  }
  if (!is.character(favours) || length(favours) != 2L || anyNA(favours)) {
    abort(
      "bad_argument", "`favours` must be two strings: what the left and the right side favour, ",
      "as in c(\"treatment\", \"control\")."
    )
  }
  if (!has_null_effect(scale)) {
    abort("bad_argument", "`favours` needs a comparison of two groups. Leave it out.")
  }
  bare <- nzchar(favours) & !grepl("^favou?r", favours, ignore.case = TRUE)
  wrap_text(paste0(ifelse(bare, paste0(word, " "), ""), favours), 22L)
}

check_xlim <- function(xlim, scale) {
  logarithmic <- scale$link == "log"
  valid <- is.numeric(xlim) && length(xlim) == 2L && all(is.finite(xlim)) && diff(xlim) > 0
  if (!is.null(xlim) && (!valid || (logarithmic && xlim[[1L]] <= 0))) {
    abort(
      "bad_argument", "`xlim` must be two finite, increasing numbers",
      if (logarithmic) " above 0, since the axis is logarithmic", "."
    )
  }
  xlim
}

# As shown. With `both_sides`, each side of no effect gets at least a quarter of the axis.
forest_limits <- function(rows, scale, both_sides) {
  logarithmic <- scale$link == "log"
  limits <- even_limits(if (logarithmic) rows else table_as_shown(rows, scale), null_effect(scale))
  if (both_sides) limits <- range(limits, -limits / 3)
  if (logarithmic) as_shown(limits, scale) else limits
}

# One very wide interval must not squeeze all the others.
even_limits <- function(rows, null) {
  marks <- c(null, rows$estimate, rows$fitted)
  if (!any(is.finite(marks))) marks <- 0
  limits <- finite_range(marks, rows$lower, rows$upper)
  width <- typical_width(rows)
  if (is.na(width)) {
    return(range(limits * 1.15, -0.5, 0.5)) # signs alone give no size, but are always of g
  }
  core <- range(marks, finite = TRUE)
  reach <- max(diff(core) / 2, 1.5 * width)
  # The diamonds are what is read first, so they may reach three times as far.
  pooled <- unlist(rows[rows$kind == "pooled", c("lower", "upper")])
  pooled <- pooled[which(pooled > core[[1L]] - 3 * reach & pooled < core[[2L]] + 3 * reach)]
  limits <- range(pmin(pmax(limits, core[[1L]] - reach), core[[2L]] + reach), pooled)
  unbounded <- c(any(rows$lower == -Inf, na.rm = TRUE), any(rows$upper == Inf, na.rm = TRUE))
  limits + c(-1, 1) * diff(limits) * ifelse(unbounded, 0.15, 0.04)
}

typical_width <- function(rows) {
  widths <- (rows$upper - rows$lower)[!is.na(rows$study)]
  stats::median(widths[is.finite(widths) & widths > 0])
}

# Heights are in rows of one line. A row at the foot has no place in the panel.
place_rows <- function(rows, columns, at_foot) {
  lines <- do.call(pmax, lapply(columns, function(column) count_lines(column$text)))
  heights <- ifelse(at_foot, 0, 1 + 0.8 * (lines - 1))
  # Where rows are a pixel high, the overall result needs several to stand clear of the axis.
  clear <- min(max(sum(heights) / 75 - 1, 0), 3)
  gaps <- diff(rows$block) * (0.5 + clear * (rows$block[-1L] == max(rows$block)))
  depths <- cumsum(heights + c(0.25, gaps))
  height <- max(depths) + 0.25 + clear
  y <- replace(height - depths + heights / 2, at_foot, NA)
  list(y = y, tops = y + heights / 2, height = height)
}

# A vertical line down the panel, but not through the notes among the rows.
guide_line <- function(x, table, ...) {
  if (length(x) == 0L) {
    return(NULL)
  }
  notes <- table$y[lengths(table$notes) > 0L & !is.na(table$y)]
  from <- c(table$height, notes - 0.5)
  to <- c(notes + 0.5, 0)
  parts <- rep(which(from > to), length(x))
  x <- rep(x, each = sum(from > to))
  ggplot2::annotate("segment", x = x, xend = x, y = from[parts], yend = to[parts], ...)
}

forest_layers <- function(rows, table, layout = forest_layout()) {
  colours <- replace(plot_colours, "pooled", layout$diamond)
  studies <- rows_of(rows, rows$kind == "value")
  studies$share <- studies$weight / max(studies$weight, .Machine$double.xmin, na.rm = TRUE)
  studies$share[is.na(studies$share)] <- 0.25
  real <- rows_of(studies, studies$used & !studies$filled)
  pooled <- rows_of(rows, rows$kind == "pooled")
  overall <- pooled$estimate[pooled$block == max(rows$block) & has_position(pooled$estimate)]
  intervals <- function(data, colour, linewidth) {
    forest_layer(
      draw_intervals, rows_of(data, !is.na(data$lower) & !is.na(data$upper)),
      c(xmin = "lower", xmax = "upper"), colour = colour, linewidth = linewidth
    )
  }
  squares <- function(data, colour, fill) {
    forest_layer(
      draw_squares, rows_of(data, has_position(data$estimate)), c(x = "estimate", share = "share"),
      colour = colour, fill = fill
    )
  }
  list(
    guide_line(table$null, table, colour = colours$faint, linewidth = 0.4),
    guide_line(overall, table, colour = colours$pooled, linewidth = 0.3, linetype = "22"),
    intervals(rows_of(rows, rows$kind == "range"), colours$range, 1.6),
    intervals(rows_of(studies, !studies$used), colours$faint, 0.4),
    squares(rows_of(studies, !studies$used), colours$faint, "white"),
    # The line lies over a paler square, which would otherwise hide a short interval.
    squares(real, layout$square, layout$square),
    intervals(real, "black", 0.4),
    intervals(rows_of(studies, studies$filled), colours$accent, 0.4),
    squares(rows_of(studies, studies$filled), colours$accent, "white"),
    intervals(rows_of(rows, rows$kind == "prediction"), colours$accent, 1),
    forest_layer(
      draw_ticks, rows_of(rows, is.finite(rows$fitted)), c(x = "fitted"),
      colour = colours$accent, linewidth = 0.7
    ),
    intervals(pooled, colours$pooled, 0.4),
    forest_layer(
      draw_diamonds, rows_of(pooled, is.finite(pooled$estimate)),
      c(x = "estimate", xmin = "lower", xmax = "upper"), fill = colours$pooled
    )
  )
}

has_position <- function(x) is.finite(x) & x != .Machine$double.xmin
