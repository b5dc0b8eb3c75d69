# Cells that are not what they seem: stray control characters, a spreadsheet's errors, and numbers
# shown as something else.

sheet_clean_cells <- function(grid) {
  control <- "[\\x01-\\x08\\x0e-\\x1f\\x7f]+"
  damaged <- grep(control, grid$text, perl = TRUE, useBytes = TRUE)
  if (length(damaged) > 0L) {
    # Inside a number it may stand for a lost digit or mark, so that cell must not read as one.
    inside <- paste0("(?<=[0-9.,])", control, "(?=[0-9.,])")
    text <- gsub(inside, "\ufffd", grid$text[damaged], perl = TRUE)
    grid$text[damaged] <- cell_trim(gsub(control, "", text, perl = TRUE))
    at <- arrayInd(damaged, dim(grid$text))
    warn(
      "control_character", "A control character was removed from ", enumerate(paste0(
        "row ", at[, 1L], ", column ", at[, 2L], " (now ", cell_quote(grid$text[damaged]), ")"
      )), ". Retype the cell if that is not what it should hold."
    )
  }
  grid$text <- one_spelling(grid$text)
  grid
}

cell_errors <- c(
  "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#N/A", "#SPILL!", "#CALC!", "#ERROR!"
)

# Adds `missing`, and the cells that `failed`: a formula's error has no value.
sheet_mark_missing <- function(table, na) {
  missing <- array(cell_is_missing(table$text, na), dim(table$text))
  table$failed <- table$text %in% cell_errors & !missing
  table$missing <- missing | table$failed
  table
}

# Their author may not have noticed. A fit tells of the missing moderators that it uses.
sheet_tell_failed <- function(table, roles) {
  at <- which(table$failed, TRUE)
  in_results <- at[, 2L] %in% roles
  if (any(in_results)) at <- at[in_results, , drop = FALSE]
  text <- if (nrow(at) > 0L) {
    rows <- sheet_name_rows(table$rows[unique(at[, 1L])])
    paste0(
      sheet_name_cell(table, at[1L, 1L], at[1L, 2L]), ", a spreadsheet's error. ",
      if (nrow(at) > 1L) paste0("There are ", nrow(at), " in ", rows, ", all") else "It was",
      " read as missing. Correct the formula, or add the text to `na`."
    )
  }
  if (any(in_results)) warn("error_cell", text) else table$notes <- c(table$notes, text)
  table
}

# Among plain numbers, 45% may be meant as 45, and a code labelled "unknown" as no number at all.
sheet_check_disguised <- function(table, j) {
  text <- table$text[, j]
  present <- !table$missing[, j]
  stored <- present & !is.na(table$stored[, j])
  percent <- stored & endsWith(text, "%")
  labelled <- stored & text %in% table$levels[[j]] & !cell_is_result(text)
  odd <- which(labelled | percent & !all(endsWith(text[present], "%")))
  if (length(odd) > 0L) {
    warn(
      "disguised_number", sheet_name_cell(table, odd[1L], j), ", unlike the plain numbers of its ",
      "column, and was read as ", cell_text(table$stored[odd[1L], j]), ". If that is wrong, ",
      "correct ", sheet_name_rows(table$rows[odd]),
      if (any(labelled)) ", or add the label to `na` if it stands for a missing value", "."
    )
  }
}
