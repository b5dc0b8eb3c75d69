# The columns of text on both sides of a forest plot. They take the place of the vertical axes, so
# ggplot2 makes room for them. A facet puts them there, as it survives a new theme, scale or zoom.

facet_table <- function(table) {
  plain <- ggplot2::facet_null()
  ggplot2::ggproto("FacetForest", plain,
    draw_panels = function(panels, layout, x_scales, y_scales, ranges, coord, data, theme, params) {
      with_table <- ggplot2::ggproto(NULL, coord, render_axis_v = function(panel_params, theme) {
        table_grobs(table, function(y) coord$transform(data.frame(y = y), panel_params)$y, theme)
      })
      plain$draw_panels(panels, layout, x_scales, y_scales, ranges, with_table, data, theme, params)
    }
  )
}

# `place` turns heights in rows into panel coordinates.
table_grobs <- function(table, place, theme) {
  font <- table_font(theme)
  sides <- lapply(table[c("left", "right")], lapply, column_grob, table, place, font)
  sizing <- list(
    columns = unlist(sides, recursive = FALSE), size = font$size, rows = 1 / diff(place(0:1))
  )
  advise_on_size(sizing)
  Map(function(columns, side) {
    rule <- grid::linesGrob(y = place(table$rule), gp = grid::gpar(lwd = 0.85, lineend = "butt"))
    grid::gTree(
      children = do.call(grid::gList, c(columns, list(rule))), side = side, sizing = sizing,
      columns = columns, rule = rule, cl = "metaem_table"
    )
  }, sides, names(sides))
}

# A theme without axis text still has a table.
table_font <- function(theme) {
  element <- ggplot2::calc_element("axis.text.y", theme)
  if (!inherits(element, "element_text")) element <- ggplot2::calc_element("text", theme)
  if (!inherits(element, "element_text")) element <- ggplot2::element_text(colour = 1, size = 9)
  list(size = element$size, colour = element$colour, family = element$family %||% "")
}

# Its text has no size of its own, and inherits the one that fits.
column_grob <- function(column, table, place, font) {
  cells <- function(text, y, face = "plain", colour = font$colour) {
    if (length(y) > 0L) {
      grid::textGrob(
        text, column$hjust, place(y), hjust = column$hjust,
        gp = grid::gpar(fontface = face, col = colour, fontfamily = font$family, lineheight = 0.9)
      )
    }
  }
  bold <- table$kind %in% c("heading", "pooled")
  plain <- !bold & table$kind != "spread"
  colours <- ifelse(table$used, font$colour, "grey45")
  grid::gTree(children = grid::gList(
    cells(column$heading, (table$rule + table$height) / 2, "bold"),
    cells(column$text[bold], table$y[bold], "bold"),
    cells(column$text[plain], table$y[plain], colour = colours[plain]),
    if (length(column$formulas) > 0L) cells(as.expression(column$formulas), table$y[!bold & !plain])
  ))
}

# In points, with the gap that goes with each column. Text does not scale evenly on every device,
# so it is measured at the size at which it will be drawn.
column_widths <- function(columns, size) {
  vapply(columns, function(column) {
    widths <- vapply(grid::childNames(column), function(name) {
      cells <- grid::editGrob(grid::getGrob(column, name), gp = grid::gpar(fontsize = size))
      grid::convertWidth(grid::grobWidth(cells), "bigpts", valueOnly = TRUE)
    }, 0)
    max(widths) + size
  }, 0)
}

# Points of height for each point of font size, and those kept for the title, axis and caption.
row_pitch <- 1.25
forest_margins <- 60

# The theme's size, unless the rows would touch or the text take over 70% of the width.
fitting_size <- function(sizing, height = 72 * grDevices::dev.size()[[2L]] - forest_margins) {
  room <- 0.7 * (72 * grDevices::dev.size()[[1L]] - 18)
  across <- sizing$size * room / sum(column_widths(sizing$columns, sizing$size))
  size <- min(across, height / sizing$rows / row_pitch)
  # pdf() rounds sizes to whole points, which must not be upward.
  if (size >= sizing$size) sizing$size else max(floor(size), 1)
}

advise_on_size <- function(sizing) {
  if (fitting_size(sizing) < min(5, sizing$size)) {
    width <- sum(column_widths(sizing$columns, sizing$size)) / 0.7 + 18
    height <- 1.4 * sizing$size * sizing$rows + forest_margins
    inform(
      "small_device", "The forest plot's text is too small to read at this size. Give it ",
      "more room, as in ggsave(width = ", max(7, ceiling(width / 72)), ", height = ",
      ceiling(height / 72), if (height > 49 * 72) ", limitsize = FALSE", ")."
    )
  }
}

#' @exportS3Method grid::widthDetails
widthDetails.metaem_table <- function(x) { # nolint: object_name_linter.
  grid::unit(sum(column_widths(x$columns, fitting_size(x$sizing))), "bigpts")
}

#' @exportS3Method grid::makeContent
makeContent.metaem_table <- function(x) { # nolint: object_name_linter.
  planned <- fitting_size(x$sizing)
  size <- min(planned, fitting_size(x$sizing, grid::convertHeight(npc(1), "bigpts", TRUE)))
  widths <- column_widths(x$columns, planned)
  starts <- cumsum(widths) - widths + if (x$side == "right") planned else 0
  columns <- Map(function(column, start, width) {
    grid::editGrob(column, gp = grid::gpar(fontsize = size), vp = grid::viewport(
      x = grid::unit(start, "bigpts"), width = grid::unit(width - planned, "bigpts"), just = "left"
    ))
  }, x$columns, starts, widths)
  grid::setChildren(x, do.call(grid::gList, c(columns, list(x$rule))))
}
