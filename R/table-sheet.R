# What every step of the reader shares: the table of cells, its limits, and its names in messages.
#
# A grid is a file's rectangle of cells: `text`, a character matrix whose row numbers are the
# file's; `stored`, the same cells' values where the file holds them as numbers, else NA; and
# `notes` for the user. A table is a grid cut down to its studies, with a `header`, the `rows` and
# `positions` that its cells had in the file, and the `levels` of any value-labelled columns.

sheet_limits <- list(
  bytes = 2e7, unpacked = 2e8, rows = 1e5, columns = 1000, cells = 2e6, cell = 1e5
)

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

# A column of notes has more values than one of codes.
most_codes <- 8L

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

# The names of the signatures that `bytes` start with.
sheet_signature <- function(bytes, signatures) {
  names(Filter(function(x) identical(utils::head(bytes, length(x)), as.raw(x)), signatures))
}

# A condition may carry `fixes`: each is a list of new values for arguments, and a `note`.
sheet_condition <- function(kind, type, fixes, ...) {
  condition <- new_condition(kind, type, paste0(...), user_call())
  condition$fixes <- fixes
  condition
}

sheet_abort <- function(kind, fixes, ...) stop(sheet_condition(kind, "error", fixes, ...))

sheet_keep_rows <- function(table, keep) {
  for (part in c("text", "stored", "missing")) table[[part]] <- table[[part]][keep, , drop = FALSE]
  table$rows <- table$rows[keep]
  table
}

sheet_keep_columns <- function(table, keep) {
  for (part in c("text", "stored")) table[[part]] <- table[[part]][, keep, drop = FALSE]
  for (part in c("header", "positions", "levels")) table[[part]] <- table[[part]][keep]
  table
}

# Fills the column with this header, which is added if need be. Numbers keep all their digits.
sheet_set_column <- function(table, header, values) {
  j <- match(sheet_key(header), sheet_key(table$header), length(table$header) + 1L)
  if (j > length(table$header)) {
    table$text <- cbind(table$text, "")
    table$stored <- cbind(table$stored, NA)
    table$header[j] <- header
    table$positions[j] <- max(table$positions) + 1L
  }
  table$text[, j] <- replace(as.character(values), is.na(values), "")
  table$stored[, j] <- if (is.numeric(values)) values else NA
  table
}

sheet_drop_blanks <- function(table) {
  filled <- table$text != ""
  if (!any(filled)) sheet_abort_empty()
  table <- sheet_keep_rows(table, rowSums(filled) > 0L)
  sheet_keep_columns(table, colSums(filled) > 0L | nzchar(table$header))
}

sheet_note <- function(table, ...) {
  table$notes <- c(table$notes, paste0(...))
  table
}

sheet_name_rows <- function(rows) {
  paste(if (length(rows) == 1L) "row" else "rows", enumerate(rows))
}

# 'column 2 ("Age")'
sheet_name_column <- function(table, j) {
  paste0("column ", table$positions[j], " (", cell_quote(table$header[j]), ")")
}

# 'Row 5, column 2 ("Age") holds "ten"'
sheet_name_cell <- function(table, i, j) {
  paste0(
    "Row ", table$rows[i], ", ", sheet_name_column(table, j), " holds ",
    cell_quote(table$text[i, j])
  )
}
