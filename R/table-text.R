# Delimited text to a grid.

sheet_separators <- c(commas = ",", semicolons = ";", tabs = "\t", bars = "|", spaces = " ")

sheet_text_grid <- function(path, options) {
  text <- sheet_decode(readBin(path, "raw", file.size(path)), options$encoding)
  # Excel declares the separator on a line of its own. Emptying it keeps the row numbers.
  declaration <- "^\"?sep=([,;\t|])\"?[,;\t]*(?=\n)"
  start <- substr(text, 1L, 2000L)
  declared <- regmatches(start, regexec(declaration, start, perl = TRUE))[[1L]][-1L]
  text <- sub(declaration, "", text, perl = TRUE, useBytes = TRUE)
  sep <- Find(nzchar, c(options$sep, declared)) %||% sheet_find_separator(text, options)
  grid <- sheet_clean_cells(sheet_split(text, sep))
  sheet_check_swallowed_rows(grid)
  grid
}

# The separator that uncovers the most known headers; failing that, the one that splits the most
# rows alike. Spaces come last because labels hold them too.
sheet_find_separator <- function(text, options) {
  Encoding(text) <- "UTF-8"
  lines <- strsplit(substr(text, 1L, 1e5L), "\n", fixed = TRUE)[[1L]]
  lines <- utils::head(lines, max(sheet_header_depth, options$header_row + 20))
  start <- paste0(substr(lines, 1L, 2e4L), "\n", collapse = "")
  evidence <- vapply(sheet_separators, function(sep) {
    grid <- tryCatch(sheet_split(start, sep), metaem_file_too_large = function(error) NULL)
    if (is.null(grid)) {
      return(c(known = 0, alike = 0.5))
    }
    header <- sheet_best_header(grid$text, options$columns, by_parts = sep != " ")
    alike <- tabulate(pmax(grid$fields, 1L))
    # Split at spaces, any prose has words that could be headers, but its lines differ in length.
    prose <- sep == " " && alike[max(grid$fields[header$rows], 1L)] < sum(alike[-1L]) / 2
    known <- if (header$score > 1L && !prose) header$score else 0
    c(known = known, alike = max(0L, alike[-1L]))
  }, c(known = 0, alike = 0))
  delimited <- names(sheet_separators) != "spaces" & evidence["alike", ] > 0
  best <- order(-evidence["known", ] * (delimited + 0.5), !delimited, -evidence["alike", ])[1L]
  sheet_separators[[best]]
}

# Adds `fields`, the number of cells that each row had, and `sep` to the grid.
sheet_split <- function(text, sep) {
  delimiter <- chartr(" ", "\t", sep)
  if (sep == " ") {
    text <- gsub("(?m)^[ \t]++|(?<![ \t])[ \t]++$", "", text, perl = TRUE, useBytes = TRUE)
    outside_quotes <- paste0("(?<!\\S)", sheet_quoted_cell, "(?!\\S)(*SKIP)(*FAIL)|[ \t]+")
    text <- gsub(outside_quotes, "\t", text, perl = TRUE, useBytes = TRUE)
  }
  bytes <- charToRaw(sheet_hide_loose_quotes(text, delimiter))
  parse <- function(parser, ...) {
    connection <- rawConnection(bytes)
    on.exit(close(connection))
    parser(
      connection,
      sep = delimiter, quote = "\"", blank.lines.skip = FALSE, comment.char = "", ...
    )
  }
  fields <- parse(utils::count.fields)
  fields <- fields[!is.na(fields)]
  width <- max(fields, 1L)
  sheet_check_size(length(fields), width)
  cells <- parse(
    scan,
    what = rep(list(""), width), fill = TRUE, na.strings = character(), encoding = "UTF-8",
    quiet = TRUE
  )
  cells <- unlist(cells)
  sheet_check_limit(max(0L, nchar(cells, "bytes")), "cell", "bytes in one cell")
  cells <- matrix(cell_trim(gsub("\001", "\"", cells, fixed = TRUE)), ncol = width)
  list(text = cells, stored = array(NA_real_, dim(cells)), fields = fields, sep = sep)
}

sheet_quoted_cell <- "\"(?:[^\"]++|\"\")*+\""

# scan() takes any quotation mark to open a quoted cell, which would strip it from a label or join
# rows. Those that do not enclose a whole cell travel through it as a control character.
sheet_hide_loose_quotes <- function(text, sep) {
  inside <- paste0("[^\\x", charToRaw(sep), "\\n]")
  loose <- paste0("(?<!", inside, ") *+", sheet_quoted_cell, " *+(?!", inside, ")(*SKIP)(*FAIL)|\"")
  gsub(loose, "\001", text, perl = TRUE, useBytes = TRUE)
}

# Two stray marks in one column are valid CSV, and make one cell of everything between them.
sheet_check_swallowed_rows <- function(grid) {
  broken <- grep("\n", grid$text, fixed = TRUE)
  separators <- lengths(strsplit(grid$text[broken], grid$sep, fixed = TRUE)) - 1L
  suspects <- broken[separators >= max(2L, ncol(grid$text) - 1L) & grid$sep != " "]
  if (length(suspects) > 0L) {
    at <- arrayInd(suspects[1L], dim(grid$text))
    warn(
      "ragged_rows", "Row ", at[1L], ", column ", at[2L], " is a quoted cell of several lines ",
      "that may have swallowed a study: ", cell_quote(grid$text[at]),
      ". Check the file for a stray quotation mark."
    )
  }
}
