# Merged cells. A file stores their value once, and shows it for all of them.

# `table` still has every row of its grid, and its header is in the rows `at`.
sheet_unmerge <- function(table, at) {
  blocks <- table$merged
  if (NROW(blocks) == 0L) {
    return(table)
  }
  table$header <- merged_header(table, at, blocks)
  blocks <- blocks[blocks[, 1L] > max(at), , drop = FALSE]
  # A heading that is merged across the table stays one cell.
  for (i in seq_len(nrow(blocks))) {
    hidden <- as.matrix(expand.grid(blocks[i, 1L]:blocks[i, 3L], blocks[i, 2L]:blocks[i, 4L]))
    table$text[hidden[-1L, , drop = FALSE]] <- ""
    table$stored[hidden[-1L, , drop = FALSE]] <- NA
  }
  # A row with no number of its own only makes its study taller, and must not repeat it.
  own <- which(rowSums(array(cell_is_result(table$text), dim(table$text))) > 0L)
  filled <- integer()
  for (i in seq_len(nrow(blocks))) {
    rows <- own[own > blocks[i, 1L] & own <= blocks[i, 3L]]
    j <- blocks[i, 2L]
    table$text[rows, j] <- table$text[blocks[i, 1L], j]
    table$stored[rows, j] <- table$stored[blocks[i, 1L], j]
    if (length(rows) > 0L) filled <- union(filled, j)
  }
  if (length(filled) == 0L) {
    return(table)
  }
  headers <- enumerate(cell_quote(table$header[sort(filled)]))
  sheet_note(table, "A merged cell counts for each of its rows, in ", headers, ".")
}

merged_header <- function(table, at, blocks) {
  header <- table$header
  upper <- table$text[min(at), ]
  lower <- table$text[max(at), ]
  # A group's name reaches no further than the cells that it is merged over.
  groups <- length(at) == 2L & blocks[, 1L] == min(at) & blocks[, 4L] > blocks[, 2L]
  span <- cumsum(nzchar(upper))
  for (i in which(groups)) {
    beyond <- span == span[[blocks[i, 2L]]] & seq_along(span) > blocks[i, 4L]
    header[beyond] <- lower[beyond]
  }
  tall <- blocks[blocks[, 1L] < min(at) & blocks[, 3L] >= min(at), 1:2, drop = FALSE]
  tall <- tall[!nzchar(header[tall[, 2L]]), , drop = FALSE]
  replace(header, tall[, 2L], table$text[tall])
}

# A control that is merged down the rows of several treatments is one group, as in pair_arms().
with_merged_controls <- function(studies, table, roles) {
  columns <- table$positions[roles[names(roles) %in% c("events2", "m2", "n2", "time2")]]
  blocks <- table$merged[table$merged[, 2L] %in% columns, , drop = FALSE]
  results <- studies[names(studies) %in% c("events2", "m2", "sd2", "n2", "time2")]
  if (NROW(blocks) == 0L || length(results) < 2L) {
    return(studies)
  }
  first <- table$rows
  for (i in seq_len(nrow(blocks))) {
    rows <- which(table$rows >= blocks[i, 1L] & table$rows <= blocks[i, 3L])
    # A size alone may be merged over several outcomes.
    values <- do.call(paste, unname(results[rows, ]))
    first[rows] <- first[rows][match(values, values)]
  }
  if (anyDuplicated(first) > 0L) studies$shared_control <- paste("row", first)
  studies
}
