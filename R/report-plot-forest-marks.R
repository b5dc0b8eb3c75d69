# The marks of a forest plot. Their heights are settled at drawing time, so that they fit their rows
# on any device, and so are the arrows, so that they follow a zoom. Each is a line or has an
# outline: png() does not smooth fills, so one that is thinner than a pixel can vanish.

# `draw` takes the data in panel coordinates, from 0 to 1, and the height of a row as a unit.
forest_layer <- function(draw, data, columns, ...) {
  if (nrow(data) == 0L) {
    return(NULL)
  }
  geom <- ggplot2::ggproto("GeomForest", ggplot2::Geom,
    required_aes = "y", optional_aes = c("x", "xmin", "xmax", "ymax", "share"),
    default_aes = ggplot2::aes(colour = NA, fill = NA, linewidth = 0.4),
    draw_panel = function(data, panel_params, coord) {
      row <- grid::unit.pmin(npc(1 / diff(panel_params$y.range)), grid::unit(6, "mm"))
      data <- coord$transform(data, panel_params)
      on_page <- data$y > 0 & data$y < 1
      if (any(on_page)) draw(rows_of(data, on_page), row) else grid::nullGrob()
    }
  )
  ggplot2::layer(
    geom = geom, stat = "identity", position = "identity", data = data, params = list(...),
    mapping = do.call(map_columns, as.list(columns)), show.legend = FALSE
  )
}

npc <- function(x) grid::unit(x, "npc")

# Polygons whose corners are at `x`, one after another, and `lift` rows above their own `y`.
row_polygons <- function(x, y, lift, row, fill) {
  grid::polygonGrob(
    x, npc(rep(y, each = length(lift))) + rep(lift, length(y)) * row,
    id = rep(seq_along(y), each = length(lift)),
    gp = grid::gpar(col = fill, fill = fill, lwd = 0.8)
  )
}

draw_intervals <- function(data, row) {
  head <- grid::unit(2, "mm")
  ends <- function(x) npc(pmin(pmax(x, 0), 1)) + ((x <= 0) - (x >= 1)) * 0.9 * head
  arrows <- function(rows, edge) {
    if (any(rows)) {
      corners <- npc(edge) + rep(c(0, 1, 1), sum(rows)) * (1 - 2 * edge) * head
      row_polygons(corners, data$y[rows], c(0, 0.2, -0.2), row, data$colour[rows])
    }
  }
  from <- ends(data$xmin)
  to <- grid::unit.pmax(ends(data$xmax), from + grid::unit(0.4, "mm"))
  width <- data$linewidth * ggplot2::.pt # in grid's unit
  # A thick bar must leave a gap to the next row, but never becomes a hairline.
  lines <- grid::delayGrob(
    {
      room <- max(0.3 * 96 * grid::convertHeight(row, "in", TRUE), 0.6, width / 3)
      style <- grid::gpar(col = data$colour, lwd = pmin(width, room), lineend = "butt")
      grid::segmentsGrob(from, data$y, to, data$y, gp = style)
    },
    list(data = data, row = row, from = from, to = to, width = width)
  )
  grid::grobTree(lines, arrows(data$xmin <= 0, 0), arrows(data$xmax >= 1, 1))
}

# A square needs the row's height as a width too, which is known only once the panel is laid out.
draw_squares <- function(data, row) {
  grid::delayGrob(
    {
      side <- grid::convertHeight(row, "mm") * pmax(0.62 * sqrt(data$share), 0.14)
      grid::rectGrob(
        data$x, data$y, side, side,
        gp = grid::gpar(col = data$colour, fill = data$fill, lwd = 0.8, linejoin = "mitre")
      )
    },
    list(data = data, row = row)
  )
}

draw_ticks <- function(data, row) {
  grid::segmentsGrob(
    data$x, npc(data$y) - 0.35 * row, data$x, npc(data$y) + 0.35 * row,
    gp = grid::gpar(col = data$colour, lwd = data$linewidth * ggplot2::.pt, lineend = "butt")
  )
}

# A diamond that leaves the axis would hide its arrow, so it becomes a small one on its interval.
draw_diamonds <- function(data, row) {
  data <- rows_of(data, data$x > 0 & data$x < 1)
  if (nrow(data) == 0L) {
    return(grid::nullGrob())
  }
  whole <- (data$xmin > 0 & data$xmax < 1) %in% TRUE
  data[!whole, c("xmin", "xmax")] <- data$x[!whole]
  corners <- rbind(data$xmin, data$x, data$xmax, data$x)
  widening <- grid::unit(as.vector(outer(c(-1.5, 0, 1.5, 0), !whole)), "mm")
  row <- grid::unit.pmax(row, grid::unit(1.5, "mm"))
  row_polygons(npc(as.vector(corners)) + widening, data$y, c(0, 0.36, 0, -0.36), row, data$fill)
}
