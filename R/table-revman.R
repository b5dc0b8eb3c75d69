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
  titles <- heading[match(ids, ids)][!pooled]
  chosen <- ids == sheet_choose_analysis(revman_outcome_id(analysis), ids[!pooled], titles)
  if (intact && any(chosen & field("subgroupnumber") != "0")) {
    table <- sheet_set_column(table, "Subgroup", heading[match(block, block)])
  }
  if (any(chosen & pooled)) {
    rows <- sheet_name_rows(table$rows[chosen & pooled])
    table <- sheet_note(table, "Left out RevMan's pooled results, in ", rows, ".")
  }
  table$settings <- revman_settings(table, which(chosen)[[1L]])
  revman_subgroup(sheet_keep_rows(table, chosen & !pooled), analysis, FALSE)
}

sheet_revman_web <- function(table, analysis) {
  ids <- revman_web_ids(table)
  titles <- sheet_revman_field(table, "analysisname")
  id <- sheet_choose_analysis(revman_outcome_id(analysis), ids, titles)
  analyses <- table$analyses %||% revman_settings_beside(table$path)
  row <- if (!is.null(analyses)) match(id, revman_web_ids(analyses)) else NA
  if (!is.na(row)) table$settings <- revman_settings(analyses, row)
  table <- sheet_keep_rows(table, ids == id)
  # A study split among subgroups has one more row for the overall result, and must count once.
  use <- sheet_key(sheet_revman_field(table, "applicability"))
  no_total <- identical(table$settings$total, "false") || all(use == "subgrouponly")
  by_subgroup <- no_total && any(use != "overallonly") || !identical(analysis %||% id, id)
  unused <- use == if (by_subgroup) "overallonly" else "subgrouponly"
  if (any(unused)) {
    table <- sheet_note(
      table, "Left out ", sheet_name_rows(table$rows[unused]), ", marked for ",
      if (by_subgroup) "the total only." else "subgroups only.",
      if (!by_subgroup) paste0(" For RevMan's subgroups, use analysis = \"", id, ".*\".")
    )
  }
  if (!by_subgroup && any(unused)) {
    # These rows alone would give subgroups that RevMan does not show.
    table <- sheet_keep_columns(table, !sheet_key(table$header) %in% revman_subgroup_keys)
  }
  revman_subgroup(sheet_keep_rows(table, !unused), analysis, no_total)
}

revman_subgroup_keys <- c("subgroup", "subgroupnumber")

# "1.2.3" is subgroup 3 of analysis "1.2", and "1.2.*" is all of its subgroups.
revman_outcome_id <- function(analysis) {
  if (!is.null(analysis)) sub("^([^.]+[.][^.]+)[.].+$", "\\1", analysis)
}

# Keeps the rows of the subgroup that `analysis` names, if any, and records what RevMan `pooled`.
revman_subgroup <- function(table, analysis, no_total) {
  part <- substring(analysis %||% "", nchar(revman_outcome_id(analysis) %||% "") + 2L)
  titles <- sheet_revman_field(table, "subgroup")
  numbers <- sheet_revman_field(table, "subgroupnumber")
  if (!any(nzchar(numbers))) numbers <- match(titles, unique(titles))
  grouped <- any(nzchar(titles))
  if (nzchar(part) && !grouped) {
    abort(
      "ambiguous_analysis", "This analysis has no subgroups. Use analysis = ",
      double_quote(revman_outcome_id(analysis)), "."
    )
  }
  if (!part %in% c("", "*")) {
    ids <- paste0(revman_outcome_id(analysis), ".", numbers)
    table <- sheet_keep_rows(table, ids == sheet_choose_analysis(analysis, ids, titles))
    no_total <- FALSE
  }
  subtotals <- grouped && !identical(table$settings$subtotals, "false")
  table$pooled <- if (!no_total && part != "*") "all" else if (subtotals) "subgroups" else "nothing"
  if (nzchar(part) && !subtotals) table$pooled <- "nothing"
  table
}

# The settings are in a file of their own, beside that of the studies.
revman_settings_file <- function(path) {
  setdiff(sub("data-rows([.]csv)$", "overall-estimates-and-settings\\1", path), path)
}

revman_settings_beside <- function(path) {
  path <- revman_settings_file(path)
  if (isTRUE(file.exists(path))) sheet_read(sheet_check_path(path), list(header_row = 1L))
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
    older_level = "estimateci", total = "overallestimates", subtotals = "subgroupestimates"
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
