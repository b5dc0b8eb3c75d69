#' Read a coding sheet
#'
#' Reads a table with one row per effect from a text, Excel, SPSS or Stata file, as a data frame
#' that [meta_em()] accepts. It finds the header, recognises the columns that hold results, keeps
#' the others as moderators, and says what it did. Where the file could mean two things, it names
#' the cell or column and shows the call that settles it.
#'
#' @param path Character string: the name of the file. Its format is told from its contents:
#'   delimited text (CSV, TSV and the like); xlsx or xls, which need the packages readxl and
#'   xml2; RevMan's zip archive; or SPSS (sav, zsav, por) or Stata (dta), which need haven.
#' @param columns Named character or numeric vector, or `NULL`: the header or the number of the
#'   column for any of the names in the table below, as in `c(g = "ES", n1 = "N treated")`. The
#'   rest are still recognised, but on a row that has the effect you name, no other form of it is
#'   used. `NA`, as in `c(t = NA)`, keeps a column from being recognised.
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
#'   mark, as named by [iconvlist()]. UTF-8 and UTF-16 are detected. For anything else the
#'   likeliest code page is used, and a warning shows a line to check it by.
#' @param na Character vector: the texts that mean "missing", in any letter case. An empty cell
#'   always does. Study labels are exempt.
#' @param analysis Character string or `NULL`: the analysis to take from a RevMan export that has
#'   several, such as `"1.2"` for comparison 1, outcome 2. `"1.2.3"` is its third subgroup, and
#'   `"1.2.*"` all its subgroups.
#' @param quiet Logical: `TRUE` omits the message that says how the file was read. Warnings remain.
#'
#' @section Columns:
#' Effects are group 1 (treatment) minus group 2 (control). [pooling] says which columns are pooled
#' when a sheet holds an effect twice.
#'
#' | Name | Holds | Some headers it is known by |
#' |---|---|---|
#' | `study` | label | `studlab`, Study name, References; Author, joined to Year |
#' | `d`, `g` | Cohen's d; Hedges' g | Cohen's d, Effect size (g), `di` |
#' | `t`; `f`, `p` | test statistics | t value, `ti`; F value, p value, beside `direction` |
#' | `m1`, `m2` | means | `m1i`, `mean.e`, Control mean, `IG_Mean_post` |
#' | `sd1`, `sd2` | standard deviations | `sd1i`, `sd.c`, SD 1, `intsd`, `Sc` |
#' | `se1`, `se2` | standard errors of the means | Treatment SE, `control.se` |
#' | `spread1`, `spread2`, `spread_type` | an SD or an SE, and which | Control error, Error type |
#' | `n1`, `n2` | group sizes | `n1i`, `n.e`, Total 1, N treated |
#' | `events1`, `events2` | counts of events | `ai`, `ci`, `event.e`, `Ee`, Control deaths |
#' | `nonevents1`, `nonevents2` | the rest of each group | `bi`, `di`, Control non-events |
#' | `time1`, `time2` | time at risk | Control person-years |
#' | `yi` | any effect, on the scale to pool | `TE`, Effect size, log OR, lnRR, Fisher's z |
#' | `ratio` | a ratio, not logged | HR, Odds ratio |
#' | `vi`, `sei` | the effect's variance or standard error | `seTE`, Std Err, `d_var` |
#' | `lower`, `upper` | its 95% limits | Lower CI, `ci.ub`, UCL |
#' | `effect_measure` | its measure, such as `"OR"` | taken from the effect's header |
#' | `r`, `events`, `n`, `time` | results of one group | Correlation, `xi`, Sample size |
#' | `reported`, `alpha` | a result in words; its test's level | Reported as; Significance level |
#' | `design`, `icc`, `cluster_size`, `direction` | as in [smd()] | Study design, ICC |
#' | `pre_m1`, `pre_sd1`, `pre_m2`, `pre_sd2` | pre-test scores | Control baseline SD |
#'
#' A header is read by its parts, in any order, case and punctuation: a statistic (mean, SD, n), a
#' group (treatment, IG, control, placebo, 1, 2) and a time (pre, post, change). Columns are used
#' unasked only if together they give a whole effect, in one way. If there are two ways, as with
#' post-test and change scores, a warning shows both calls. If it is unclear which group is the
#' control, or a column that looks like a result is left over, it lists the columns of numbers and
#' shows calls with blanks to fill in. Some headers depend on their context:
#'
#' * "Effect size", "ES" and "SMD" are never taken for `d` or `g`: say which with `columns`. Beside
#'   a variance, SE or interval they become `yi`, or `ratio` if the limits are symmetric in logs.
#' * A capital "D", "G" or "T" is a moderator if another column gives the same studies' effects. So
#'   is a small one that holds only whole numbers.
#' * "Alpha" is a moderator if all its values exceed 0.2, as reliabilities do. So is any result
#'   column that holds only unrelated text.
#' * "Design" is used unasked only if it holds the designs of [smd()], and "Direction" if it holds 1
#'   and -1. Named in `columns`, they may also hold "between", "within", "crossover", "+" and "-".
#'   The fit raises [doubts] about other columns that speak against pooling the rows as they stand.
#'
#' @section Cells:
#' Numbers may have a decimal comma, a typeset minus and thousands separators. In an effect column,
#' "n.s.", "not significant", "positive", "negative", "sig positive" and "sig negative" move to
#' `reported`, unless the row gives the effect as a number too. Any other text there is an error.
#' A column may hold several numbers in a cell if its header says so: "Control mean (SD)" with
#' 12.3 (4.5) or a plus-minus sign, "Control n/N" with 7/50, or "OR (95% CI)" with 1.2 (0.8 to 1.9).
#'
#' A moderator becomes numeric if all its cells are numbers, or all are percentages (45% is 45).
#' A few cells of text among numbers keep it as text, and categories that differ only in
#' case or spacing are kept apart; a fit that uses the column warns. Codes such as 007 and dates
#' stay text, and SPSS and Stata variables become factors if most of their values have labels. An
#' accent is one character, however it was typed.
#'
#' A warning names each of these: an error such as #DIV/0! among the results, which is missing; a
#' percentage or a labelled value among plain numbers, which keeps its stored value; and a control
#' character, which is removed. An old xls file does not show its errors and percentages, so save it
#' as xlsx.
#'
#' Empty rows and columns and anything above the header are skipped. Footnotes, section headings,
#' rows of units, repeated headers, totals and a second table are left out with a warning.
#'
#' @section Medians, ranges and intervals:
#' A row that lacks a group's mean or SD gets it from [mean_sd()], if both groups have plain headers
#' such as "Control median", "Control Q1", "Control max", "Control lower CI", or "Control median
#' (IQR)" with 5 (3 to 9). `from1` and `from2` say how, and a fit counts the converted rows. For a
#' sheet with one row per arm, see [pair_arms()].
#'
#' @section Workbooks:
#' In an xlsx file, a cell that is merged down several rows counts for each of them, and a group's
#' name covers the columns that it is merged over. A control group that is merged beside several
#' treatments is shared, as in [pair_arms()]. A formula whose value was never stored is missing,
#' with a warning that names the cell. Hidden rows are read, and the message names them. An old xls
#' file shows none of this, so save it as xlsx.
#'
#' @section RevMan:
#' A RevMan 5 export, or RevMan Web's zip archive or its "data-rows.csv", gives the studies of one
#' `analysis`, without the pooled rows. The measure goes in `effect_measure`: it is the one stated,
#' or else the one that reproduces the estimate and interval that RevMan shows for each study.
#'
#' Zeros in the columns that a row does not use are missing values. Rows given as a contrast, or as
#' O-E and variance, get `yi` and `sei`, with ratios as logarithms, and are pooled with the rows
#' that have data per group.
#'
#' The column `software` makes [binary()] treat zero cells as RevMan does. The message gives the
#' call of [meta_classic()] that repeats RevMan's pooled result, or says that RevMan shows no total.
#' If you unpack the archive, keep "overall-estimates-and-settings.csv" beside the studies. If
#' `columns` names an effect or its precision, those columns are read as they stand.
#'
#' RevMan Web can enter a study whole in the total and in parts in the subgroups. Then `"1.2"` gives
#' the rows of the total, without `subgroup`, and `"1.2.*"` those of the subgroups.
#'
#' @section Limits:
#' A file may have 20 MB (200 MB once an xlsx file is unpacked), 100,000 rows, 1,000 columns and
#' 2 million cells, with up to 100 kB in a cell of a text file. A larger one is refused.
#'
#' @return A data frame. The recognised columns come first, under the names above, with SEs of means
#'   turned into SDs and non-events into sizes. The moderators follow, named in lower case with
#'   underscores: "Mean age" becomes `mean_age`. A name that is taken gets a number, as in `t_2`.
#'   A column recognised by its parts, or joined into a label, also stays among the moderators.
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
  options <- sheet_options(columns, sheet, header_row, sep, decimal, encoding, analysis, na)
  check_flag(quiet, "quiet")

  read <- function(options) sheet_studies(file, options)
  with_calls <- function(condition) sheet_with_calls(condition, read, path, options)
  result <- tryCatch(read(options), metaem_error = function(error) stop(with_calls(error)))
  if (!quiet) {
    count <- count_of(nrow(result$studies), "study", "studies")
    inform("sheet_read", "Read ", count, " from ", basename(path), result$account)
  }
  if (!is.null(result$doubt)) warning(with_calls(result$doubt))
  result$studies
}

# The arguments of read_studies(), checked. NULL always means "find it out from the file".
sheet_options <- function(columns, sheet, header_row, sep, decimal, encoding, analysis, na) {
  given <- function(value, check, ...) if (!is.null(value)) check(value, ...)
  options <- list(
    columns = given(columns, sheet_check_columns),
    sheet = if (is_string(sheet)) as_utf8(sheet) else given(sheet, check_count, "sheet"),
    header_row = given(header_row, sheet_check_header_row),
    sep = given(sep, check_choice, c(unname(sheet_separators), ":"), "sep"),
    decimal = given(decimal, check_choice, c(".", ","), "decimal"),
    encoding = given(encoding, sheet_check_encoding), analysis = analysis
  )
  if (!is.null(analysis) && !is_string(analysis)) {
    abort("bad_argument", "`analysis` must be one character string, such as \"1.2\".")
  }
  if (!is.character(na) || anyNA(na)) {
    abort("bad_argument", "`na` must be a character vector without NA, such as c(\"NR\", \"-99\").")
  }
  c(options, list(na = cell_trim(one_spelling(as_utf8(na)))))
}

sheet_check_columns <- function(columns) {
  usable <- is.character(columns) || is.numeric(columns) ||
    is.logical(columns) && all(is.na(columns))
  if (!usable || length(names(columns)) != length(columns)) {
    abort(
      "bad_argument", "`columns` must be a named vector of headers or of column numbers, such as ",
      "c(n1 = \"N treated\")."
    )
  }
  roles <- c(sheet_roles, sheet_source_roles)
  wrong <- names(columns)[!names(columns) %in% roles | duplicated(names(columns))]
  if (length(wrong) > 0L) {
    abort(
      "bad_argument", "`columns` has the unknown or repeated name ", double_quote(wrong[1L]),
      ". Its names must be among ", enumerate(roles, most = length(roles)), "."
    )
  }
  if (is.character(columns)) one_spelling(as_utf8(columns)) else columns
}

sheet_check_header_row <- function(rows) {
  if (!is.numeric(rows) || !length(rows) %in% 1:2 || !isTRUE(all(diff(rows) == 1))) {
    abort("bad_argument", "`header_row` must be one row number, or two in a row such as 2:3.")
  }
  vapply(rows, check_count, 0L, name = "header_row")
}

sheet_check_encoding <- function(encoding) {
  known <- is_string(encoding) &&
    tryCatch(is.character(iconv("", encoding, "UTF-8")), error = function(error) FALSE)
  if (!known) {
    abort(
      "bad_argument", "`encoding` must be one name from iconvlist(), such as \"UTF-8\" or ",
      "\"CP1252\"."
    )
  }
  encoding
}

# A worksheet, then its columns, then a word for "missing": few files have more obstacles.
most_obstacles <- 4L

# Adds to a condition its `fixes`, as calls of read_studies() to paste. `read` takes the options.
sheet_with_calls <- function(condition, read, path, options) {
  is_sheet <- inherits(condition, "metaem_ambiguous_sheet")
  fixes <- utils::head(condition$fixes, if (is_sheet) 12L else most_suggestions)
  tried <- lapply(fixes, sheet_try_fix, read, options)
  fits <- vapply(tried, `[[`, NA, "fits")
  if (!is.null(condition$view) || is_sheet && any(fits)) tried <- tried[fits]
  tried <- utils::head(tried, most_suggestions)
  heading <- if (length(tried) > 0L) likeliest_heading(length(tried))
  if (length(tried) == 0L && !is.null(condition$view)) {
    heading <- forms_heading(condition$view)
    tried <- lapply(blank_forms(condition$view), function(form) {
      named <- options$columns[names(options$columns) == "study" & is.character(options$columns)]
      options$columns <- c(vapply(form$columns, function(j) blank, ""), named)
      list(options = options, note = form$note)
    })
  }
  calls <- vapply(tried, function(fix) {
    if (identical(fix$options$na, eval(formals(read_studies)$na))) fix$options$na <- NULL
    with_note(as.call(c(quote(read_studies), path, Filter(length, fix$options))), fix$note)
  }, "")
  condition$message <- paste(c(condition$message, heading), collapse = " ")
  condition$message <- paste(c(condition$message, calls), collapse = "\n  ")
  condition$view <- NULL
  condition
}

# Follows a fix, so that it also settles what comes up next, and tells whether the result `fits`.
sheet_try_fix <- function(fix, read, options) {
  notes <- NULL
  for (obstacle in seq_len(most_obstacles)) {
    notes <- c(notes, fix$note)
    fix$note <- NULL
    options[names(fix)] <- fix
    result <- tryCatch(suppressWarnings(read(options)), metaem_error = \(error) list(doubt = error))
    open <- !is.null(result$doubt) && !inherits(result$doubt, "metaem_unused_effect")
    fix <- if (open) result$doubt$fixes[1L][[1L]]
    if (is.null(fix)) break
  }
  studies <- result$studies
  left <- if (!open) tryCatch(detect_response(studies, NULL), metaem_error = identity)
  # A fit offers calls of its own for a table with two readings.
  fits <- inherits(left, c("metaem_two_readings", "metaem_arm_rows"))
  rows <- seq_len(NROW(studies))
  if (is.call(left)) fits <- is_first_of(left) || !is.null(try_response(left, studies, rows))
  list(options = options, note = if (length(notes) > 0L) paste(notes, collapse = "; "), fits = fits)
}
