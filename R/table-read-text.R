# Delimited text: bytes to UTF-8, then UTF-8 to a grid.

sheet_separators <- c(commas = ",", semicolons = ";", tabs = "\t", bars = "|", spaces = " ")

sheet_text_grid <- function(path, options) {
  text <- sheet_decode(readBin(path, "raw", file.size(path)), options$encoding)
  # Excel declares the separator on a line of its own. Emptying it keeps the row numbers.
  declaration <- "^\"?sep=([,;\t|])\"?[,;\t]*(?=\n)"
  start <- substr(text, 1L, 2000L)
  declared <- regmatches(start, regexec(declaration, start, perl = TRUE))[[1L]][-1L]
  text <- sub(declaration, "", text, perl = TRUE, useBytes = TRUE)
  sep <- c(options$sep, declared)[1L]
  if (is.na(sep)) {
    sep <- sheet_find_separator(text, options)
  }
  grid <- sheet_clean_cells(sheet_split(text, sep))
  sheet_check_swallowed_rows(grid)
  grid
}

sheet_decode <- function(bytes, encoding) {
  encoding <- c(sheet_marked_encoding(bytes), encoding, sheet_wide_encoding(bytes))[1L]
  if (!any(grepl("^(UTF-?(16|32)|UCS)", encoding, ignore.case = TRUE))) {
    bytes <- sheet_mark_controls(bytes)
  }
  text <- sheet_convert(bytes, c(encoding, "UTF-8")[1L])
  if (is.na(text) && is.null(encoding)) {
    return(sheet_decode_code_page(bytes))
  }
  if (is.na(text)) {
    abort(
      "bad_encoding", "The file in `path` is not valid ", encoding, " text. Give the right ",
      "`encoding`, or save the file again as UTF-8."
    )
  }
  sheet_plain_lines(text)
}

sheet_marked_encoding <- function(bytes) {
  marks <- list(
    "UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-32LE" = c(0xff, 0xfe, 0, 0),
    "UTF-32BE" = c(0, 0, 0xfe, 0xff), "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = c(0xfe, 0xff)
  )
  found <- sheet_signature(bytes, lapply(marks, as.raw))
  if (!is.na(found)) found
}

# UTF-16 without a mark shows in the zero byte beside each digit and separator.
sheet_wide_encoding <- function(bytes) {
  zero <- which(utils::head(bytes, 4000L) == 0)
  if (length(zero) > min(length(bytes), 4000L) / 8) {
    if (mean(zero %% 2L) < 0.5) "UTF-16LE" else "UTF-16BE"
  }
}

# A ninth of random bytes are control codes. A few in a text are slips, and travel on as one code
# that R's strings and scan() let through, for sheet_clean_cells() to point out.
sheet_mark_controls <- function(bytes) {
  bytes <- bytes[seq_len(max(0L, which(bytes != 0)))]
  control <- bytes < 0x09 | bytes > 0x0d & bytes < 0x1a
  if (sum(control) > max(2, length(bytes) / 20)) {
    sheet_abort_not_text()
  }
  replace(bytes, control, as.raw(2L))
}

# NA when the bytes are not text in that encoding.
sheet_convert <- function(bytes, encoding) {
  # iconv() raises an error on a zero byte, which no text holds.
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA_character_)
  if (validUTF8(text)) text else NA_character_
}

# Drops byte-order marks and the DOS end-of-file mark, and ends every line with a line feed.
sheet_plain_lines <- function(text) {
  text <- gsub("\\xef\\xbb\\xbf|\\x1a\\s*$", "", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\r*\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\001", "\002", text, fixed = TRUE, useBytes = TRUE)
  not_table <- "^\\s*(%PDF|<\\?xml|<!doctype|<html|<table)"
  if (grepl(not_table, text, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)) {
    sheet_abort_not_text()
  }
  Encoding(text) <- "UTF-8"
  if (endsWith(text, "\n")) text else paste0(text, "\n")
}

sheet_abort_not_text <- function() {
  abort(
    "bad_file", "The file in `path` is not delimited text, an Excel workbook, or an SPSS or ",
    "Stata data file: it holds markup or binary data. Save the table as CSV."
  )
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
  delimiter <- sep
  if (sep == " ") {
    text <- sheet_spaces_to_tabs(text)
    delimiter <- "\t"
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

sheet_spaces_to_tabs <- function(text) {
  text <- gsub("(?m)^[ \t]++|(?<![ \t])[ \t]++$", "", text, perl = TRUE, useBytes = TRUE)
  outside_quotes <- paste0("(?<!\\S)", sheet_quoted_cell, "(?!\\S)(*SKIP)(*FAIL)|[ \t]+")
  gsub(outside_quotes, "\t", text, perl = TRUE, useBytes = TRUE)
}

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
