#' Control how a model is fitted
#'
#' @section Limits and progress:
#' Input past these sizes is nearly always a slip, such as an identifier used as a moderator, and is
#' refused at once. Each limit can be raised with [options()].
#'
#' | Option | Default | What it limits |
#' |---|---|---|
#' | `metaem.max_coefficients` | 1,000 | the coefficients of a model, and subgroups |
#' | `metaem.max_incomplete` | 150 | the columns of the model matrix with missing values |
#' | `metaem.max_random_parameters` | 210 | one random term's variances and correlations |
#' | `metaem.max_models` | 32,768 | the subsets of [model_average()] |
#' | `metaem.max_replicates` | 10 million | replicates; fewer if each holds over 25 numbers |
#'
#' So a random term may have 20 correlated columns, such as the outcomes of `(0 + outcome | study)`.
#'
#' A fit that takes longer than `getOption("metaem.progress", 3)` seconds reports its passes in
#' messages; `Inf` turns them off. Bootstraps and other repeated fits show a progress bar. Neither
#' appears in a knitted document.
#'
#' @param algorithm String. `"auto"` searches over tau2 with safeguarded Newton steps for the other
#'   parameters. `"em"` is the plain expectation-maximisation (EM) algorithm of Yuan and Bushman
#'   (2002) and Fahrbach (2001), started from weighted least squares. It reaches the same maximum,
#'   often in far more steps. Plain EM can neither reach tau2 = 0 nor leave the hill it starts on,
#'   so the `"auto"` search tells it when to start at zero or to start again. It is not available
#'   with `selection`, random terms or `errors`.
#' @param tol Number above 0 and below 1. `"auto"` stops when tau2 is known to within `tol` times
#'   tau2 plus the smallest sampling variance. `"em"` stops when no parameter changes by more than
#'   the fraction `tol`, with an allowance for slow convergence.
#' @param max_iter Whole number: the most passes over the studies. A fit that uses them all warns
#'   and has `converged = FALSE`.
#' @param factors String: how factors and two-valued variables with missing values are modelled. As
#'   `"categories"`, or as `"normal"` columns, which is faster but can be biased.
#' @return A list of class `metaem_control`.
#' @examples
#' fit <- meta_em(open_attitude, model = "common", control = meta_control(algorithm = "em"))
#' fit$iterations
#' @export
meta_control <- function(algorithm = c("auto", "em"), tol = 1e-8, max_iter = 10000L,
                         factors = c("categories", "normal")) {
  if (nargs() == 0L) {
    return(default_control) # checking the defaults would slow every small fit
  }
  control <- list(
    algorithm = check_choice(algorithm, c("auto", "em"), "algorithm"),
    tol = check_probability(tol, "tol"),
    max_iter = check_count(max_iter, "max_iter"),
    factors = check_choice(factors, c("categories", "normal"), "factors")
  )
  class(control) <- "metaem_control"
  control
}

delayedAssign("default_control", meta_control("auto"))

check_control <- function(control) {
  if (!inherits(control, "metaem_control")) {
    abort("bad_argument", "`control` must come from meta_control().")
  }
  control
}
