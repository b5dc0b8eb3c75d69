# The studies' labels: names before numbers, and an author with the year.

# These stand over labels only if the cells hold years: a "Source" may be "Table 2".
sheet_cited_keys <- paste0(
  "^(source|publication|(short|abbreviated|full|study)?(cite|citation|ref|reference)|pubinfo|",
  "plotlabel)s?$"
)

sheet_author_keys <- "^(study|first|lead)?authors?(name|surname)?$"

sheet_year_keys <- paste0(
  "^((pub|publ|publication|source)?(year|yr)|",
  "year((of)?pub(lication|lished)?|online|print))$"
)

# The columns whose cells, pasted, are the labels. `given` is the one with a known header, or NA.
sheet_label_columns <- function(table, given) {
  given <- unname(given[!is.na(given)])
  if ("study" %in% names(table$columns)) {
    return(given)
  }
  keys <- sheet_key(table$header)
  worded <- function(j) share_matching(table, j, "\\p{L}{2}|\\p{Lo}|^\\p{L}$") > 0.5
  known <- order(match(keys, lexicon$header$study), na.last = NA)
  named <- c(
    Filter(worded, c(given, known, grep(sheet_author_keys, keys))),
    Filter(function(j) is_dated(table, j), grep(sheet_cited_keys, keys)),
    Filter(worded, which(keys %in% lexicon$hint$paper))
  )
  if (length(named) > 0L) {
    return(c(named[1L], sheet_year_column(table, named[1L])))
  }
  utils::head(c(given, order(match(keys, lexicon$hint$id), na.last = NA)), 1L)
}

# "NA" and "not reported" are not names: a column of them would make many studies one.
share_matching <- function(table, j, pattern) {
  mean(grepl(pattern, table$text[, j], perl = TRUE) & !table$missing[, j])
}

is_dated <- function(table, j) {
  share_matching(table, j, "\\p{L}.*(?<!\\d)(19|20)\\d\\d(?!\\d)") > 0.5
}

# The years to add to the names in column `label`: always to authors, else to tell studies apart.
sheet_year_column <- function(table, label) {
  keys <- sheet_key(table$header)
  holds_years <- function(j) share_matching(table, j, "^(19|20)\\d\\d([a-z]|[.,]0+)?$") >= 0.5
  year <- Find(holds_years, grep(sheet_year_keys, keys))
  distinct <- function(j) sum(!duplicated(table$text[, j, drop = FALSE]))
  wanted <- grepl(sheet_author_keys, keys[label]) || distinct(c(label, year)) > distinct(label)
  if (wanted && !is_dated(table, label)) year
}

sheet_labels <- function(table, columns) {
  labels <- table$text[, columns[1L]]
  if (length(columns) == 2L) {
    dated <- nzchar(labels) & !table$missing[, columns[2L]]
    labels[dated] <- paste(labels, sub("[.,]0+$", "", table$text[, columns[2L]]))[dated]
  }
  replace(labels, !nzchar(labels), NA)
}
