#' Read a coding sheet
#'
#' Reads a table with one row per study from a text, Excel, SPSS or Stata file, as a data frame that
#' [meta_em()] accepts. It finds the header, recognises the columns that hold results, keeps the
#' others as moderators, and says what it did. Where the file could mean two things, it stops and
#' names the cell and the argument that settles it.
#'
#' @param path Character string: the name of the file. Its format is told from its contents:
#'   delimited text (CSV, TSV and the like); xlsx or xls, which need the readxl package; or SPSS
#'   (sav, zsav, por) or Stata (dta), which need haven.
#' @param columns Named character or numeric vector, or `NULL`: the header or the number of the
#'   column for any of the names in the table below, as in `c(g = "ES", n1 = "N treated")`. The
#'   rest are still recognised. `NA`, as in `c(t = NA)`, keeps a column from being recognised.
#' @param sheet Character string, whole number or `NULL`: the worksheet of an Excel file. By
#'   default it is the only one that holds a table of studies.
#' @param header_row Whole number or `NULL`: the row of the header, or two consecutive rows when
#'   the groups are named above their columns. By default it is the one among the first 100 that
#'   names the most known columns.
#' @param sep Character string or `NULL`: the separator of a text file, one of `","`, `";"`,
#'   `"\t"`, `"|"`, `":"` and `" "` (any run of blanks). All but `":"` are detected.
#' @param decimal Character string or `NULL`: the decimal mark, `"."` or `","`. By default it is
#'   the one that the results use.
#' @param encoding Character string or `NULL`: the encoding of a text file without a byte-order
#'   mark, as named by [iconvlist()]. UTF-8 and UTF-16 are detected. Anything else is read as
#'   Windows-1252, with a warning.
#' @param na Character vector: the texts that mean "missing", in any letter case. An empty cell
#'   always does. Study labels are exempt.
#' @param analysis Character string or `NULL`: the analysis to take from a RevMan export that has
#'   several, such as `"1.2"` for comparison 1, outcome 2.
#' @param quiet Logical: `TRUE` omits the message that says how the file was read. Warnings remain.
#'
#' @section Columns:
#' Headers are matched without regard to case, spaces or punctuation. Effects are group 1
#' (treatment) minus group 2 (control).
#'
#' | Name | Holds | Some other headers it is known by |
#' |---|---|---|
#' | `study` | label | `studlab`, `slab`, Study ID, Author, Name |
#' | `d` | Cohen's d, uncorrected | Cohen's d, Effect size (d), `di` |
#' | `g` | Hedges' g, corrected | Hedges' g, Effect size (g) |
#' | `t` | two-sample t | t value, t statistic, `ti` |
#' | `m1`, `m2` | means | `m1i`, `mean.e`, Mean 1, Control mean |
#' | `sd1`, `sd2` | standard deviations | `sd1i`, `sd.e`, SD 1, SD (control) |
#' | `n1`, `n2` | group sizes | `n1i`, `n.e`, Total 1, N treated, Control N |
#' | `reported` | a result in words | Reported as |
#' | `alpha` | two-sided level of the test | Significance level |
#' | `yi` | any effect | `TE`, GIV Mean |
#' | `vi`, `sei` | its variance or standard error | `seTE`, GIV SE |
#' | `events1`, `events2` | counts of events | `ai`, `ci`, `event.e`, Events 1, Control cases |
#'
#' Some headers depend on their context:
#'
#' * "Effect size", "ES" and "SMD" are never taken for `d` or `g`: say which with `columns`. Beside
#'   a "Variance" or "SE" they become `yi`.
#' * A capital "D", "G" or "T" is a moderator if another column gives the same studies' effects.
#' * "Alpha" is a moderator if all its values exceed 0.2, as reliabilities do. So is any result
#'   column that holds only unrelated text.
#' * metafor's `bi` and `di` are added to `ai` and `ci` when the group sizes are absent.
#'
#' @section Cells:
#' Numbers may have a decimal comma, a typeset minus and thousands separators. In an effect column,
#' "n.s.", "not significant", "positive", "negative", "sig positive" and "sig negative" move to
#' `reported`, unless the row gives the effect as a number too. Any other text there is an error.
#'
#' A moderator becomes numeric if all its cells are numbers, or all are percentages (45% is 45).
#' A few cells of text among numbers keep it as text, with a warning. Categories that differ only in
#' case or spacing are kept apart, with a warning. Codes such as 007 and dates stay text, and SPSS
#' and Stata value labels become factors. A workbook's error cells, such as #DIV/0!, are missing.
#'
#' Empty rows and columns and anything above the header are skipped. Footnotes, section headings,
#' rows of units, repeated headers and totals are left out with a warning. From a RevMan 5 or
#' RevMan Web export, the pooled rows and unused columns are left out.
#'
#' @section Limits:
#' A file may have 20 MB (200 MB once an xlsx file is unpacked), 100,000 rows, 1,000 columns and
#' 2 million cells, with up to 100 kB in a cell of a text file. A larger one is refused.
#'
#' @return A data frame with one row per study. The recognised columns come first, under the names
#'   above. The moderators follow, named in lower case with underscores: "Mean age" becomes
#'   `mean_age`. A name that is taken gets a number, as in `t_2`.
#'
#' @source The sample sheets hold ten studies of open education and creativity, collected by Hedges,
#'   Giaconia and Gage (1981), with the figures of Hedges (1984, Table V). In `creativity-sheet.csv`
#'   the six effects that were not significant are replaced by "n.s.".
#'
#'   Hedges, L. V. (1984). Estimation of effect size under nonrandom sampling: the effects of
#'   censoring studies yielding statistically insignificant mean differences. *Journal of
#'   Educational Statistics*, 9, 61-85.
#'
#' @examples
#' # A sheet as someone typed it: a title, headers in words, and "n.s." for six studies
#' path <- system.file("extdata", "creativity-sheet.csv", package = "metaem")
#' writeLines(readLines(path))
#' studies <- read_studies(path)
#' studies
#' meta_em(studies)
#'
#' # Semicolons, decimal commas, and headers that need explaining
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("Studie;ES;Offen;Kontrolle", "1;-0,583;90;90", "2;0,535;40;40"), path)
#' read_studies(path, columns = c(study = "Studie", d = "ES", n1 = "Offen", n2 = "Kontrolle"))
#' unlink(path)
#' @export
read_studies <- function(path, columns = NULL, sheet = NULL, header_row = NULL, sep = NULL,
                         decimal = NULL, encoding = NULL,
                         na = c(
                           "NA", "N/A", "n.a.", "#N/A", "NaN", "NR", "n.r.", "not reported",
                           "-", "--", ".", "?"
                         ),
                         analysis = NULL, quiet = FALSE) {
  file <- sheet_check_path(if (!missing(path)) path)
  options <- sheet_options(columns, sheet, header_row, sep, decimal, encoding, analysis)
  na <- sheet_check_na(na)
  check_flag(quiet, "quiet")

  table <- sheet_revman(c(sheet_read(file, options), path = file), options$analysis)
  table <- sheet_mark_missing(table, na)
  roles <- sheet_map(table, options$columns)
  table <- sheet_drop_asides(table, roles)
  table$decimal_given <- !is.null(decimal)
  table["decimal"] <- list(if (is.null(decimal)) sheet_find_decimal(table, roles) else decimal)

  results <- sheet_results(table, roles)
  overruled <- sheet_overruled(results)
  if (length(overruled) > 0L) {
    results$reported[overruled] <- NA
    table <- sheet_note(
      table, "Used the number, not the words, in ", sheet_name_rows(table$rows[overruled]), "."
    )
  }
  present <- nzchar(table$header) | colSums(table$text != "") > 0L
  others <- setdiff(which(present), roles)
  names(others) <- sheet_moderator_names(table$header[others], table$positions[others])
  studies <- list2DF(c(results, lapply(others, sheet_moderator, table = table)))

  if (!quiet) {
    inform("sheet_read", sheet_account(studies, path, table, roles, others))
  }
  sheet_check_complete(names(results), table, roles)
  studies
}

# How the file was read, one fact a line.
sheet_account <- function(studies, path, table, roles, others) {
  names(roles) <- sub("others(.)", "n\\1 - events\\1", names(roles))
  describe <- function(columns) {
    header <- table$header[columns]
    renamed <- header != names(columns) & nzchar(header)
    paste0(names(columns), ifelse(renamed, paste0(" = ", cell_quote(header)), ""))
  }
  worded <- sum(!is.na(studies[["reported"]]))
  lines <- c(
    paste0("Read ", count_of(nrow(studies), "study", "studies"), " from ", basename(path), "."),
    if (length(roles) > 0L) paste0("Recognised: ", toString(describe(roles)), "."),
    if (length(others) > 0L) paste0("Moderators: ", enumerate(describe(others), most = 30L), "."),
    if (worded > 0L) paste0("In `reported`: ", count_of(worded, "result"), " given only in words."),
    if (identical(table$decimal, ",")) "Commas were read as decimal marks.",
    table$notes
  )
  paste(lines, collapse = "\n  ")
}
