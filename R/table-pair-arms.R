#' One row per arm to one row per comparison
#'
#' Many sheets give each arm of a trial a row of its own. `pair_arms()` puts each treated arm beside
#' its trial's control, as the table that [meta_em()] takes. It works for counts of events, for
#' means, and for events over a time at risk.
#'
#' # Trials with more than two arms
#'
#' Two treatments compared with one control are not two independent results. There are two ways to
#' avoid counting that control twice (Cochrane Handbook, section 23.3).
#'
#' * `"shared"` keeps a row for each treatment, so that dose or drug can be a moderator. The column
#'   `shared_control` marks the rows that share a control, and [meta_em()] then uses
#'   `errors = shared_control(shared_control)` unless you give `errors`. Counts and rates are then
#'   pooled on the normal likelihood.
#' * `"combine"` merges a trial's treated arms into one, with the size, events, mean and SD that all
#'   their participants have together. Use it for [meta_classic()], for the exact likelihood of
#'   counts, and for selection models.
#'
#' Several control arms in one trial are always merged. To compare the treatments with one another,
#' you need a network meta-analysis.
#'
#' # Columns
#'
#' Results are found by plain headers, such as `n`, Total, `events`, Responders, Mean, SD and
#' Person-years. Beside `n`, a column `r` of whole numbers counts events. An SE, confidence limits,
#' or a median with quartiles or range go through [mean_sd()].
#'
#' @param data A data frame with one row per arm.
#' @param study,arm Columns of `data`, bare or in quotes: the trial, and what the arm was given.
#' @param control Vector: the value or values of `arm` that mark a control.
#' @param treatment `NULL`, or a vector: the values of `arm` to compare with it. By default, all the
#'   others.
#' @param multi_arm String: `"shared"` or `"combine"`; see below.
#' @param by `NULL`, or a character vector: the columns, such as outcome or time, that tell apart
#'   several results of one arm. Arms are paired within them.
#' @param columns `NULL`, or a named character vector: the column for any of `n`, `events`, `time`,
#'   `mean`, `sd`, `se`, `lower`, `upper`, `median`, `q1`, `q3`, `min` and `max`, as in
#'   `c(events = "relapsed", n = "randomised")`. `NA` keeps one from being found by its header.
#' @return A data frame with `study`, `treatment`, `control` and the results, such as `events1`,
#'   `n1`, `events2` and `n2`, where group 2 is the control. Other columns follow. One that differs
#'   between a trial's arms comes twice, as in `dose` for the treated arm and `dose_control`, and is
#'   `NA` where merged arms differ. A trial with no control or no treated arm is left out, with a
#'   warning.
#' @examples
#' arms <- data.frame(
#'   trial = c("Alder", "Alder", "Birch", "Birch", "Birch", "Cedar", "Cedar"),
#'   drug = c("placebo", "low", "placebo", "low", "high", "placebo", "high"),
#'   n = c(40, 41, 60, 58, 61, 25, 27), events = c(4, 11, 9, 15, 19, 2, 8)
#' )
#' pairs <- pair_arms(arms, trial, drug, control = "placebo")
#' pairs
#' meta_em(pairs)
#'
#' pair_arms(arms, trial, drug, control = "placebo", multi_arm = "combine")
#' @export
pair_arms <- function(data, study, arm, control, treatment = NULL,
                      multi_arm = c("shared", "combine"), by = NULL, columns = NULL) {
  check_required()
  if (!is.data.frame(data) || nrow(data) == 0L) {
    abort("bad_argument", "`data` must be a data frame, with one row per arm.")
  }
  data <- as.data.frame(data)
  combine <- check_choice(multi_arm, c("shared", "combine"), "multi_arm") == "combine"
  keys <- c(
    study = column_named(substitute(study), data, parent.frame(), "study"),
    arm = column_named(substitute(arm), data, parent.frame(), "arm")
  )
  by <- check_column_names(in_argument("`by`", by), data, "by")
  arms <- arm_rows(data, keys, by, in_argument("`control`", control), treatment)
  found <- arm_result_columns(data[!names(data) %in% c(keys, by)], columns)
  results <- arm_results(lapply(found, function(name) data[[name]]), arms$study)
  sides <- paired_rows(arms, combine)
  first <- vapply(sides$treated, `[[`, 0L, 1L)
  names_of <- function(rows) paste(arms$arm[rows], collapse = " + ")
  pairs <- c(
    list(study = arms$study[first]),
    lapply(list(treatment = sides$treated, control = sides$control), vapply, names_of, ""),
    merged_results(results, sides$treated, 1L), merged_results(results, sides$control, 2L),
    if (anyDuplicated(arms$set[first]) > 0L) list(shared_control = arms$set[first])
  )
  others <- carried_columns(data[!names(data) %in% c(keys, found)], sides)
  list2DF(stats::setNames(c(pairs, others), make.unique(names(c(pairs, others)), "_")))
}

# The name of a column that was given bare, in quotes, or in a variable.
column_named <- function(expression, data, env, argument) {
  name <- if (is.name(expression)) as.character(expression)
  if (!isTRUE(name %in% names(data))) name <- tryCatch(eval(expression, env), error = identity)
  if (!is_string(name)) name <- deparse1(expression)
  check_column_names(name, data, argument)
}

check_column_names <- function(names, data, argument) {
  if (!is.null(names) && !(is.character(names) && all(names %in% names(data)))) {
    abort(
      "bad_argument", backtick(argument), " must name a column of the data, which has ",
      enumerate(double_quote(names(data)), most = 30L), "."
    )
  }
  names
}

# For each row: its `study` and `arm`, the `set` of rows that it is paired within, and whether it is
# a `control` or `treated`.
arm_rows <- function(data, keys, by, control, treatment) {
  text <- lapply(data[c(keys, by)], function(x) cell_text(value_labels(x)))
  for (j in 1:2) {
    if (all(nzchar(text[[j]]))) next
    abort(
      "bad_value", backtick(keys[[j]]), " is missing in ",
      sheet_name_rows(which(!nzchar(text[[j]]))), ". Fill it in on every row."
    )
  }
  text <- lapply(text, function(x) spelt_like(x, x))
  arms <- list(study = text[[1L]], arm = text[[2L]])
  arms$set <- do.call(paste, c(unname(text[-2L]), sep = ", "))
  arms$control <- is_arm(arms$arm, control, "control")
  arms$treated <- !arms$control
  if (!is.null(treatment)) arms$treated <- arms$treated & is_arm(arms$arm, treatment, "treatment")
  # Treated arms may share a name, as two doses do. Repeated controls too mean several outcomes.
  repeated <- arms$control & duplicated(list2DF(arms[c("set", "arm")]))
  refuse_studies(
    repeated, arms$study, keys[["arm"]], "has the same control in several rows", paste(
      "If they are outcomes, times or experiments, name the column that tells them apart, as in",
      "by = \"outcome\". If they are separate groups, give each its own name in `control`."
    )
  )
  arms
}

# "Placebo" and "placebo" are one arm: the other reading would make a treatment of a control.
is_arm <- function(arm, values, argument) {
  wanted <- if (is.atomic(values)) cell_lower(spelt_like(cell_text(values), arm))
  if (length(wanted) == 0L || !all(wanted %in% cell_lower(arm))) {
    abort(
      "bad_argument", backtick(argument), " must be among the arms, which are ",
      enumerate(double_quote(unique(arm)), most = 30L), "."
    )
  }
  cell_lower(arm) %in% wanted
}

# Two lists with an entry for each comparison: the rows of its `treated` and `control` arms.
paired_rows <- function(arms, combine) {
  set <- factor(arms$set, unique(arms$set))
  rows <- lapply(arms[c("treated", "control")], function(side) split(which(side), set[side]))
  whole <- lengths(rows$treated) > 0L & lengths(rows$control) > 0L
  if (!any(whole)) {
    abort("no_studies", "No study has both a control and a treated arm. Check `study` and `by`.")
  }
  if (!all(whole)) {
    warn(
      "left_out", "Left out for lack of a control or of a treated arm: ",
      name_studies(levels(set)[!whole]), ". If a control has another name there, add it to ",
      "`control`."
    )
  }
  rows <- lapply(rows, function(side) unname(side[whole]))
  if (combine) {
    return(rows)
  }
  list(treated = as.list(unlist(rows$treated)), control = rep(rows$control, lengths(rows$treated)))
}

# A column comes once if the arms of each comparison agree on it, or only one of them gives it.
carried_columns <- function(data, sides) {
  agreed <- function(x, groups) {
    x[vapply(groups, function(rows) {
      rows <- rows[!is.na(x[rows]) & !x[rows] %in% ""]
      if (length(unique(x[rows])) == 1L) rows[[1L]] else NA_integer_
    }, 0L)]
  }
  carried <- Map(function(x, name) {
    treated <- agreed(x, sides$treated)
    control <- agreed(x, sides$control)
    if (any(treated != control, na.rm = TRUE)) {
      return(stats::setNames(list(treated, control), paste0(name, c("", "_control"))))
    }
    stats::setNames(list(agreed(x, Map(c, sides$treated, sides$control))), name)
  }, Filter(is_flat, data), names(Filter(is_flat, data)))
  do.call(c, unname(carried))
}

is_flat <- function(x) is.atomic(x) && is.null(dim(x))
