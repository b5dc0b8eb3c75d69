# RevMan exports a whole review as one table: many analyses, and zeros in the columns that an
# analysis does not use. RevMan 5 also puts a pooled row above each outcome and subgroup.

sheet_revman <- function(table, analysis, columns = NULL) {
  has <- function(...) all(c(...) %in% sheet_key(table$header))
  if (has("comparisonnumber", "outcomenumber", "subgroupnumber", "name")) {
    table <- sheet_revman_five(table, analysis)
  } else if (has("analysisgroup", "analysisnumber", "study")) {
    table <- sheet_revman_web(table, analysis)
  } else if (has("analysisgroup", "analysisnumber", "heterogeneitydf")) {
    abort(
      "bad_file", "This RevMan file holds pooled results, not studies. Read the one beside it ",
      "whose name ends in \"data-rows.csv\"."
    )
  } else if (!is.null(analysis)) {
    abort("bad_argument", "`analysis` is for RevMan exports, and this file is not one.")
  } else {
    return(table)
  }
  named <- any(names(columns) %in% c("yi", "d", "g", "vi", "sei", "ratio"))
  sheet_drop_placeholders(if (named) table else revman_results(table))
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
    table <- sheet_set_column(table, "Subgroup", heading[match(block, block)])
  }
  if (any(chosen & pooled)) {
    rows <- sheet_name_rows(table$rows[chosen & pooled])
    table <- sheet_note(table, "Left out RevMan's pooled results, in ", rows, ".")
  }
  table$settings <- revman_settings(table, which(chosen)[[1L]])
  sheet_keep_rows(table, chosen & !pooled)
}

sheet_revman_web <- function(table, analysis) {
  ids <- revman_web_ids(table)
  chosen <- ids == sheet_choose_analysis(analysis, ids, sheet_revman_field(table, "analysisname"))
  # A study split among subgroups has one more row for the overall result, and must count once.
  split <- chosen & sheet_key(sheet_revman_field(table, "applicability")) == "subgrouponly"
  if (any(split) && any(chosen & !split)) {
    rows <- sheet_name_rows(table$rows[split])
    table <- sheet_note(table, "Left out ", rows, ", marked for subgroups only.")
    chosen <- chosen & !split
  }
  # The settings are in a file of their own, beside that of the studies.
  path <- sub("data-rows([.]csv)$", "overall-estimates-and-settings\\1", table$path)
  if (path != table$path && file.exists(path)) {
    settings <- sheet_read(sheet_check_path(path), list(header_row = 1L))
    row <- match(ids[chosen][[1L]], revman_web_ids(settings))
    if (!is.na(row)) table$settings <- revman_settings(settings, row)
  }
  sheet_keep_rows(table, chosen)
}

revman_web_ids <- function(table) {
  group <- sheet_revman_field(table, "analysisgroup")
  paste(group, sheet_revman_field(table, "analysisnumber"), sep = ".")
}

# How an analysis was pooled, from the row that says so. What is not stated is "".
revman_settings <- function(table, row) {
  keys <- c(
    measure = "effectmeasure", method = "statisticalmethod", model = "analysismodel",
    tau2 = "heterogeneityestimator", test = "cimethod", level = "cipilevel",
    older_level = "estimateci"
  )
  lapply(keys, function(key) sheet_key(sheet_revman_field(table, key)[[row]]))
}

sheet_choose_analysis <- function(analysis, ids, titles) {
  first <- !duplicated(ids)
  if (length(ids) == 0L) sheet_abort_empty()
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
  role <- meaning_of(sheet_key(table$header), "header")
  zero <- !nzchar(table$text) | cell_lax_number(table$text) %in% 0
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
    headers <- enumerate(cell_quote(table$header[drop]))
    table <- sheet_note(table, "Left out what this analysis does not use: ", headers, ".")
  }
  sheet_keep_columns(table, !drop)
}
