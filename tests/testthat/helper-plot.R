# Evaluates `code` on a pdf device that writes no file.
on_device <- function(code, width = 7, height = 7) {
  grDevices::pdf(NULL, width, height)
  on.exit(grDevices::dev.off())
  code
}

# The built data of the layers with this geom, leaving out empty ones.
built_layers <- function(plot, geom) {
  chosen <- vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA)
  Filter(nrow, on_device(ggplot2::ggplot_build(plot)$data)[chosen])
}

# One row for each string that the forest plot's table draws, with its box in inches on the device.
table_cells <- function(plot, width = 7, height = 7) {
  on_device(width = width, height = height, {
    print(plot)
    grid::grid.force()
    paths <- grid::grid.grep("GRID.text", grep = TRUE, global = TRUE, viewports = TRUE)
    in_table <- Filter(function(path) grepl("axis-[lr]|headings|favours|footer", path$path), paths)
    cells <- do.call(rbind, lapply(in_table, text_boxes))
    cells[nzchar(cells$text), ]
  })
}

text_boxes <- function(path) {
  grob <- grid::grid.get(path)
  grid::downViewport(attr(path, "vpPath"))
  on.exit(grid::upViewport(0))
  count <- length(grob$label)
  at <- grid::deviceLoc(rep(grob$x, length.out = count), rep(grob$y, length.out = count), TRUE)
  sizes <- vapply(seq_len(count), function(i) {
    style <- do.call(grid::gpar, lapply(grob$gp, function(x) rep_len(x, count)[[i]]))
    cell <- grid::textGrob(grob$label[i], gp = style)
    c(
      grid::convertWidth(grid::grobWidth(cell), "in", TRUE),
      grid::convertHeight(grid::grobHeight(cell) + grid::grobDescent(cell), "in", TRUE)
    )
  }, numeric(2L))
  left <- at$x - (grob$hjust %||% 0.5) * sizes[1L, ]
  bottom <- at$y - (grob$vjust %||% 0.5) * sizes[2L, ]
  data.frame(
    text = vapply(grob$label, plain_text, "", USE.NAMES = FALSE), size = grob$gp$fontsize,
    left = left, right = left + sizes[1L, ], bottom = bottom, top = bottom + sizes[2L, ]
  )
}

# A label as it reads: tau^2 becomes "tau2".
plain_text <- function(label) {
  parts <- if (is.call(label)) vapply(as.list(label)[-1L], plain_text, "") else label
  paste(parts, collapse = "")
}

# The cells on the line of the `n`th cell that reads `text`, from left to right.
line_of <- function(cells, text, n = 1L) {
  cell <- cells[cells$text == text, ][n, ]
  middle <- (cell$top + cell$bottom) / 2
  line <- cells[cells$top > middle & cells$bottom < middle, ]
  line$text[order(line$left)]
}

expect_clear_text <- function(cells, width, height) {
  meets <- function(from, to) outer(from, to, "<") & outer(to, from, ">")
  overlaps <- meets(cells$left, cells$right) & meets(cells$bottom, cells$top)
  testthat::expect_identical(sum(overlaps), nrow(cells))
  testthat::expect_true(
    all(cells$left > 0 & cells$right < width & cells$bottom > 0 & cells$top < height)
  )
}

# Estimates with known variances, whose pooled results can be worked by hand.
plot_trials <- function() {
  data.frame(
    study = c("Ames", "Bell", "Chen", "Diaz", "Eze", "Faure", "Gill", "Holm"),
    yi = c(0.1, 0.9, -0.3, 0.5, 1.2, 0.4, -0.1, 0.7),
    vi = c(0.04, 0.09, 0.05, 0.02, 0.16, 0.03, 0.06, 0.08),
    dose = c(2, 16, 1, 8, 32, 4, 3, 12), site = c("b", "a", "b", "a", "a", "b", "b", "a")
  )
}

# Hedges' correction, from its definition.
exact_j <- function(df) gamma(df / 2) / (sqrt(df / 2) * gamma((df - 1) / 2))

# The mean and 95% limits of weighted least squares, at the rows of `at`.
wls_by_hand <- function(y, v, x = matrix(1, length(y)), at = matrix(1)) {
  covariance <- solve(crossprod(x, x / v))
  estimate <- drop(at %*% covariance %*% crossprod(x, y / v))
  margin <- qnorm(0.975) * sqrt(rowSums((at %*% covariance) * at))
  unname(cbind(estimate, estimate - margin, estimate + margin))
}

numbers_of <- function(table, columns) unname(as.matrix(table[columns]))

marks_with <- function(plot, column) {
  Filter(function(layer) column %in% names(layer), built_layers(plot, "GeomForest"))
}

diamonds <- function(plot) {
  layer <- Filter(function(layer) "x" %in% names(layer), marks_with(plot, "xmin"))[[1L]]
  numbers_of(layer, c("x", "xmin", "xmax"))
}

vertical_lines <- function(plot) {
  unlist(lapply(built_layers(plot, "GeomVline"), `[[`, "xintercept"), use.names = FALSE)
}

curve_of <- function(plot) {
  cbind(
    numbers_of(built_layers(plot, "GeomLine")[[1L]], c("x", "y")),
    numbers_of(rev(built_layers(plot, "GeomRibbon"))[[1L]], c("ymin", "ymax"))
  )
}

# The plot as png() would draw it by default: grey levels from 0 (black) to 1, top row first. The
# bmp() device draws the same pixels, in a format that needs no package to read.
plot_pixels <- function(plot, size = 480L) {
  path <- tempfile(fileext = ".bmp")
  on.exit(unlink(path))
  grDevices::bmp(path, size, size, type = "cairo")
  tryCatch(suppressMessages(print(plot)), finally = grDevices::dev.off())
  bytes <- as.integer(readBin(path, "raw", file.size(path)))
  values <- utils::tail(bytes, size^2 * bytes[[29L]] / 8L)
  grey <- if (bytes[[29L]] == 8L) bytes[56L + 4L * values] else colMeans(matrix(values, 3L))
  t(matrix(grey / 255, size))[size:1, ]
}
