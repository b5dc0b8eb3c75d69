# A whole RevMan export, as a table of studies for each of its analyses.

# NULL if the file is any other sheet.
revman_outcomes <- function(path) {
  table <- tryCatch(
    suppressWarnings(sheet_read(sheet_check_path(path), list())),
    metaem_error = function(error) NULL
  )
  analyses <- if (!is.null(table)) revman_analyses(table)
  if (is.null(analyses)) {
    return(NULL)
  }
  sheets <- lapply(seq_len(nrow(analyses)), function(i) {
    name <- analyses$name[[i]]
    sheet <- about_outcome(name, read_studies(path, analysis = analyses$id[[i]], quiet = TRUE))
    if (is_unfitted(sheet)) {
      lacks_rows <- "metaem_ambiguous_analysis" %in% sheet$kind
      return(if (lacks_rows) unfitted("The export has no studies for it.") else sheet)
    }
    arms <- c(analyses$arm1[[i]], analyses$arm2[[i]])
    if (all(nzchar(arms))) attr(sheet, "wording")$arms <- arms
    sheet
  })
  stats::setNames(sheets, analyses$name)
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
  } else if (has("analysisgroup", "analysisnumber", "study")) {
    id <- revman_web_ids(table)
    title <- field("analysisname")
    arms <- lapply(c("experimentalgrouplabel", "controlgrouplabel"), field)
  } else {
    return(NULL)
  }
  all <- data.frame(id, name = trimws(paste(id, title)), arm1 = arms[[1L]], arm2 = arms[[2L]])
  rows_of(all, !duplicated(id) & !endsWith(id, ".0"))
}
