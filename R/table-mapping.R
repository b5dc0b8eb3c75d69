# Decides which column plays which role. The result is a vector of column indices named by role,
# in which a role may still occur twice.

sheet_map <- function(table, columns) {
  given <- sheet_given_roles(table, columns)
  guess <- meaning_of(sheet_key(table$header), "header")
  guess[given] <- names(given)
  free <- !seq_along(guess) %in% given
  guess[free & !sheet_content_fits(table, guess)] <- NA
  guess <- sheet_settle_cells(guess)
  guess[free & guess %in% c(names(columns), paste0("bare_", names(columns)))] <- NA
  labels <- which(guess == "study")
  rank <- match(sheet_key(table$header[labels]), lexicon$header$study)
  guess[labels[which(rank > min(rank, Inf))]] <- NA
  guess <- sheet_settle_bare(sheet_settle_letters(guess, table, free))
  guess <- with_accuracy_roles(guess, table$header, columns)
  mapped <- which(!is.na(guess))
  stats::setNames(mapped, guess[mapped])
}

sheet_given_roles <- function(table, columns) {
  columns <- columns[!is.na(columns)]
  given <- vapply(names(columns), function(role) sheet_find_column(table, columns, role), 0L)
  twice <- given[duplicated(given)]
  if (length(twice) > 0L) {
    abort(
      "bad_argument", "`columns` gives ", sheet_name_column(table, twice[1L]), " to both ",
      enumerate(backtick(names(given)[given == twice[1L]])), ". A column can have only one role."
    )
  }
  given
}

sheet_find_column <- function(table, columns, role) {
  wanted <- columns[[role]]
  found <- which(if (is.numeric(wanted)) table$positions == wanted else table$header == wanted)
  if (length(found) == 0L && is.character(wanted) && nzchar(sheet_key(wanted))) {
    found <- which(sheet_key(table$header) == sheet_key(wanted))
  }
  if (length(found) == 0L) {
    abort(
      "bad_argument", "`columns` asks for ", double_quote(wanted), " as ", backtick(role),
      ", but the file has no such column. It has ",
      enumerate(cell_quote(table$header), most = 30L), "."
    )
  }
  if (length(found) > 1L) sheet_abort_rivals(table, found, role)
  found
}

# A known header is not enough: "G" may hold a gender, "Reported" yes or no, "Alpha" a reliability.
sheet_content_fits <- function(table, guess) {
  as_level <- function(text) cell_lax_number(cell_strip_percent(text)) / 100^endsWith(text, "%")
  vapply(seq_along(guess), function(j) {
    if (guess[j] %in% c(NA, "study")) {
      return(TRUE)
    }
    text <- table$text[!table$missing[, j], j]
    if (length(text) == 0L) {
      return(table$header[j] %in% sheet_roles || !guess[j] %in% c("reported", "alpha"))
    }
    switch(guess[j],
      reported = any(!is.na(cell_report(text))),
      alpha = sheet_key(table$header[j]) != "alpha" || any(as_level(text) <= 0.2, na.rm = TRUE),
      any(cell_is_result(text) | !is.na(table$stored[!table$missing[, j], j]))
    )
  }, NA)
}

# metafor's ai, bi, ci and di are a two-by-two table. Without ai, its di is Cohen's d, and "CI" is
# likely an interval. The cells without events are needed only when the group sizes are absent.
sheet_settle_cells <- function(guess) {
  has <- function(role) role %in% guess
  meaning <- if (has("cell_a")) {
    c(
      cell_a = "events1", cell_b = if (has("n1")) NA else "nonevents1",
      cell_c = "events2", cell_d = if (has("n2")) NA else "nonevents2"
    )
  } else {
    c(cell_b = NA, cell_c = NA, cell_d = "bare_d")
  }
  cells <- guess %in% names(meaning)
  replace(guess, cells, meaning[guess[cells]])
}

# A capital D, G or T is as likely a dose, a grade or a time. It is taken for an effect unless a
# clearer column already gives the effect of one of the same studies.
sheet_settle_letters <- function(guess, table, free) {
  unsure <- free & !is.na(guess) & table$header %in% c("D", "G", "T") |
    guess %in% c("bare_d", "bare_t")
  guess[unsure] <- sub("bare_", "", guess[unsure], fixed = TRUE)
  numbers <- function(j) {
    cells <- cell_is_number(table$text[, j]) & !table$missing[, j]
    rowSums(matrix(cells, nrow(table$text)))
  }
  clear <- guess %in% c("d", "g", "t", "m1", "yi", "bare_yi", "events1") & !unsure
  covered <- numbers(which(clear)) > 0L
  for (j in which(unsure)) {
    if (guess[j] %in% guess[clear] || any(covered & numbers(j) > 0L)) guess[j] <- NA
  }
  rivals <- which(unsure & !is.na(guess))
  if (any(numbers(rivals) > 1L)) {
    sheet_abort_rivals(table, rivals, guess[rivals], "the effect")
  }
  guess
}

# "Effect size" is usable only beside its variance, and "SE" only beside such an effect.
sheet_settle_bare <- function(guess) {
  has <- function(...) any(c(...) %in% guess)
  promote <- function(role) replace(guess, guess %in% paste0("bare_", role), role)
  if (!has("yi", "d", "g") && has("vi", "sei", "bare_vi", "bare_sei")) guess <- promote("yi")
  if (has("yi") && !has("vi", "sei")) guess <- promote(if (has("bare_vi")) "vi" else "sei")
  replace(guess, grepl("^bare_", guess), NA)
}

sheet_abort_rivals <- function(table, rivals, role, meaning = backtick(role)) {
  fixes <- Map(function(j, role) {
    others <- table$columns[!names(table$columns) %in% role]
    sheet_columns_fix(table, stats::setNames(j, role), others)
  }, unname(rivals), role)
  sheet_abort(
    "ambiguous_column", fixes, "Either ", enumerate(sheet_name_column(table, rivals), "or"),
    " could be ", meaning, ". Choose by header or by number in `columns`."
  )
}

# Adds the roles in `chosen` to `columns`, by header where that is enough to tell a column.
sheet_columns_fix <- function(table, chosen, columns, note = NULL) {
  given <- sheet_given_roles(table, columns)
  chosen <- c(chosen, given[!names(given) %in% names(chosen) & !given %in% chosen])
  header <- table$header[chosen]
  unique_name <- nzchar(header) & !header %in% table$header[duplicated(table$header)]
  values <- if (all(unique_name)) header else as.double(table$positions[chosen])
  refused <- columns[is.na(columns) & !names(columns) %in% names(chosen)]
  storage.mode(refused) <- typeof(values)
  list(columns = c(stats::setNames(values, names(chosen)), refused), note = note)
}
