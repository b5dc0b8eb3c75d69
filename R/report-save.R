#' Save a report as a Word or HTML file
#'
#' Writes the methods, the results, the summary-of-findings table, the evidence that bears on its
#' certainty, a forest plot for each outcome, and the references, in one file to edit or send.
#'
#' Word files need the officer and flextable packages, HTML files need htmltools and base64enc, and
#' the figures need ggplot2. An HTML file holds its own figures. In Word a figure has its natural
#' size unless that is wider than the page, and a long one continues on the next page.
#'
#' @param x A result of [meta_review()], a fit, or a table from [findings()] to be saved alone.
#' @param file String: the file to write, ending in `.docx` or `.html`. It is replaced if it exists.
#' @param ... Named arguments for [findings()], such as `baseline` and `certainty`, or its table.
#'   With one fit, also any further analyses for [write_up()].
#' @param title String: the title of the document.
#' @param figures Logical: `FALSE` leaves out the figures, which take most of the time.
#' @param dpi Whole number: the resolution of the figures, in dots per inch.
#' @return `file`, invisibly.
#' @examplesIf all(vapply(c("officer", "flextable"), requireNamespace, NA, quietly = TRUE))
#' path <- system.file("extdata", "diuretics.csv", package = "metaem")
#' review <- meta_review(path, measure = "RR")
#' file <- tempfile(fileext = ".docx")
#' save_report(review, file, baseline = c("Pre-eclampsia" = 0.05), figures = FALSE)
#' unlink(file)
#' @export
save_report <- function(x, file, ...) {
  check_required()
  UseMethod("save_report")
}

#' @rdname save_report
#' @export
save_report.default <- function(x, file, ..., title = "Meta-analysis", figures = TRUE, dpi = 300) {
  write <- report_writer(file)
  if (!is_string(title)) abort("bad_argument", "`title` must be one string.")
  dpi <- check_count(dpi, "dpi", least = 36L)
  blocks <- report_blocks(x, ...)
  kinds <- vapply(blocks, `[[`, "", "kind")
  if (!check_flag(figures, "figures")) blocks <- blocks[kinds != "figure"]
  if (figures && "figure" %in% kinds) need_package("ggplot2", "unless figures = FALSE")
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  # The file is written elsewhere first, so that a failure leaves an older report as it was.
  draft <- file.path(folder, paste0("report.", tolower(tools::file_ext(file))))
  write(number_captions(blocks), title, draft, dpi)
  if (!suppressWarnings(file.copy(draft, file, overwrite = TRUE, copy.mode = FALSE))) {
    abort("bad_file", "`file` cannot be written: ", double_quote(file), ". Close it if it is open.")
  }
  invisible(file)
}

report_writer <- function(file) {
  format <- if (is_string(file)) tolower(tools::file_ext(file))
  if (!isTRUE(format %in% c("docx", "html"))) {
    abort("bad_argument", "`file` must be one path that ends in .docx or .html.")
  }
  if (!dir.exists(dirname(file)) || dir.exists(file)) {
    abort("bad_argument", "`file` needs a folder that exists: ", double_quote(file), ".")
  }
  needed <- if (format == "docx") c("officer", "flextable") else c("htmltools", "base64enc")
  for (package in needed) need_package(package, paste0("for .", format, " files"))
  if (format == "docx") write_word else write_html
}

# A report is a list of blocks, which each format knows how to write. A new kind of result needs
# only a method of write_up(); one of this generic adds its tables and figures.
report_blocks <- function(x, ...) UseMethod("report_blocks")

# `text` is a result of write_up(). Each paragraph of it is Markdown.
prose_blocks <- function(text) {
  headings <- c(methods = "Methods", results = "Results", references = "References")
  lapply(names(headings), function(part) {
    paragraphs <- strsplit(text[[part]], "\n\n", fixed = TRUE)[[1L]]
    list(kind = "prose", heading = headings[[part]], paragraphs = paragraphs)
  })
}

# `cells` is a data frame of plain text, and `notes` go under it.
table_block <- function(cells, caption, notes = attr(cells, "notes")) {
  list(kind = "table", cells = cells, caption = caption, notes = notes)
}

# `draw` is a function that returns a ggplot. `size` is in inches, unless it is a forest plot.
figure_block <- function(draw, caption, size = c(6.5, 4.5)) {
  list(kind = "figure", draw = draw, caption = caption, size = size)
}

number_captions <- function(blocks) {
  kinds <- vapply(blocks, `[[`, "", "kind")
  for (i in which(kinds != "prose")) {
    number <- sum(kinds[seq_len(i)] == kinds[[i]])
    blocks[[i]]$caption <- paste0(upper_first(kinds[[i]]), " ", number, ". ", blocks[[i]]$caption)
  }
  blocks
}

# The figure as PNG files in `folder`, each with its `path`, `width` and `height`. `room` is the
# width and height of a page.
figure_pages <- function(block, folder, dpi, room) {
  plot <- block$draw()
  pages <- list(list(plot = plot, height = block$size[[2L]]))
  width <- block$size[[1L]]
  device <- image_device("png", dpi, plot)
  if (inherits(plot$facet, "FacetForest")) {
    plot <- full_sized_forest(plot)
    extent <- extent_on(device, plot)
    width <- extent$width
    pages <- forest_pages(plot, extent, room[[2L]] * max(width / room[[1L]], 1))
  }
  lapply(pages, function(page) {
    path <- tempfile(tmpdir = folder, fileext = ".png")
    refuse_huge_bitmap(c(width, page$height), "png", dpi)
    with_device(device(path, width, page$height), print(page$plot))
    shrink <- min(room[[1L]] / width, 1)
    list(path = path, width = shrink * width, height = shrink * page$height)
  })
}

# Markdown of write_up() as runs of plain text, of which every second one is in italics.
text_runs <- function(markdown) {
  signs <- c(tau2 = "\u03c4\u00b2", I2 = "I\u00b2", `chi-square` = "\u03c7\u00b2")
  for (one in names(signs)) markdown <- gsub(symbols[[one]], signs[[one]], markdown, fixed = TRUE)
  for (mark in names(brackets)) markdown <- gsub(brackets[[mark]], mark, markdown, fixed = TRUE)
  runs <- strsplit(markdown, "\\\\.(*SKIP)(*FAIL)|\\*", perl = TRUE)[[1L]]
  printable(gsub("\\\\(.)", "\\1", runs))
}

# XML cannot hold control characters.
printable <- function(text) gsub("[\001-\037]", " ", enc2utf8(text))
