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
#' @param rho Number, at least 0 and below 1: the correlation of two outcomes in one sample.
#' @return A list of class `metaem_errors`.
#' @seealso [multilevel], and `vignette("several-effects")`.
#' @examples
#' trials <- data.frame(
#'   study = rep(1:8, each = 2), n = rep(c(12, 20, 15, 40, 9, 25, 30, 18), each = 2),
#'   d = c(9, 7, 2, 4, 6, 9, 1, 3, 12, 8, 4, 1, 5, 5, -1, 2) / 10
#' )
#' meta_em(smd(d = d, n1 = n, n2 = n) ~ (1 | study), trials, errors = shared_sample(study, 0.6))
#' @name errors
NULL

#' @rdname errors
#' @export
shared_sample <- function(by, rho) {
  check_required()
  if (!is_number(rho) || rho < 0 || rho >= 1) {
    abort(
      "bad_argument", "`rho` must be one number, at least 0 and below 1. For correlations that ",
      "differ or are negative, give `errors` a matrix."
    )
  }
  new_errors("sample", by, substitute(by), rho = as.double(rho))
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
  c(named_grouping(errors$by, errors$typed, studies), list(kind = errors$kind, rho = errors$rho))
}

describe_errors <- function(errors) {
  switch(errors$kind,
    sample = paste0("correlated within ", errors$name, ", rho = ", format(errors$rho)),
    control = paste("a control group shared within", errors$name),
    matrix = "correlated as in the matrix given"
  )
}
