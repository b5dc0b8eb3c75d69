#' Every outcome of a review, in one call
#'
#' Pools each outcome of a sheet on its own, on the measure that its rows allow. Go on with
#' [findings()] for the summary-of-findings table, and [save_report()] for a Word file.
#'
#' The sheet has a row for each study and outcome. Outcomes with counts fill the columns of events,
#' those with means fill the columns of means, and the other cells stay empty.
#'
#' @param data A data frame of studies; or a string, the name of a file for [read_studies()] or of a
#'   whole RevMan export.
#' @param outcome The column that names each row's outcome, bare or as a string. Several, as in
#'   `c("outcome", "month")`, give a fit for each combination. A RevMan export needs none.
#' @param ... Named arguments for every fit, such as `model = "common"` or `study = trial`.
#' @param measure Character vector: the measures to pool, such as `"RR"`, `"OR"`, `"RD"`, `"MD"` or
#'   `"SMD"`. One that is named is for that outcome, and the others are for every outcome whose
#'   columns can give them: `c("RR", "MD", Pain = "SMD")`. By default a column `effect_measure` says
#'   which, and otherwise [meta_em()] chooses as in [pooling].
#' @param formula A formula for every fit, or `NULL` to find each outcome's columns by their names.
#' @param using The function that fits: [meta_em()] or [meta_classic()].
#' @section Changing one outcome:
#' A review is a list of fits, so `review[["Death"]]` goes to [plot()][plot.metaem_fit],
#' [subgroups()] and the rest, and `review[1:3]` is a shorter review. To fit one outcome in another
#' way, replace it: `review[["Death"]] <- update(review[["Death"]], model = "common")`.
#' @section RevMan:
#' Each analysis is an outcome, named by its number and title, on RevMan's measure and with its
#' names for the arms. It is pooled as you ask here, whatever model RevMan used. Where a RevMan Web
#' review has subgroups and no total, each subgroup is an outcome. With no subtotals either,
#' nothing is pooled, and `review[[i]]$data` has the studies. RevMan 5's are always pooled.
#' @section Outcomes that cannot be fitted:
#' A warning gives the reason, and the rest are fitted. The outcome keeps its place in the review,
#' and in its tables and text. If none can be fitted, that is an error.
#' @return A list of class `metaem_review`, named by outcome, in the order of the sheet.
#' @source The sample sheet holds the trials of Collins, Yusuf and Peto (1985), Overview of
#'   randomised trials of diuretics in pregnancy, *British Medical Journal*, 290, 17-23, as given in
#'   the metadat package.
#' @examples
#' path <- system.file("extdata", "diuretics.csv", package = "metaem")
#' review <- meta_review(path, measure = "RR")
#' review
#' review[["Stillbirth"]]
#' @export
meta_review <- function(data, outcome = "outcome", ..., measure = NULL, formula = NULL,
                        using = meta_em) {
  check_required()
  caller <- parent.frame()
  call <- review_call(using, formula, as.list(substitute(list(...)))[-1L])
  sheets <- if (is_string(data)) revman_outcomes(data)
  if (is.null(sheets)) {
    if (is_string(data)) data <- read_studies(data)
    sheets <- split_outcomes(data, outcome_names(data, substitute(outcome), caller), formula)
  }
  measures <- review_measures(measure, sheets, formula)
  frame <- list2env(list(meta_em = meta_em, meta_classic = meta_classic), parent = caller)
  fits <- Map(function(sheet, name, measure) {
    fit_outcome(sheet, name, measure, call, frame)
  }, sheets, names(sheets), measures)
  report_unfitted(fits)
  structure(fits, class = "metaem_review")
}

review_call <- function(using, formula, arguments) {
  is_classic <- identical(using, meta_classic)
  if (!is_classic && !identical(using, meta_em)) {
    abort("bad_argument", "`using` must be meta_em or meta_classic, without quotes or brackets.")
  }
  if (!is.null(formula) && !inherits(formula, "formula")) {
    abort("bad_argument", "`formula` must be a formula, such as binary(a, n1, c, n2) ~ 1.")
  }
  if (sum(nzchar(names(arguments))) < length(arguments)) {
    abort("bad_argument", "Name each argument for the fits, as in model = \"common\".")
  }
  fitter <- if (is_classic) quote(meta_classic) else quote(meta_em)
  as.call(c(fitter, formula = formula, data = quote(outcome_rows), arguments))
}

# The fit, or the error that prevented it. A fit keeps its messages as notes, so they are not shown.
fit_outcome <- function(sheet, name, measure, call, frame) {
  if (is_unfitted(sheet)) {
    return(sheet)
  }
  fit <- about_outcome(name, if (isTRUE(attr(sheet, "no_total"))) {
    unfitted("RevMan shows these studies without pooling them.", "metaem_no_total")
  } else {
    frame$outcome_rows <- with_outcome_measure(sheet, measure)
    eval(call, frame)
  })
  if (is_unfitted(fit)) fit$data <- sheet
  fit$wording$outcome <- name
  fit
}

about_outcome <- function(name, value) {
  tryCatch(
    withCallingHandlers(
      value,
      metaem_message = function(message) invokeRestart("muffleMessage"),
      metaem_warning = function(warning) {
        warning$message <- paste0("Outcome ", double_quote(name), ": ", for_review(warning, name))
        warning(warning)
        invokeRestart("muffleWarning")
      }
    ),
    metaem_error = function(error) unfitted(for_review(error, name), class(error))
  )
}

# A call that a message offers must find the outcome's rows when it is pasted.
for_review <- function(condition, name) {
  rows <- paste0("review[[", deparse1(name), "]]$data")
  gsub("outcome_rows", rows, conditionMessage(condition), fixed = TRUE)
}

unfitted <- function(reason, kind = NULL) {
  structure(list(reason = reason, kind = kind), class = "metaem_unfitted")
}

is_unfitted <- function(x) inherits(x, "metaem_unfitted")

has_no_total <- function(x) "metaem_no_total" %in% x$kind

report_unfitted <- function(fits) {
  failed <- Filter(function(fit) is_unfitted(fit) && !has_no_total(fit), fits)
  if (length(failed) == 0L) {
    return(invisible())
  }
  reasons <- vapply(failed, `[[`, "", "reason")
  lines <- vapply(unique(reasons), function(reason) {
    paste0("\n  ", enumerate(double_quote(names(failed)[reasons == reason])), ": ", reason)
  }, "")
  lines <- paste(lines, collapse = "")
  if (length(failed) == length(fits)) abort("no_outcomes", "No outcome could be fitted.", lines)
  warn("unfitted", count_of(length(failed), "outcome"), " could not be fitted.", lines)
}

#' @export
`[.metaem_review` <- function(x, i) {
  part <- unclass(x)[i]
  if (anyNA(names(part))) {
    outcomes <- enumerate(double_quote(names(x)), most = 30L)
    abort("bad_argument", "The review has no such outcome. It has ", outcomes, ".")
  }
  structure(part, class = class(x))
}
