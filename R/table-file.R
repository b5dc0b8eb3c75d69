# From a path to a table of cells, whatever the format.

sheet_read <- function(path, options) {
  format <- sheet_format(path)
  foreign <- c("sheet", "header_row", "sep", "encoding")
  foreign <- switch(format, text = , zip = "sheet", xlsx = , xls = c("sep", "encoding"), foreign)
  unused <- foreign[lengths(options[foreign]) > 0L]
  if (length(unused) > 0L) {
    abort("bad_argument", "Leave out ", enumerate(backtick(unused)), " for this ", format, " file.")
  }
  switch(format,
    text = sheet_table(sheet_text_grid(path, options), options),
    zip = revman_package(path, options),
    xlsx = ,
    xls = sheet_table(sheet_excel_grid(path, format, options), options),
    sheet_labelled_table(path, format)
  )
}

sheet_check_path <- function(path) {
  if (!is_string(path)) {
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
  if (file.size(path) == 0) sheet_abort_empty()
  sheet_check_limit(file.size(path), "bytes")
  normalizePath(path)
}

# The first bytes outrank the extension, because many programs export text under ".xls".
sheet_format <- function(path) {
  signatures <- list(
    xlsx = c(0x50, 0x4b, 0x03, 0x04), xls = c(0xd0, 0xcf, 0x11, 0xe0),
    sav = charToRaw("$FL2"), sav = charToRaw("$FL3"), dta = charToRaw("<stata_dta>")
  )
  by_extension <- intersect(cell_lower(tools::file_ext(path)), c("dta", "por"))
  format <- c(sheet_signature(readBin(path, "raw", 16L), signatures), by_extension, "text")[[1L]]
  if (format == "xlsx" && !"_rels/.rels" %in% zip_members(path)$Name) "zip" else format
}

# SPSS and Stata files, through haven.
sheet_labelled_table <- function(path, format) {
  need_package("haven", "to read SPSS and Stata files")
  read <- function(most) {
    sheet_try(
      switch(format,
        sav = haven::read_sav(path, user_na = TRUE, n_max = most),
        por = haven::read_por(path, user_na = TRUE, n_max = most),
        dta = haven::read_dta(path, n_max = most)
      ),
      if (format == "dta") "a Stata file" else "an SPSS file"
    )
  }
  width <- max(ncol(read(1L)), 1L)
  data <- read(min(sheet_limits$rows, sheet_limits$cells %/% width) + 1L)
  sheet_check_size(nrow(data), width)
  variables <- lapply(unname(data), sheet_variable)
  bind <- function(part) do.call(cbind, lapply(variables, `[[`, part))
  table <- list(
    header = names(data), text = bind("text"), stored = bind("stored"),
    rows = seq_len(nrow(data)), positions = seq_along(data),
    levels = lapply(variables, function(variable) one_spelling(c(character(), variable$levels)))
  )
  sheet_drop_blanks(sheet_clean_cells(table))
}

# A labelled cell has its label as text and its code as the stored number.
sheet_variable <- function(values) {
  codes <- haven::zap_labels(haven::zap_missing(values))
  stored <- if (is.numeric(codes)) as.double(codes) else rep(NA_real_, length(codes))
  if (!haven::is.labelled(values)) {
    return(list(text = cell_text(codes), stored = stored))
  }
  text <- cell_text(haven::as_factor(values))
  # A code declared missing may still carry a result, as in -99 = "not significant".
  text[is.na(values) & is.na(cell_report(text))] <- ""
  list(text = text, stored = stored, levels = cell_text(names(sort(attr(values, "labels")))))
}
