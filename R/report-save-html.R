# A report as one HTML file that holds its own figures. htmltools escapes all text.

html_style <- "
body { font: 16px/1.5 Arial, sans-serif; margin: 2em auto; max-width: 70em; padding: 0 1em; }
p { max-width: 48em; }
table { border-collapse: collapse; font-size: 14px; margin: 2em 0 0.5em; }
caption, figcaption { font-size: 16px; font-weight: bold; text-align: left; }
th, td { border-bottom: 1px solid #ccc; padding: 4px 8px; text-align: left; vertical-align: top; }
th { border-bottom: 2px solid #444; }
figure { margin: 2em 0; }
img { max-width: 100%; }
.note { font-size: 13px; margin: 0; }
"

write_html <- function(blocks, title, file, dpi) {
  tags <- htmltools::tags
  body <- lapply(blocks, function(block) {
    switch(block$kind,
      prose = list(tags$h2(block$heading), lapply(block$paragraphs, html_paragraph)),
      table = html_table(block),
      figure = html_figure(block, dirname(file), dpi)
    )
  })
  head <- htmltools::tagList(
    tags$meta(charset = "utf-8"), tags$title(title), tags$style(htmltools::HTML(html_style))
  )
  page <- c(
    "<!DOCTYPE html>", "<html lang=\"en\">", "<head>", as.character(head), "</head>",
    as.character(tags$body(tags$h1(title), body)), "</html>"
  )
  writeLines(enc2utf8(page), file, useBytes = TRUE)
}

html_paragraph <- function(markdown) {
  runs <- as.list(text_runs(markdown))
  italic <- seq_along(runs) %% 2L == 0L
  runs[italic] <- lapply(runs[italic], htmltools::tags$em, .noWS = "outside")
  htmltools::tags$p(runs)
}

html_table <- function(block) {
  tags <- htmltools::tags
  row <- function(cells, tag) tags$tr(lapply(unname(printable(cells)), tag))
  rows <- lapply(seq_len(nrow(block$cells)), function(i) row(unlist(block$cells[i, ]), tags$td))
  list(
    tags$table(
      tags$caption(block$caption), tags$thead(row(names(block$cells), tags$th)), tags$tbody(rows)
    ),
    lapply(block$notes, tags$p, class = "note")
  )
}

html_figure <- function(block, folder, dpi) {
  images <- lapply(figure_pages(block, folder, dpi, c(Inf, 40)), function(page) {
    source <- base64enc::dataURI(file = page$path, mime = "image/png")
    htmltools::tags$img(src = source, alt = block$caption, width = round(96 * page$width))
  })
  htmltools::tags$figure(htmltools::tags$figcaption(block$caption), images)
}
