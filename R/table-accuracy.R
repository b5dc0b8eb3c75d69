# The four counts of a diagnostic test count only together: alone, "TN" may be a group's size.

# The positions of those columns among the `headers`, named by role; NULL unless each occurs once.
accuracy_columns_among <- function(headers) {
  roles <- meaning_of(gsub("[^a-z]", "", tolower(headers)), "accuracy")
  if (identical(sort(roles), sort(accuracy_cells))) {
    stats::setNames(match(accuracy_cells, roles), accuracy_cells)
  }
}

# NULL if the table lacks them, or if the columns `found` give an effect in another way.
accuracy_call <- function(data, found) {
  if (has_any(found, c(computed_roles, "events1"))) {
    return(NULL)
  }
  at <- accuracy_columns_among(names(data))
  if (!is.null(at)) as.call(c(quote(accuracy), lapply(at, function(j) as.name(names(data)[[j]]))))
}

# A sheet's `guess` of each column's role, with those four if it has no effect without them.
with_accuracy_roles <- function(guess, headers, columns) {
  at <- accuracy_columns_among(headers)
  at <- at[is.na(guess[at]) & !names(at) %in% names(columns)]
  if (sheet_is_complete(guess[!is.na(guess)])) guess else replace(guess, at, names(at))
}
