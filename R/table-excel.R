# Excel workbooks, through readxl.

sheet_excel_grid <- function(path, format, options) {
  need_package("readxl", "to read Excel files")
  # readxl trusts the extension, and cannot open some non-ASCII paths, so it is given a copy.
  copy <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(copy))
  file.copy(path, copy, copy.mode = FALSE)
  names <- sheet_try(readxl::excel_sheets(copy), "an Excel workbook")
  sheet <- options$sheet %||% seq_along(names)
  candidates <- names[if (is.character(sheet)) match(sheet, names) else sheet]
  if (anyNA(candidates)) {
    abort(
      "bad_argument", "`sheet` must be the name or number of one of the workbook's sheets: ",
      enumerate(double_quote(names), "or", most = 30L), "."
    )
  }
  grids <- lapply(candidates, sheet_worksheet, path = copy)
  chosen <- sheet_with_studies(grids, candidates, options$columns)
  grid <- grids[[chosen]]
  if (format == "xlsx") grid <- xlsx_as_shown(grid, copy, match(candidates[chosen], names))
  if (length(names) > 1L) grid <- sheet_note(grid, "Used the sheet \"", candidates[chosen], "\".")
  sheet_clean_cells(grid)
}

# Notes and code books are passed over, but a choice between tables of studies is the user's.
sheet_with_studies <- function(grids, names, columns) {
  filled <- which(vapply(grids, function(grid) any(nzchar(grid$text)), NA))
  if (length(filled) == 0L) sheet_abort_empty()
  # A template that was never filled in has the best headers of all.
  numeric <- Filter(function(i) any(grepl("^\\W?[0-9]", grids[[i]]$text, perl = TRUE)), filled)
  if (length(numeric) > 0L) filled <- numeric
  if (length(filled) == 1L) {
    return(filled)
  }
  score <- function(by_parts) {
    vapply(grids[filled], function(grid) sheet_best_header(grid$text, columns, by_parts)$score, 0)
  }
  scores <- score(TRUE)
  exact <- score(FALSE) > 1L
  if (sum(exact) == 1L && scores[exact] == max(scores)) {
    return(filled[exact])
  }
  likely <- filled[order(-scores)]
  if (any(scores > 1L)) likely <- likely[seq_len(sum(scores > 1L))]
  if (length(likely) > 1L) {
    sheet_abort(
      "ambiguous_sheet", lapply(names[likely], function(name) list(sheet = name)),
      "The studies could be on the sheet ", enumerate(double_quote(names[sort(likely)]), "or"),
      ". Choose one with `sheet`."
    )
  }
  likely
}

sheet_worksheet <- function(name, path) {
  read <- function(...) {
    plain <- list(col_names = FALSE, progress = FALSE, .name_repair = "minimal")
    sheet_try(do.call(readxl::read_excel, c(list(path, name, ...), plain)), "an Excel workbook")
  }
  extent <- function(...) dim(suppressWarnings(read(col_types = "logical", ...)))
  from <- function(row, column) readxl::cell_limits(c(row, column), c(NA, NA))
  # One cell in a far corner would make readxl fill the whole rectangle, so look there first.
  below <- extent(skip = sheet_limits$rows, n_max = 1L)[1L]
  sheet_check_limit(sheet_limits$rows + below, "rows")
  beyond <- extent(range = from(NA, sheet_limits$columns + 1L))[2L]
  sheet_check_limit(sheet_limits$columns + beyond, "columns")
  size <- extent(range = from(1L, 1L))
  sheet_check_size(size[1L], size[2L])
  cells <- unlist(read(range = from(1L, 1L), col_types = "list"), FALSE, use.names = FALSE)
  sheet_typed_grid(cells, size)
}

# Excel types each cell, not each column.
sheet_typed_grid <- function(cells, size) {
  grid <- list(text = array("", size), stored = array(NA_real_, size))
  types <- vapply(cells, function(cell) class(cell)[1L], "")
  for (same in split(seq_along(cells), types)) {
    values <- do.call(c, cells[same])
    grid$text[same] <- cell_text(values)
    if (is.numeric(values)) grid$stored[same] <- values
  }
  grid
}
