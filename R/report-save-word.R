# A report as a Word file: the text on upright pages, then tables and figures on pages turned wide.

word_font <- "Arial"

# Inches of an A4 page turned wide that a figure may fill, under its caption.
word_room <- c(10.4, 6.3)

write_word <- function(blocks, title, file, dpi) {
  is_prose <- vapply(blocks, `[[`, "", "kind") == "prose"
  document <- add_word_text(officer::read_docx(), title, size = 18, bold = TRUE, keep = TRUE)
  for (block in blocks[is_prose]) document <- add_word_prose(document, block)
  if (any(is_prose) && !all(is_prose)) {
    document <- officer::body_end_block_section(document, officer::block_section(word_page(FALSE)))
  }
  for (block in blocks[!is_prose]) {
    add <- if (block$kind == "table") add_word_table else add_word_figure
    document <- add(document, block, dirname(file), dpi)
  }
  document <- officer::body_set_default_section(document, word_page(!all(is_prose)))
  print(document, target = file)
}

word_page <- function(wide) {
  side <- if (wide) 0.6 else 1
  officer::prop_section(
    page_size = officer::page_size(orient = if (wide) "landscape" else "portrait"),
    page_margins = officer::page_mar(side, side, side, side, 0.3, 0.3, 0), type = "nextPage"
  )
}

# Every second one of `runs` is in italics. `keep` holds the paragraph on the page of the next.
add_word_text <- function(document, runs, size = 10.5, bold = FALSE, keep = FALSE, after = 8) {
  chunks <- lapply(seq_along(runs), function(i) {
    font <- officer::fp_text(
      font.size = size, bold = bold, italic = i %% 2L == 0L, font.family = word_font
    )
    officer::ftext(printable(runs[[i]]), font)
  })
  layout <- officer::fp_par(
    padding.top = if (keep) 12 else 0, padding.bottom = after, line_spacing = 1.1,
    keep_with_next = keep
  )
  officer::body_add_fpar(document, officer::fpar(values = chunks, fp_p = layout))
}

add_word_prose <- function(document, block) {
  document <- officer::body_add_par(document, block$heading, style = "heading 1")
  for (paragraph in block$paragraphs) document <- add_word_text(document, text_runs(paragraph))
  document
}

add_word_table <- function(document, block, ...) {
  cells <- list2DF(lapply(block$cells, printable))
  cells[-1L] <- lapply(cells[-1L], sub, pattern = " (", replacement = "\n(", fixed = TRUE)
  headings <- stats::setNames(printable(names(cells)), paste0("column", seq_along(cells)))
  names(cells) <- names(headings)
  table <- flextable::set_header_labels(flextable::flextable(cells), values = as.list(headings))
  table <- flextable::hline(table, border = officer::fp_border("grey80", width = 0.5))
  table <- flextable::font(table, fontname = word_font, part = "all")
  table <- flextable::fontsize(table, size = 9, part = "all")
  table <- flextable::valign(flextable::bold(table, part = "header"), valign = "top", part = "all")
  table <- flextable::padding(table, padding = 3, part = "all")
  # A column's share grows with its text, but slowly, since long cells wrap.
  shares <- sqrt(pmin(pmax(vapply(cells, function(text) max(nchar(text)), 0), 14), 70))
  table <- flextable::width(table, width = pmin(word_room[[1L]] * shares / sum(shares), 3))
  document <- add_word_text(document, block$caption, bold = TRUE, keep = TRUE, after = 4)
  document <- flextable::body_add_flextable(document, table, align = "left", split = FALSE)
  for (note in c(block$notes, "")) document <- add_word_text(document, note, size = 8, after = 1)
  document
}

add_word_figure <- function(document, block, folder, dpi) {
  caption <- block$caption
  for (page in figure_pages(block, folder, dpi, word_room)) {
    document <- add_word_text(document, caption, bold = TRUE, keep = TRUE, after = 4)
    document <- officer::body_add_img(document, page$path, width = page$width, height = page$height)
    caption <- paste(block$caption, "Continued.")
  }
  document
}
