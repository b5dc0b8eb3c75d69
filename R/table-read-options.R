# Checks of the arguments of read_studies(). NULL always means "find it out from the file".

sheet_options <- function(columns, sheet, header_row, sep, decimal, encoding, analysis) {
  given <- function(value, check, ...) if (!is.null(value)) check(value, ...)
  list(
    columns = given(columns, sheet_check_columns),
    sheet = given(sheet, sheet_check_sheet),
    header_row = given(header_row, sheet_check_header_row),
    sep = given(sep, sheet_check_sep),
    decimal = given(decimal, sheet_check_decimal),
    encoding = given(encoding, sheet_check_encoding),
    analysis = given(analysis, sheet_check_analysis)
  )
}

sheet_is_string <- function(value) {
  is.character(value) && length(value) == 1L && !is.na(value) && nzchar(value)
}

sheet_check_columns <- function(columns) {
  usable <- is.character(columns) || is.numeric(columns) ||
    is.logical(columns) && all(is.na(columns))
  if (!usable || length(names(columns)) != length(columns)) {
    abort(
      "bad_argument", "`columns` must be a named vector of headers or of column numbers, such as ",
      "c(n1 = \"N treated\")."
    )
  }
  roles <- c(sheet_roles, sheet_source_roles)
  wrong <- names(columns)[!names(columns) %in% roles | duplicated(names(columns))]
  if (length(wrong) > 0L) {
    abort(
      "bad_argument", "`columns` has the unknown or repeated name ", double_quote(wrong[1L]),
      ". Its names must be among ", enumerate(roles, most = length(roles)), "."
    )
  }
  if (is.character(columns)) one_spelling(as_utf8(columns)) else columns
}

sheet_check_sheet <- function(sheet) {
  if (sheet_is_string(sheet)) as_utf8(sheet) else check_count(sheet, "sheet")
}

sheet_check_header_row <- function(rows) {
  if (!is.numeric(rows) || !length(rows) %in% 1:2 || !isTRUE(all(diff(rows) == 1))) {
    abort("bad_argument", "`header_row` must be one row number, or two in a row such as 2:3.")
  }
  vapply(rows, check_count, 0L, name = "header_row")
}

sheet_check_sep <- function(sep) {
  check_choice(sep, c(unname(sheet_separators), ":"), "sep")
}

sheet_check_decimal <- function(decimal) {
  check_choice(decimal, c(".", ","), "decimal")
}

sheet_check_encoding <- function(encoding) {
  known <- sheet_is_string(encoding) &&
    tryCatch(is.character(iconv("", encoding, "UTF-8")), error = function(error) FALSE)
  if (!known) {
    abort(
      "bad_argument", "`encoding` must be one name from iconvlist(), such as \"UTF-8\" or ",
      "\"CP1252\"."
    )
  }
  encoding
}

sheet_check_analysis <- function(analysis) {
  if (!sheet_is_string(analysis)) {
    abort("bad_argument", "`analysis` must be one character string, such as \"1.2\".")
  }
  analysis
}

sheet_check_na <- function(na) {
  if (!is.character(na) || anyNA(na)) {
    abort("bad_argument", "`na` must be a character vector without NA, such as c(\"NR\", \"-99\").")
  }
  cell_trim(one_spelling(as_utf8(na)))
}
