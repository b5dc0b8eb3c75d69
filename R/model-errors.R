#' Correlated sampling errors
#'
#' For the `errors` argument of [meta_em()], when effects were measured on the same people.
#'
#' `shared_sample()` gives every pair of rows in a group the correlation `rho`, as for several
#' outcomes or times in one sample. Studies seldom report `rho`, so try a few values: with robust
#' intervals a wrong one costs some precision, but little coverage.
#'
#' `shared_control()` is for several treatments that are compared with one control, which must be
#' group 2. The covariance of two such rows is the control's part of their variance: \eqn{1 / n_2}
#' for standardized mean differences, and its counterpart for [continuous()], [binary()] and
#' [incidence()]. A table from [pair_arms()] gets it unasked.
#'
#' # Several kinds at once
#'
#' When a study's rows differ in more than one way, tell `shared_sample()` how. The correlation of
#' two rows is the product of what applies, and equals that of `metafor::vcalc()`.
#'
#' | The rows differ in | Give | They correlate at | In `vcalc()` |
#' |---|---|---|---|
#' | what was measured | `outcome`, `rho` | `rho` | `obs` |
#' | its kind too | `type`, `rho = c(within, between)` | one of the two | `type` |
#' | when | `time`, `phi` | `phi` to the power of the gap | `time1` |
#' | the groups compared | `arm`, `control`, `n1`, `n2` | about 0.5 for one control | `grp1`, `w1` |
#' | the participants | `sample` | 0 | `subgroup` |
#'
#' # Any matrix
#'
#' For anything else, `errors` takes a covariance matrix with a row for each row of the data, or a
#' list of such blocks for consecutive rows, as `metafor::vcalc()` gives. Only its correlations are
#' used, and its diagonal must be 1 or agree with the rows' own variances, which shows that the two
#' are in the same order. If it has names, they must be the study labels or the data's row names.
#'
#' On the exact likelihood, the correlation is that of the mean differences. Each row keeps its own
#' noncentral t distribution, but the rows' SDs are taken as independent of one another.
#'
#' @param by Vector of labels, evaluated in the data: rows with the same label share a sample or a
#'   control group.
#' @param rho Number, at least 0 and below 1: the correlation of two outcomes in one sample. With
#'   `outcome` or `type` it may be negative, or a correlation matrix with their values as row names.
#'   With both it is two numbers, or a list of two.
#' @param outcome,type Vectors of labels: each row's measurement, and the construct that it
#'   measures.
#' @param time Numeric vector: when each row was measured, in one unit for all studies.
#' @param phi Number, at least 0 and below 1: the correlation of two times one unit apart.
#' @param arm,control Vectors of labels: each row's groups 1 and 2. Without `control`, all the rows
#'   of a sample have the same group 2.
#' @param n1,n2 Numeric vectors: the sizes of those groups. By default they are the response's, or
#'   equal if it lacks any.
#' @param sample Vector of labels: rows of different samples within a level of `by` are independent.
#' @return A list of class `metaem_errors`.
#' @seealso [multilevel], and `vignette("several-effects")`.
#' @examples
#' trials <- data.frame(
#'   study = rep(1:8, each = 2), n = rep(c(12, 20, 15, 40, 9, 25, 30, 18), each = 2),
#'   d = c(9, 7, 2, 4, 6, 9, 1, 3, 12, 8, 4, 1, 5, 5, -1, 2) / 10
#' )
#' meta_em(smd(d = d, n1 = n, n2 = n) ~ (1 | study), trials, errors = shared_sample(study, 0.6))
#'
#' # Two treatments against one control, each at 1 and 6 months
#' visits <- expand.grid(month = c(1, 6), drug = c("A", "B"), study = 1:4)
#' visits$d <- trials$d
#' meta_em(
#'   smd(d = d, n1 = 30, n2 = 40) ~ (1 | study), visits,
#'   errors = shared_sample(study, time = month, phi = 0.9, arm = drug)
#' )
#' @name errors
NULL

#' @rdname errors
#' @export
shared_sample <- function(by, rho = NULL, outcome = NULL, type = NULL, time = NULL, phi = NULL,
                          arm = NULL, control = NULL, n1 = NULL, n2 = NULL, sample = NULL) {
  check_required()
  columns <- given_overlap_columns(match.call(), environment())
  if (length(columns) > 0L || !is.null(phi)) {
    design <- overlap_design(columns, rho, phi)
    return(new_errors("overlap", by, substitute(by), rho = rho, design = design))
  }
  if (is.null(rho)) abort("bad_argument", "`rho` is missing: the correlation of two outcomes.")
  if (!is_number(rho) || rho < 0 || rho >= 1) {
    abort(
      "bad_argument", "`rho` must be one number, at least 0 and below 1. For correlations that ",
      "differ or are negative, name each row's `outcome`, or give `errors` a matrix."
    )
  }
  new_errors("sample", by, substitute(by), rho = as.double(rho))
}

# A misspelt data$column is NULL, and must not pass for an argument that was left out.
given_overlap_columns <- function(call, frame) {
  names <- c("outcome", "type", "time", "arm", "control", "n1", "n2", "sample")
  columns <- mget(intersect(names, names(Filter(length, as.list(call)))), frame)
  for (name in names(columns)[lengths(columns) == 0L]) {
    abort("bad_argument", backtick(name), " is NULL. Check that the data have that column.")
  }
  columns
}

#' @rdname errors
#' @export
shared_control <- function(by) {
  check_required()
  new_errors("control", by, substitute(by))
}

new_errors <- function(kind, by, expression, ...) {
  if (is.null(by)) abort("bad_argument", "`by` is NULL. Give each row's group label.")
  structure(list(kind = kind, by = by, typed = expression, ...), class = "metaem_errors")
}

# A grouping with its `kind`, and its `rho` or the parts that gather_error_matrix() gives.
gather_errors <- function(errors, studies) {
  if (is.null(errors)) {
    return(NULL)
  }
  if (!inherits(errors, "metaem_errors")) {
    return(gather_error_matrix(errors, studies))
  }
  grouping <- named_grouping(errors$by, errors$typed, studies)
  parts <- errors["kind"]
  if (errors$kind == "overlap") parts <- overlap_blocks(errors$design, grouping, studies)
  c(grouping, parts, list(rho = errors$rho))
}

describe_errors <- function(errors) {
  switch(errors$kind,
    sample = paste0("correlated within ", errors$name, ", rho = ", format(errors$rho)),
    control = paste("a control group shared within", errors$name),
    matrix = if (is.null(errors$assumed)) {
      "correlated as in the matrix given"
    } else {
      paste0("correlated within ", errors$name, ": ", paste(errors$assumed, collapse = "; "))
    }
  )
}
