# A moderator that describes a study is often entered in only some of its rows.

# So many levels with two values that agree are no coincidence.
least_agreeing <- 3L

# Fills the variables, before they are coded, so that every term that is made of them follows.
share_level_values <- function(studies) {
  parts <- .subset(studies, c("moderators", "auxiliary"))
  for (part in names(parts)) {
    frame <- parts[[part]]$frame
    for (name in names(Filter(anyNA, frame))) {
      found <- level_sources(frame[[name]], given_groupings(studies), studies$used)
      studies <- note_shared_values(studies, name, found)
      frame[found$rows, name] <- rows_of(frame, found$from)[name]
      parts[[part]]$frame <- frame
    }
  }
  new_studies(c(parts, studies))
}

# The `rows` that lack `x`, and the rows `from` which they take it: those of their level in the
# coarsest grouping `within` which it is seen not to vary. If no level gives it twice, as in a sheet
# with merged cells, that cannot be seen, and the grouping is only `suspected`.
level_sources <- function(x, groupings, used) {
  value <- if (is.matrix(x)) do.call(paste, as.data.frame(x)) else x
  seen <- used[stats::complete.cases(x)[used]]
  lacking <- setdiff(used, seen)
  found <- list(rows = integer(), from = integer())
  unit <- seq_len(NROW(x))
  for (grouping in finest_first(groupings)) {
    code <- grouping$code
    first <- function(rows) seen[match(code[rows], code[seen], incomparables = NA)]
    rows <- lacking[!is.na(first(lacking))]
    if (!isTRUE(all(value[first(seen)] == value[seen]))) next
    # Rows of one sample that agree say nothing of the other samples in its paper.
    witnesses <- code[seen][!duplicated(pair_codes(code[seen], unit[seen]))]
    if (length(unique(witnesses[duplicated(witnesses)])) >= least_agreeing) {
      found <- list(rows = rows, from = first(rows), within = grouping$name)
    } else if (anyDuplicated(code[seen]) == 0L && length(unique(code[rows])) >= least_agreeing) {
      found$suspected <- grouping$name
    }
    unit <- code
  }
  found
}

finest_first <- function(groupings) {
  groupings[order(vapply(groupings, count_levels, 0L), decreasing = TRUE)]
}

note_shared_values <- function(studies, name, found) {
  if (length(found$rows) > 0L) {
    add_note(
      studies, inform, "shared_value", backtick(name), " never varies within a level of ",
      backtick(found$within), ", so where it is missing beside a value it is taken to have that ",
      "value: ", name_studies(studies$labels[found$rows]), "."
    )
  } else if (!is.null(found$suspected)) {
    add_note(
      studies, warn, "entered_once", backtick(name), " is given in at most one row of each level ",
      "of ", backtick(found$suspected), ", and counts as unknown in the others. If it holds for ",
      "the whole level, as a merged cell does, enter it in every row."
    )
  } else {
    studies
  }
}
