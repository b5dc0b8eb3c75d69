# The font size of a forest plot's table and the places of its columns, for the device in use.
# Lengths are in points, and spacings in multiples of the font size.

line_spacing <- 1.1 # between the lines of one cell
least_row_spacing <- 1.25 # at which rows do not yet touch
note_spacing <- 1.55 # leaves room for a superscript
table_share <- 0.75 # of the width, at most: the rest is the panel's
forest_margins <- c(width = 18, height = 45) # the theme's margins, the axis and its title
least_legible <- 5

in_points <- function(x) grid::unit(x, "bigpts")

field_of <- function(columns, name, type) vapply(columns, `[[`, type, name)

is_bold <- function(table) table$kind %in% c("heading", "pooled")

text_style <- function(font, size, bold = FALSE, colour = font$colour) {
  grid::gpar(
    fontsize = size, font = 1L + bold, col = colour, fontfamily = font$family, lineheight = 0.9
  )
}

# What the parts of a table share. The panel shows `rows` rows of one line.
table_sizing <- function(table, theme, rows) {
  list(table = table, font = table_font(theme), rows = rows, measured = new.env())
}

# A theme without axis text still has a table.
table_font <- function(theme) {
  element <- ggplot2::calc_element("axis.text.y", theme)
  if (!inherits(element, "element_text")) element <- ggplot2::calc_element("text", theme)
  if (!inherits(element, "element_text")) element <- ggplot2::element_text(colour = 1, size = 9)
  list(size = element$size, colour = element$colour, family = element$family %||% "")
}

# The width of the widest of `text`.
text_width <- function(text, font, size, bold = FALSE) {
  if (length(text) == 0L) {
    return(0)
  }
  cells <- grid::textGrob(text, rep(0, length(text)), 0, gp = text_style(font, size, bold))
  grid::convertWidth(grid::grobWidth(cells), "bigpts", valueOnly = TRUE)
}

column_width <- function(column, bold, font, size) {
  max(
    text_width(unique(column$text[!bold]), font, size),
    text_width(unique(c(column$heading, column$text[bold])), font, size, bold = TRUE),
    if (!is.null(column$fill)) size
  )
}

# Each column's anchor `x`, the `spans` over them, and the `width` of the whole side. Text does not
# grow evenly on every device, so it is measured at the size at which it will be drawn.
side_geometry <- function(side, sizing, size) {
  columns <- sizing$table[[side]]
  widths <- vapply(columns, column_width, 0, is_bold(sizing$table), sizing$font, size)
  runs <- rle(field_of(columns, "span", ""))
  last <- cumsum(runs$lengths)
  first <- last - runs$lengths + 1L
  gaps <- size * replace(rep(0.8, length(columns)), first, 1.3)
  if (side == "left") gaps[[1L]] <- 0
  for (run in which(nzchar(runs$values))) {
    under <- first[[run]]:last[[run]]
    lacking <- text_width(runs$values[[run]], sizing$font, size, bold = TRUE) -
      sum(widths[under], gaps[under[-1L]])
    widths[under] <- widths[under] + max(lacking, 0) / length(under)
  }
  ends <- cumsum(gaps + widths)
  spans <- data.frame(text = runs$values, from = (ends - widths)[first], to = ends[last])
  list(
    x = ends - (1 - field_of(columns, "hjust", 0)) * widths,
    spans = rows_of(spans, nzchar(spans$text)), width = max(ends) + if (side == "left") size else 0
  )
}

geometry_at <- function(sizing, size) {
  notes <- c(Filter(length, sizing$table$notes), sizing$table$footer)
  sides <- lapply(c(left = "left", right = "right"), side_geometry, sizing, size)
  c(sides, list(
    size = size, footer_size = size, columns = sides$left$width + sides$right$width,
    notes = text_width(as.expression(notes), sizing$font, size)
  ))
}

most_lines <- function(table, field) {
  text <- field_of(c(table$left, table$right), field, "")
  max(count_lines(text[nzchar(text)]), 0L)
}

# In multiples of the font size.
part_heights <- function(table) {
  spans <- most_lines(table, "span")
  c(
    headings = 0.5 + line_spacing * (most_lines(table, "heading") + spans) + 0.3 * (spans > 0L),
    favours = if (length(table$favours) > 0L) 0.6 + line_spacing * max(count_lines(table$favours)),
    footer = if (length(table$footer) > 0L) note_spacing * (length(table$footer) + 0.4)
  )
}

# pdf() rounds sizes to whole points, which must not be upward.
whole_size <- function(size, sizing) {
  if (size >= sizing$font$size) sizing$font$size else max(floor(size), 1)
}

# The theme's size, unless the rows would touch or the text would crowd out the panel.
fitting_geometry <- function(sizing) {
  full <- geometry_at(sizing, sizing$font$size)
  if (isTRUE(sizing$table$full_size)) {
    return(full)
  }
  room <- 72 * grDevices::dev.size() - forest_margins
  widest <- function(at) at$size * room[[1L]] / max(at$columns / table_share, at$notes)
  lines <- sizing$rows * least_row_spacing + sum(part_heights(sizing$table))
  size <- whole_size(min(widest(full), room[[2L]] / lines), sizing)
  if (size == full$size) {
    return(full)
  }
  # Coarse pixels can widen the full size, so that the next size up fits after all.
  geometry <- geometry_at(sizing, whole_size(size + 1, sizing))
  across <- widest(geometry)
  if (geometry$size > min(across, room[[2L]] / lines)) geometry <- geometry_at(sizing, size)
  # The tests at the foot stay legible when it is only the number of rows that shrinks the table.
  geometry$footer_size <- max(geometry$size, whole_size(min(across, 7, room[[2L]] / 30), sizing))
  geometry
}

# grid asks for it many times in one drawing.
table_geometry <- function(sizing) {
  device <- paste(
    c(names(grDevices::dev.cur()), grDevices::dev.size(), grDevices::dev.size("px")),
    collapse = " "
  )
  if (is.null(sizing$measured[[device]])) sizing$measured[[device]] <- fitting_geometry(sizing)
  sizing$measured[[device]]
}

advise_on_size <- function(sizing) {
  if (table_geometry(sizing)$size < min(least_legible, sizing$font$size)) {
    inform(
      "small_device", "The forest plot's text is too small to read at this size. Save it with ",
      "save_forest(), or give ggsave() or the device the inches from forest_size()."
    )
  }
}
