#' Save a forest plot at its natural size
#'
#' `save_forest()` writes a forest plot at the size that shows all of its text in full, and
#' `forest_size()` gives that size, for `ggplot2::ggsave()` or a chunk's `fig.width` and
#' `fig.height`. Both allow for a title, caption or larger font that you have added.
#'
#' A long PDF runs over several pages of one size. Each repeats the headings, the axis and the key
#' to risk of bias, and names the subgroup that it continues. The last has the overall tests and the
#' caption. A page never ends on a subgroup's heading, nor between a study and the diamond that
#' follows it. A PDF with text outside Latin-1 is drawn by [grDevices::cairo_pdf()], which embeds
#' its fonts.
#'
#' @param x A forest plot from [plot()][plot.metaem_fit], or a result whose `plot()` is one.
#' @param file String: the path, ending in `.pdf`, `.png`, `.tiff`, `.eps` or `.svg`. An existing
#'   file is replaced. Only a PDF is cut into pages.
#' @param dpi Whole number: the resolution of a PNG or TIFF, in dots per inch.
#' @param page_height Number: the greatest height of a PDF page, in inches. `Inf` gives one page.
#' @return `forest_size()` returns the `width` and `height` in inches, as a named vector.
#'   `save_forest()` invisibly returns those of a page, and the number of `pages`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' forest <- plot(meta_em(open_attitude), favours = c("traditional", "open"))
#' forest_size(forest)
#' save_forest(forest, tempfile(fileext = ".pdf"))
#' @export
save_forest <- function(x, file, dpi = 300, page_height = 10) {
  check_required()
  plot <- full_sized_forest(x)
  format <- image_format(file)
  dpi <- check_count(dpi, "dpi", least = 36L)
  if (!identical(page_height, Inf) && (!is_number(page_height) || page_height <= 0)) {
    abort("bad_argument", "`page_height` must be a positive number of inches, or Inf.")
  }
  refuse_huge_bitmap(natural_panel, format, dpi)
  device <- image_device(format, dpi, plot)
  extent <- extent_on(device, plot)
  pages <- forest_pages(plot, extent, if (format == "pdf") page_height else Inf)
  size <- c(width = extent$width, height = max(field_of(pages, "height", 0)))
  refuse_huge_bitmap(size, format, dpi)
  with_device(device(file, size[[1L]], size[[2L]]), for (page in pages) {
    grid::grid.newpage()
    area <- grid::viewport(y = 1, height = grid::unit(page$height, "in"), just = "top")
    print(page$plot, vp = area)
  })
  invisible(c(size, pages = length(pages)))
}

#' @rdname save_forest
#' @export
forest_size <- function(x) {
  check_required()
  plot <- full_sized_forest(x)
  extent <- extent_on(image_device("pdf", NULL, plot), plot)
  c(width = extent$width, height = extent$around + extent$row * plot$facet$table$height)
}

full_sized_forest <- function(x) {
  if (inherits(x, c("metaem_fit", "metaem_ipd", "metaem_refits", "metaem_subgroups"))) x <- plot(x)
  if (!inherits(x, "ggplot") || !inherits(x$facet, "FacetForest")) {
    abort(
      "bad_argument", "`x` must be a forest plot, as from plot(fit), or a fit. ",
      "Save other plots with ggplot2::ggsave()."
    )
  }
  with_table(x, full_size = TRUE)
}

with_table <- function(plot, ...) {
  table <- plot$facet$table
  table[...names()] <- list(...)
  plot + facet_table(table)
}

natural_row_spacing <- 1.65 # in multiples of the font size
natural_panel <- 2.5 # inches

# Fonts differ between devices, so the plot is measured on one of the kind that will draw it.
extent_on <- function(device, plot) {
  trial <- tempfile()
  on.exit(unlink(trial))
  with_device(device(trial, 0.5, 0.5), forest_extent(plot))
}

# In inches: the `width`, the height of a `row`, and the height of all that is `around` the panel.
forest_extent <- function(plot) {
  drawn <- ggplot2::ggplotGrob(plot)
  # The panel's own size is a "null" unit, which converts to 0.
  width <- function(x) sum(grid::convertWidth(x, "in", valueOnly = TRUE))
  part <- function(name) drawn$grobs[[match(name, drawn$layout$name)]]
  geometry <- table_geometry(part("axis-l")$sizing)
  titles <- vapply(c("title", "subtitle", "caption"), function(name) {
    text <- Find(function(grob) inherits(grob, "text"), part(name)$children)
    if (is.null(text)) 0 else width(grid::grobWidth(text))
  }, 0)
  inner <- max(geometry$columns / table_share / 72, geometry$notes / 72, titles)
  margins <- (forest_margins[["width"]] + geometry$size) / 72
  list(
    width = ceiling(10 * max(width(drawn$widths) + natural_panel, inner + margins)) / 10,
    row = natural_row_spacing * geometry$size / 72,
    around = sum(grid::convertHeight(drawn$heights, "in", valueOnly = TRUE))
  )
}

# Each page is the whole `plot`, seen through a window on its rows, and has its own `height`.
forest_pages <- function(plot, extent, page_height) {
  table <- plot$facet$table
  room <- (page_height - extent$around) / extent$row
  paged <- table$height > room # then the page's number takes a row
  edges <- page_edges(table, room - paged)
  count <- length(edges) - 1L
  lapply(seq_len(count), function(page) {
    window <- edges[page + 1:0]
    if (paged) plot <- page_of(plot, window, page, count)
    list(plot = plot, height = extent$around + extent$row * (diff(window) + paged))
  })
}

# The heights in the table at which pages begin and end, from the top. A page holds `room` rows.
page_edges <- function(table, room) {
  after_heading <- c(TRUE, utils::head(table$kind, -1L) == "heading")
  starts <- table$tops[table$kind %in% c("heading", "value", "range", "none") & !after_heading]
  edges <- top <- table$height
  while (top > room) {
    fitting <- starts[starts < top & starts >= top - room]
    if (length(fitting) == 0L) {
      abort("bad_argument", "`page_height` is too small for the plot's rows. Raise it.")
    }
    top <- min(fitting)
    edges <- c(edges, top)
  }
  c(edges, 0)
}

page_of <- function(plot, window, page, count) {
  xlim <- plot$coordinates$limits$x
  plot <- suppressMessages(plot + ggplot2::coord_cartesian(xlim, window, expand = FALSE))
  table <- plot$facet$table
  number <- paste0("Page ", page, " of ", count, continued_subgroup(table, window[[2L]]))
  number <- wrap_lines(number, 70L)
  if (page < count) plot <- plot + ggplot2::labs(caption = NULL)
  with_table(plot, footer = c(if (page < count) table$key else table$footer, as.list(number)))
}

# Words for the subgroup whose heading is on an earlier page than the row at `top`, or NULL.
continued_subgroup <- function(table, top) {
  heading <- utils::tail(which(table$kind == "heading" & table$tops >= top), 1L)
  if (isTRUE(table$tops[heading] > top)) {
    paste(", continuing", gsub("\n", " ", table$left[[1L]]$text[[heading]]))
  }
}

image_format <- function(file) {
  named <- is.character(file) && length(file) == 1L && !is.na(file)
  format <- if (named) sub("^tif$", "tiff", tolower(tools::file_ext(file)))
  if (!isTRUE(format %in% c("pdf", "png", "tiff", "eps", "svg"))) {
    abort("bad_argument", "`file` must be one path that ends in .pdf, .png, .tiff, .eps or .svg.")
  }
  if (!dir.exists(dirname(file)) || file.access(dirname(file), 2L) != 0L || dir.exists(file)) {
    abort(
      "bad_argument", "`file` cannot be written: ", double_quote(file), ". Give a file name in a ",
      "folder that exists and that you may write to."
    )
  }
  format
}

# A function that opens a device on a path, with a width and height in inches.
image_device <- function(format, dpi, plot) {
  open <- switch(format,
    pdf = function(...) {
      (if (needs_cairo(plot)) grDevices::cairo_pdf else grDevices::pdf)(..., onefile = TRUE)
    },
    png = function(...) grDevices::png(..., units = "in", res = dpi),
    tiff = function(...) grDevices::tiff(..., units = "in", res = dpi, compression = "lzw"),
    eps = eps_device, svg = grDevices::svg
  )
  function(path, width, height) {
    # Devices take "%" in a name for a page number, and pdf() a leading "|" for a command.
    path <- file.path(normalizePath(dirname(path)), basename(path))
    open(gsub("%", "%%", path, fixed = TRUE), width = width, height = height)
  }
}

# Cairo embeds its fonts, as journals ask.
eps_device <- function(...) {
  if (capabilities("cairo")) {
    return(grDevices::cairo_ps(..., onefile = FALSE))
  }
  grDevices::postscript(..., onefile = FALSE, horizontal = FALSE, paper = "special")
}

needs_cairo <- function(plot) {
  texts <- list(plot$facet$table, as.list(plot$labels))
  text <- enc2utf8(rapply(texts, identity, "character", how = "unlist"))
  anyNA(iconv(text[!is.na(text)], "UTF-8", "latin1")) && capabilities("cairo")
}

# Leaves the user's own device current, whatever happens.
with_device <- function(open, code) {
  before <- grDevices::dev.cur()
  force(open)
  opened <- grDevices::dev.cur()
  on.exit({
    grDevices::dev.off(opened)
    if (before > 1L) grDevices::dev.set(before)
  })
  code
}

most_pixels <- 32767 # cairo's limit on either side of a bitmap

refuse_huge_bitmap <- function(size, format, dpi) {
  if (format %in% c("png", "tiff") && max(size) * dpi > most_pixels) {
    abort(
      "bad_argument", "At this `dpi` the plot would be longer than the ",
      count_of(most_pixels, "pixel"), " that a bitmap can hold. Save it as a PDF, or lower `dpi`."
    )
  }
}
