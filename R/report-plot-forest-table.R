# The text around a forest plot's panel: columns on both sides, their headings, "Favours" beneath
# the axis and notes at the foot. A facet puts it there, as it survives a new theme, scale or zoom.

# `table` has the columns `left` and `right`; each row's `y`, `kind` and whether it is `used`; the
# `notes` among the rows; the `footer`, ending in the `key`; and `favours`, on each side of `null`.
facet_table <- function(table) {
  plain <- ggplot2::facet_null()
  ggplot2::ggproto("FacetForest", plain,
    table = table,
    draw_panels = function(panels, layout, x_scales, y_scales, ranges, coord, data, theme, params) {
      sizing <- table_sizing(table, theme, diff(ranges[[1L]]$y.range))
      advise_on_size(sizing)
      table_coord <- ggplot2::ggproto(NULL, coord, render_axis_v = function(panel_params, theme) {
        y <- coord$transform(data.frame(y = table$y), panel_params)$y
        lapply(c(left = "left", right = "right"), table_part, "body", sizing, y = y)
      })
      drawn <- plain$draw_panels(
        panels, layout, x_scales, y_scales, ranges, table_coord, data, theme, params
      )
      add_favours(add_headings(drawn, sizing), sizing, x_scales[[1L]], ranges[[1L]]$x.range)
    },
    draw_labels = function(panels, layout, x_scales, y_scales, ranges, coord, data, theme, labels,
                           params) {
      drawn <- plain$draw_labels(
        panels, layout, x_scales, y_scales, ranges, coord, data, theme, labels, params
      )
      sizing <- table_sizing(table, theme, diff(ranges[[1L]]$y.range))
      footer <- list(footer = table_part(NULL, "footer", sizing))
      if (length(table$footer) == 0L) drawn else add_table_row(drawn, footer, 1L, ncol(drawn))
    }
  )
}

table_part <- function(side, part, sizing, ...) {
  grid::gTree(side = side, part = part, sizing = sizing, ..., cl = "metaem_table")
}

# Adds a row above or below all the others, as high as its first part.
add_table_row <- function(drawn, parts, left, right = left, top = FALSE) {
  drawn <- gtable::gtable_add_rows(drawn, grid::grobHeight(parts[[1L]]), if (top) 0L else -1L)
  gtable::gtable_add_grob(
    drawn, parts, if (top) 1L else nrow(drawn), left, r = right, clip = "off", name = names(parts)
  )
}

column_of <- function(drawn, name) drawn$layout$l[drawn$layout$name == name]

add_headings <- function(drawn, sizing) {
  parts <- list(
    `headings-l` = table_part("left", "headings", sizing),
    `headings-r` = table_part("right", "headings", sizing),
    rule = grid::linesGrob(y = 0, gp = grid::gpar(lwd = 0.85, lineend = "butt"))
  )
  sides <- c(column_of(drawn, "axis-l"), column_of(drawn, "axis-r"))
  add_table_row(drawn, parts, sides[c(1L, 2L, 1L)], sides[c(1L, 2L, 2L)], top = TRUE)
}

# The labels meet at no effect, or at the nearer end if that is off the axis.
add_favours <- function(drawn, sizing, x_axis, range) {
  if (length(sizing$table$favours) == 0L) {
    return(drawn)
  }
  null <- (x_axis$transform(sizing$table$null) - range[[1L]]) / diff(range)
  part <- table_part(NULL, "favours", sizing, null = min(max(null, 0), 1))
  add_table_row(drawn, list(favours = part), column_of(drawn, "panel"))
}

#' @exportS3Method grid::widthDetails
widthDetails.metaem_table <- function(x) { # nolint: object_name_linter.
  in_points(table_geometry(x$sizing)[[x$side]]$width)
}

#' @exportS3Method grid::heightDetails
heightDetails.metaem_table <- function(x) { # nolint: object_name_linter.
  geometry <- table_geometry(x$sizing)
  size <- if (x$part == "headings") geometry$size else geometry$footer_size
  in_points(size * part_heights(x$sizing$table)[[x$part]])
}

#' @exportS3Method grid::makeContent
makeContent.metaem_table <- function(x) { # nolint: object_name_linter.
  draw <- list(
    body = body_grobs, headings = heading_grobs, favours = favours_grobs, footer = footer_grobs
  )[[x$part]]
  grobs <- draw(x, x$sizing$table, table_geometry(x$sizing), x$sizing$font)
  grid::setChildren(x, grid::gList(grobs))
}

body_grobs <- function(part, table, geometry, font) {
  # A title or caption may have left the rows less room than was planned.
  row_height <- grid::convertHeight(npc(1), "bigpts", TRUE) / part$sizing$rows
  size <- min(geometry$size, whole_size(row_height / least_row_spacing, part$sizing))
  shown <- (part$y > 0 & part$y < 1) %in% TRUE
  colour <- ifelse(table$used, font$colour, "grey45")
  columns <- Map(function(column, x) {
    rows <- which(shown & nzchar(column$text))
    if (length(rows) == 0L) {
      return(NULL)
    }
    y <- npc(part$y[rows])
    if (!is.null(column$fill)) {
      return(judgement_grobs(column$text[rows], column$fill[rows], in_points(x), y, font, size))
    }
    style <- text_style(font, size, is_bold(table)[rows], colour[rows])
    grid::textGrob(column$text[rows], in_points(x), y, hjust = column$hjust, gp = style)
  }, table[[part$side]], geometry[[part$side]]$x)
  noted <- which(shown & lengths(table$notes) > 0L)
  notes <- if (part$side == "left" && length(noted) > 0L) {
    grid::textGrob(
      as.expression(table$notes[noted]), 0, part$y[noted], hjust = 0, gp = text_style(font, size)
    )
  }
  do.call(grid::gList, unname(c(columns, list(notes))))
}

judgement_grobs <- function(symbols, fill, x, y, font, size) {
  grid::gList(
    grid::circleGrob(x, y, in_points(0.52 * size), gp = grid::gpar(col = fill, fill = fill)),
    grid::textGrob(symbols, x, y, gp = text_style(font, size, TRUE, "black"))
  )
}

heading_grobs <- function(part, table, geometry, font) {
  size <- geometry$size
  side <- geometry[[part$side]]
  columns <- table[[part$side]]
  style <- text_style(font, size, bold = TRUE)
  base <- 0.5 * size
  headings <- grid::textGrob(
    field_of(columns, "heading", ""), in_points(side$x), in_points(base),
    hjust = field_of(columns, "hjust", 0), vjust = 0, gp = style
  )
  spans <- side$spans
  if (nrow(spans) == 0L) {
    return(headings)
  }
  rule <- base + size * (line_spacing * most_lines(table, "heading") - 0.05)
  grid::gList(
    headings,
    grid::segmentsGrob(
      in_points(spans$from), in_points(rule), in_points(spans$to), in_points(rule),
      gp = grid::gpar(lwd = 0.6)
    ),
    grid::textGrob(
      spans$text, in_points((spans$from + spans$to) / 2), in_points(rule + 0.4 * size), vjust = 0,
      gp = style
    )
  )
}

favours_grobs <- function(part, table, geometry, font) {
  size <- geometry$footer_size
  grid::textGrob(
    table$favours, npc(part$null) + in_points(c(-0.5, 0.5) * size), npc(1) - in_points(0.5 * size),
    hjust = c(1, 0), vjust = 1, gp = text_style(font, size)
  )
}

footer_grobs <- function(part, table, geometry, font) {
  size <- geometry$footer_size
  y <- npc(1) - in_points(size * note_spacing * seq_along(table$footer))
  grid::textGrob(as.expression(table$footer), 0, y, hjust = 0, gp = text_style(font, size))
}
