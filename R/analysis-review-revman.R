# A whole RevMan export, as a table of studies for each of its analyses.

# NULL if the file is any other sheet.
revman_outcomes <- function(path) {
  table <- tryCatch(
    suppressWarnings(sheet_read(sheet_check_path(path), list())),
    metaem_error = function(error) NULL
  )
  if (!is.null(table) && is_revman_web(table)) {
    table$analyses <- table$analyses %||% revman_settings_beside(path)
  }
  analyses <- if (!is.null(table)) revman_analyses(table)
  if (is.null(analyses)) {
    return(NULL)
  }
  table$path <- path
  analyses <- do.call(rbind, lapply(seq_len(nrow(analyses)), function(i) {
    without_totals(analyses[i, ], table)
  }))
  options <- list(columns = NULL, na = eval(formals(read_studies)$na))
  sheets <- lapply(seq_len(nrow(analyses)), function(i) {
    asked <- c(options, analysis = analyses$id[[i]])
    sheet <- about_outcome(analyses$name[[i]], sheet_studies(path, asked, table)$studies)
    if (is_unfitted(sheet)) {
      lacks_rows <- "metaem_ambiguous_analysis" %in% sheet$kind
      return(if (lacks_rows) unfitted("The export has no studies for it.") else sheet)
    }
    arms <- c(analyses$arm1[[i]], analyses$arm2[[i]])
    if (all(nzchar(arms))) attr(sheet, "wording")$arms <- arms
    attr(sheet, "no_total") <- if (analyses$no_total[[i]]) TRUE
    sheet
  })
  stats::setNames(sheets, analyses$name)
}

# Where the review's authors gave no total, its subgroups may be different outcomes, or share their
# participants. Each is then an outcome of its own, unless they gave no subtotals either.
without_totals <- function(analysis, table) {
  own <- if (is_revman_web(table)) sheet_revman_web(table, analysis$id)
  analysis$no_total <- identical(own[["pooled"]], "nothing")
  titles <- if (identical(own[["pooled"]], "subgroups")) sheet_revman_field(own, "subgroup")
  if (!any(nzchar(titles))) {
    return(analysis)
  }
  numbers <- sheet_revman_field(own, "subgroupnumber")
  if (!any(nzchar(numbers))) numbers <- match(titles, unique(titles))
  first <- !duplicated(numbers)
  parts <- analysis[rep(1L, sum(first)), ]
  parts$id <- paste0(analysis$id, ".", numbers[first])
  title <- substring(analysis$name, nchar(analysis$id) + 1L)
  parts$name <- paste0(parts$id, title, ": ", titles[first])
  parts
}

is_revman_web <- function(table) {
  all(c("analysisgroup", "analysisnumber", "study") %in% sheet_key(table$header))
}

# A row an analysis: its `id`, its `name` with that number, since comparisons share outcomes, and
# what it calls its arms.
revman_analyses <- function(table) {
  has <- function(...) all(c(...) %in% sheet_key(table$header))
  field <- function(key) sheet_revman_field(table, key)
  if (has("comparisonnumber", "outcomenumber", "subgroupnumber", "name")) {
    id <- paste(field("comparisonnumber"), field("outcomenumber"), sep = ".")
    intact <- any(field("outcomenumber") == "0" | nzchar(field("datatype")))
    title <- if (intact) field("name") else ""
    arms <- lapply(c("grouplabel1", "grouplabel2"), field)
  } else if (is_revman_web(table)) {
    id <- revman_web_ids(table)
    title <- field("analysisname")
    settings <- table$analyses %||% table
    arms <- lapply(c("experimentalgrouplabel", "controlgrouplabel"), function(key) {
      or_else(sheet_revman_field(settings, key)[match(id, revman_web_ids(settings))], "")
    })
  } else {
    return(NULL)
  }
  all <- data.frame(id, name = trimws(paste(id, title)), arm1 = arms[[1L]], arm2 = arms[[2L]])
  rows_of(all, !duplicated(id) & !endsWith(id, ".0"))
}
