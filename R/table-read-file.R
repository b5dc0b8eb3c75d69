# From a path to a table of cells, whatever the format.
#
# A grid is a file's rectangle of cells: `text`, a character matrix whose row numbers are the
# file's; `stored`, the same cells' values where the file holds them as numbers, else NA; and
# `notes` for the user. A table is a grid cut down to its studies, with a `header`, the `rows` and
# `positions` that its cells had in the file, and the `levels` of any value-labelled columns.

sheet_limits <- list(
  bytes = 2e7, unpacked = 2e8, rows = 1e5, columns = 1000, cells = 2e6, cell = 1e5
)

sheet_read <- function(path, options) {
  format <- sheet_format(path)
  sheet_check_options(options, format)
  switch(format,
    text = sheet_table(sheet_text_grid(path, options), options),
    xlsx = ,
    xls = sheet_table(sheet_excel_grid(path, format, options), options),
    sheet_labelled_table(path, format)
  )
}

sheet_check_path <- function(path) {
  if (!sheet_is_string(path)) {
    abort("bad_argument", "`path` must be one character string: the name of a file.")
  }
  if (dir.exists(path)) {
    abort("bad_file", "`path` is a folder: ", double_quote(path), ". Name a file inside it.")
  }
  if (file.access(path, 4L) != 0L) {
    abort(
      "bad_file", "`path` names no file that can be read: ", double_quote(path),
      ". The working directory is ", double_quote(getwd()), "."
    )
  }
  if (file.size(path) == 0) {
    sheet_abort_empty()
  }
  sheet_check_limit(file.size(path), "bytes")
  normalizePath(path)
}

# The first bytes outrank the extension, because many programs export text under ".xls".
sheet_format <- function(path) {
  start <- readBin(path, "raw", 16L)
  signatures <- list(
    xlsx = as.raw(c(0x50, 0x4b, 0x03, 0x04)), xls = as.raw(c(0xd0, 0xcf, 0x11, 0xe0)),
    sav = charToRaw("$FL2"), sav = charToRaw("$FL3"), dta = charToRaw("<stata_dta>")
  )
  found <- sheet_signature(start, signatures)
  if (!is.na(found)) {
    return(found)
  }
  extension <- cell_lower(tools::file_ext(path))
  if (extension %in% c("dta", "por")) extension else "text"
}

# The name of the first signature that `bytes` start with, or NA.
sheet_signature <- function(bytes, signatures) {
  starts <- vapply(signatures, function(x) identical(utils::head(bytes, length(x)), x), NA)
  names(signatures)[starts][1L]
}

sheet_check_options <- function(options, format) {
  allowed <- switch(format,
    text = c("header_row", "sep", "encoding"),
    xlsx = ,
    xls = c("header_row", "sheet")
  )
  given <- names(Filter(Negate(is.null), options[c("sheet", "header_row", "sep", "encoding")]))
  unused <- setdiff(given, allowed)
  if (length(unused) > 0L) {
    abort("bad_argument", "Leave out ", enumerate(backtick(unused)), " for this ", format, " file.")
  }
}

sheet_check_limit <- function(size, limit, unit = limit) {
  if (size > sheet_limits[[limit]]) {
    abort(
      "file_too_large", "The file in `path` has more than ",
      count_of(sheet_limits[[limit]], unit, unit), ", the most that read_studies() takes. ",
      "Copy the table of studies to a file of its own."
    )
  }
}

sheet_check_size <- function(rows, columns) {
  sheet_check_limit(rows, "rows")
  sheet_check_limit(columns, "columns")
  sheet_check_limit(as.double(rows) * columns, "cells")
}

sheet_abort_empty <- function() {
  abort("bad_file", "The file in `path` has no studies. It needs a header and a row per study.")
}

# Turns the error of another package's parser into one of ours.
sheet_try <- function(parse, kind) {
  tryCatch(parse, error = function(error) {
    abort(
      "bad_file", "The file in `path` could not be read as ", kind, ". If it is damaged, locked ",
      "by a password or of another kind, save it again as CSV. The parser said: ",
      conditionMessage(error)
    )
  })
}
