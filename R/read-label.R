# The studies' labels: names before numbers, and an author with the year.

# These stand over labels only if the cells hold years: a "Source" may be "Table 2".
sheet_cited_keys <- "^(source|publication|cite|shortcite|ref|pubinfo|plotlabel)s?$"

sheet_author_keys <- "^(study|first|lead)?authors?(name|surname)?$"

sheet_year_keys <- "^((pub|publ|publication|source)?(year|yr)|year(of)?pub(lication|lished)?)$"

# The columns whose cells, pasted, are the labels. `given` is the one with a known header, or NA.
sheet_label_columns <- function(table, given) {
  given <- unname(given[!is.na(given)])
  if ("study" %in% names(table$columns)) {
    return(given)
  }
  keys <- sheet_key(table$header)
  share <- function(j, pattern) {
    cells <- table$text[nzchar(table$text[, j]), j]
    sum(grepl(pattern, cells, perl = TRUE)) / nrow(table$text)
  }
  dated <- function(j) share(j, "\\p{L}.*(?<!\\d)(19|20)\\d\\d(?!\\d)") > 0.5
  worded <- function(j) share(j, "\\p{L}{2}|\\p{Lo}|^\\p{L}$") > 0.5
  known <- order(match(keys, sheet_label_keys), na.last = NA)
  label <- c(
    Filter(worded, c(given, known, grep(sheet_author_keys, keys))),
    Filter(dated, grep(sheet_cited_keys, keys)),
    Filter(worded, which(keys %in% c("references", "paper", "article"))),
    given, which(keys %in% c("paperid", "articleid")), NA
  )[1L]
  holds_years <- function(j) share(j, "^(19|20)\\d\\d([a-z]|[.,]0+)?$") >= 0.5
  year <- Find(holds_years, grep(sheet_year_keys, keys))
  if (is.na(label) || is.null(year) || dated(label) || !worded(label)) {
    return(label[!is.na(label)])
  }
  tells_apart <- sum(!duplicated(table$text[, c(label, year), drop = FALSE])) >
    sum(!duplicated(table$text[, label]))
  c(label, if (grepl(sheet_author_keys, keys[label]) || tells_apart) year)
}

sheet_labels <- function(table, columns) {
  labels <- table$text[, columns[1L]]
  if (length(columns) == 2L) {
    dated <- nzchar(labels) & !table$missing[, columns[2L]]
    labels[dated] <- paste(labels, sub("[.,]0+$", "", table$text[, columns[2L]]))[dated]
  }
  replace(labels, !nzchar(labels), NA)
}
