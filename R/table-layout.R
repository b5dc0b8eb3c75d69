# Finds the table in a grid: its header, and the rows and columns that hold studies.

sheet_header_depth <- 100L

# With the labels that RevMan, meta, metafor and Stata give to their pooled rows.
sheet_total_words <- paste0(
  "^((sub|grand)? ?totals?|sum|summary|overall|pooled|average|mean|(re|fe|ee|ce) model|",
  "(random|fixed|common|equal) ?effects?( model)?|(overall|pooled|summary) (effect|estimate))",
  "( 95 ?% ?ci|( iv| dl| mh| reml)? i( squared| ?2|\u00b2) [0-9].*)?$"
)

sheet_table <- function(grid, options) {
  at <- sheet_header_rows(grid$text, options)
  header <- sheet_header_text(grid$text, at, sheet_known_in(grid$text, at, options$columns))
  table <- c(grid, list(
    header = header, rows = seq_len(nrow(grid$text)), positions = seq_along(header)
  ))
  table <- sheet_unmerge(table, at)
  above <- which(rowSums(grid$text != "") > 0L & table$rows < min(at))
  if (length(above) > 0L) {
    table <- sheet_note(table, "Skipped ", sheet_name_rows(above), ", above the header.")
  }
  table <- sheet_keep_rows(table, table$rows > max(at))
  table <- sheet_first_table(table, grid$text[at, ])
  if (!is.null(grid$fields)) {
    sheet_check_fields(table, grid$fields[table$rows], max(grid$fields[at]))
  }
  sheet_drop_blanks(table)
}

# After a gap, other headers over columns of numbers begin another table.
sheet_first_table <- function(table, headers) {
  filled <- rowSums(table$text != "")
  for (i in which(filled[-1L] >= 3L & filled[-length(filled)] <= 1L) + 1L) {
    cells <- table$text[i, ]
    if (any(cell_is_number(cells))) next
    above <- table$text[seq_len(i - 1L), , drop = FALSE]
    numeric <- colSums(array(cell_is_number(above), dim(above))) > colSums(above != "") / 2
    words <- setdiff(cells[numeric & is.na(cell_report(cells))], c("", headers))
    if (length(words) >= max(3L, sum(numeric) / 2)) {
      warn(
        "second_table", "Another table starts in row ", table$rows[i], ", and was left out. To ",
        "read it, give `header_row = ", table$rows[i], "`."
      )
      return(sheet_keep_rows(table, seq_along(filled) <= max(0L, which(filled[1:(i - 1L)] > 1L))))
    }
  }
  table
}

sheet_header_rows <- function(text, options) {
  filled <- rowSums(text != "")
  if (!any(filled > 0L)) sheet_abort_empty()
  given <- options$header_row
  if (!is.null(given)) {
    if (max(given) > nrow(text) || filled[max(given)] == 0L) {
      abort("bad_argument", "`header_row` points at row ", max(given), ", which is empty.")
    }
    return(given)
  }
  best <- sheet_best_header(text, options$columns)
  if (best$score > 1L) {
    return(best$rows)
  }
  first <- which(filled > max(filled) / 2)[1L]
  if (sum(cell_is_number(text[first, ])) >= filled[first] / 2) {
    abort(
      "no_header", "Row ", first, " should name the columns, but holds numbers. Add a header to ",
      "the file, or give its row as `header_row`."
    )
  }
  first
}

# The row, or pair of rows, that names the most known columns.
sheet_best_header <- function(text, columns, by_parts = TRUE) {
  best <- list(rows = 1L, score = 0)
  top <- utils::head(which(rowSums(text != "") > 0L), sheet_header_depth)
  # A study's row may have codes such as "M" and "SD", but it has numbers too.
  numbers <- rowSums(matrix(grepl("^[-0-9.,]+$", text[top, ]), length(top)))
  worded <- top[numbers == 0L]
  exact <- sheet_known_in(text, top, columns, FALSE)
  parted <- if (by_parts) c(exact, sheet_known_in(text, worded, columns)) else exact
  for (row in top[numbers <= rowSums(text[top, , drop = FALSE] != "") / 2]) {
    known <- if (row %in% worded) parted else exact
    for (rows in list(row, max(row - 1L, 1L):row)) {
      header <- sheet_header_text(text, rows, known)
      score <- length(unique(sheet_key(header[header %in% known | text[row, ] %in% known])))
      if (score > best$score) best <- list(rows = rows, score = score)
    }
  }
  best
}

# The known headers in these rows, alone or joined to the row above.
sheet_known_in <- function(text, rows, columns, by_parts = TRUE) {
  joined <- lapply(rows[rows > 1L], function(row) {
    sheet_joined(text, row)[grepl("[^-0-9., ]", text[row, ])]
  })
  sheet_known_headers(c(text[rows, ], unlist(joined)), columns, by_parts)
}

# In a header of two rows, a group's name spans the columns to its right, as merged cells do.
sheet_joined <- function(text, row) {
  upper <- text[row - 1L, ]
  paste(c("", upper[nzchar(upper)])[cumsum(nzchar(upper)) + 1L], text[row, ])
}

# A group of any name is needed to tell one "Mean" from another.
sheet_header_text <- function(text, rows, known) {
  lower <- text[max(rows), ]
  if (length(rows) == 1L) {
    return(lower)
  }
  joined <- sheet_joined(text, max(rows))
  repeated <- lower[duplicated(lower)]
  repeated <- lower %in% repeated[repeated %in% known | names_quantile(repeated)]
  joins <- (joined %in% known | repeated) & !startsWith(joined, " ")
  ifelse(nzchar(lower), ifelse(joins, joined, lower), text[min(rows), ])
}

# A separator too many or too few shifts the rest of its row into the wrong columns.
sheet_check_fields <- function(table, fields, expected) {
  filled <- table$text != ""
  describe <- function(i) {
    paste0(
      "Row ", table$rows[i], " has ", fields[i], " cells but the header has ", expected,
      ", with ", encodeString(table$sep, quote = "\""), " as `sep`. "
    )
  }
  spilt <- which(rowSums(filled[, -seq_len(expected), drop = FALSE]) > 0L)
  if (length(spilt) > 0L) {
    abort(
      "ragged_rows", describe(spilt[1L]), "Put quotation marks round any cell that holds the ",
      "separator, and give every column a header."
    )
  }
  studies <- rowSums(filled) > 1L
  short <- fields < max(which(nzchar(table$header)))
  long <- fields > max(expected, min(fields[studies], Inf))
  odd <- which(studies & (short | long))
  if (length(odd) > 0L) {
    warn(
      "ragged_rows", describe(odd[1L]), "Cells were matched from the left: check ",
      sheet_name_rows(table$rows[odd]), ", and give each as many cells as the header."
    )
  }
}

# Footnotes, headings, units, repeated headers and totals sit among the studies in many sheets.
sheet_drop_asides <- function(table, roles) {
  filled <- table$text != ""
  first <- max.col(filled, "first")
  opening <- table$text[cbind(seq_along(first), first)]
  label <- seq_len(ncol(filled)) %in% roles["study"]
  labelled <- rowSums(filled[, label, drop = FALSE]) > 0L
  results <- table$text[, roles[names(roles) != "study"], drop = FALSE]
  no_result <- rowSums(array(cell_is_result(results), dim(results))) == 0L & ncol(results) > 0L
  note <- no_result & (rowSums(filled) == 1L | !labelled)
  repeated <- colSums(t(table$text) != table$header) == 0L
  # "Total" is also the name of a scale, so it must stand where a label would, or in the last row.
  placed <- if (any(label)) label[first] | !labelled else seq_along(first) == length(first)
  # By whole words, since REMODEL is a trial and Sumi an author.
  words <- gsub("[^\\p{L}\\p{N}%]+", " ", substr(enc2utf8(opening), 1L, 200L), perl = TRUE)
  aside <- note | repeated | placed & grepl(sheet_total_words, trimws(cell_lower(words)))
  if (all(aside)) sheet_abort_empty()
  if (any(aside)) {
    warn(
      "rows_left_out", "Left out what looks like a note, a heading or a total, not a study: ",
      enumerate(paste0("row ", table$rows[aside], " (", cell_quote(opening[aside]), ")")),
      ". If one is a study, give it a label of its own and fill in its row."
    )
  }
  sheet_keep_rows(table, !aside)
}
