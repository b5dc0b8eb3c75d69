# RevMan exports a whole review as one table: many analyses, and zeros in the columns that an
# analysis does not use. RevMan 5 also puts a pooled row above each outcome and subgroup.

sheet_revman <- function(table, analysis) {
  has <- function(...) all(c(...) %in% sheet_key(table$header))
  if (has("comparisonnumber", "outcomenumber", "subgroupnumber", "name")) {
    return(sheet_revman_five(table, analysis))
  }
  if (has("analysisgroup", "analysisnumber", "study")) {
    return(sheet_revman_web(table, analysis))
  }
  if (!is.null(analysis)) {
    abort("bad_argument", "`analysis` is for RevMan exports, and this file is not one.")
  }
  table
}

# The column with that key, or empty cells if the export left it out.
sheet_revman_field <- function(table, key) {
  j <- match(key, sheet_key(table$header))
  if (is.na(j)) character(nrow(table$text)) else table$text[, j]
}

sheet_revman_five <- function(table, analysis) {
  field <- function(key) sheet_revman_field(table, key)
  ids <- paste(field("comparisonnumber"), field("outcomenumber"), sep = ".")
  block <- paste(ids, field("subgroupnumber"))
  # A user may have deleted the pooled rows already; these two signs would have gone with them.
  intact <- any(field("outcomenumber") == "0" | nzchar(field("datatype")))
  pooled <- intact & !duplicated(block)
  heading <- ifelse(pooled, field("name"), "")
  chosen <- ids == sheet_choose_analysis(analysis, ids[!pooled], heading[match(ids, ids)][!pooled])
  if (intact && any(chosen & field("subgroupnumber") != "0")) {
    table$text <- cbind(table$text, heading[match(block, block)])
    table$stored <- cbind(table$stored, NA)
    table$header <- c(table$header, "Subgroup")
    table$positions <- c(table$positions, max(table$positions) + 1L)
  }
  if (any(chosen & pooled)) {
    table <- sheet_note(
      table, "Left out RevMan's pooled results, in ", sheet_name_rows(table$rows[chosen & pooled]),
      "."
    )
  }
  sheet_drop_placeholders(sheet_keep_rows(table, chosen & !pooled))
}

sheet_revman_web <- function(table, analysis) {
  field <- function(key) sheet_revman_field(table, key)
  ids <- paste(field("analysisgroup"), field("analysisnumber"), sep = ".")
  chosen <- ids == sheet_choose_analysis(analysis, ids, field("analysisname"))
  # A study split among subgroups has one more row for the overall result, and must count once.
  split <- chosen & sheet_key(field("applicability")) == "subgrouponly"
  if (any(split) && any(chosen & !split)) {
    table <- sheet_note(
      table, "Left out ", sheet_name_rows(table$rows[split]), ", marked for subgroups only."
    )
    chosen <- chosen & !split
  }
  sheet_drop_placeholders(sheet_keep_rows(table, chosen))
}

sheet_choose_analysis <- function(analysis, ids, titles) {
  first <- !duplicated(ids)
  if (length(ids) == 0L) {
    sheet_abort_empty()
  }
  if (is.null(analysis) && sum(first) == 1L) {
    return(ids[1L])
  }
  if (is.null(analysis) || !analysis %in% ids) {
    titles <- ifelse(nzchar(titles[first]), paste0(" (", titles[first], ")"), "")
    abort(
      "ambiguous_analysis", "`analysis` must name one analysis of this RevMan export: ",
      enumerate(paste0(double_quote(ids[first]), titles), "or", most = 30L), "."
    )
  }
  analysis
}

# Zero is a real mean or count of events, so the standard deviations show which kind is in use.
sheet_drop_placeholders <- function(table) {
  role <- sheet_alias(table$header)
  zero <- !nzchar(table$text) | cell_number(chartr(",", ".", table$text), ".") %in% 0
  blank <- colSums(matrix(!zero, nrow(table$text))) == 0L
  used <- function(...) any(!blank[role %in% c(...)])
  unused <- c(
    if (!used("sd1", "sd2")) c("m1", "sd1", "m2", "sd2"),
    if (!used("events1", "events2") && used("sd1", "sd2", "sei")) c("events1", "events2"),
    if (!used("sei")) c("yi", "sei"),
    if (!used("n1", "n2")) c("n1", "n2")
  )
  drop <- blank & role %in% unused | colSums(table$text != "") == 0L
  if (any(drop)) {
    table <- sheet_note(
      table, "Left out what this analysis does not use: ",
      enumerate(cell_quote(table$header[drop])), "."
    )
  }
  sheet_keep_columns(table, !drop)
}
