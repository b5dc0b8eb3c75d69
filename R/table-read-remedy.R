# Turns what stands between a file and its studies into one call of read_studies() to paste.
#
# A condition may carry `fixes`: each is a list of new values for arguments, and a `note`.

sheet_condition <- function(kind, type, fixes, ...) {
  condition <- new_condition(kind, type, paste0(...), user_call())
  condition$fixes <- fixes
  condition
}

sheet_abort <- function(kind, fixes, ...) stop(sheet_condition(kind, "error", fixes, ...))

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

# A worksheet, then its columns, then a word for "missing": few files have more obstacles.
most_obstacles <- 4L

# `read` takes the options. A fix is tried out, so that it also settles what would come up next.
sheet_with_calls <- function(condition, read, path, options) {
  calls <- vapply(utils::head(condition$fixes, most_suggestions), function(fix) {
    notes <- NULL
    for (obstacle in seq_len(most_obstacles)) {
      notes <- c(notes, fix$note)
      fix$note <- NULL
      options[names(fix)] <- fix
      result <- tryCatch(suppressWarnings(read(options))$doubt, metaem_error = identity)
      fix <- if (!inherits(result, "metaem_unused_effect")) result$fixes[1L][[1L]]
      if (is.null(fix)) break
    }
    if (identical(options$na, eval(formals(read_studies)$na))) options$na <- NULL
    call <- as.call(c(quote(read_studies), path, Filter(Negate(is.null), options)))
    with_note(call, if (length(notes) > 0L) paste(notes, collapse = "; "))
  }, "")
  offer <- paste(c(likeliest_heading(length(calls)), calls), collapse = "\n  ")
  if (length(calls) > 0L) condition$message <- paste(condition$message, offer)
  condition
}
