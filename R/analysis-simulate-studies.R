#' Draw a set of studies
#'
#' Draws two-group studies from a known model, with moderators, missing values, selective
#' publication and skewed scores if wanted. [compare_estimators()] does so many times over.
#'
#' Study \eqn{i} has standard normal moderators \eqn{x_i} and the true effect
#' \deqn{\theta_i = \delta + x_i'\beta + u_i, \quad u_i \sim N(0, \tau^2).}
#' Scores have an SD of 1 in both groups, and those of group 1 are shifted by \eqn{\theta_i}. They
#' are normal, or gamma if `skewness` is not 0. Under `selection`, a study keeps its sizes and
#' moderators, and its \eqn{u_i} and scores are redrawn until it is published.
#'
#' # Missing moderators
#'
#' `gaps` fixes which moderators each study lacks, so the patterns and their group sizes are the
#' same in every draw. `mechanism` decides which values go missing, as in Fahrbach (2001).
#' Each set of true values gets a normal deviate whose correlation with a driver is `dependence`,
#' and the lowest deviates go to the studies that lack the most.
#'
#' | `mechanism` | Driver | Missing |
#' |---|---|---|
#' | `"mcar"` | none | completely at random |
#' | `"mar"` | the first complete moderator | at random |
#' | `"moderator"` | the first incomplete moderator | not at random |
#' | `"outcome"` | the true effect | not at random; not available with `selection` |
#'
#' @param k Whole number: how many studies.
#' @param n1,n2 Group sizes: a vector of whole numbers of at least 2, repeated to length `k`, or a
#'   function of `k` that draws them. `n2 = NULL` makes the groups of each study equal.
#' @param effect Number: the mean true effect.
#' @param tau2 Number, at least 0: the variance of the true effects given the moderators.
#' @param slopes `NULL`, or a numeric vector with one slope for each moderator.
#' @param correlation One number for every pair of moderators, or their correlation matrix.
#' @param skewness Number from -10 to 10: the skewness of the scores. 2 is the exponential.
#' @param selection `NULL`, [select_significant()], or [select_step()] with its `weights`.
#' @param gaps `NULL`, or a list, repeated to length `k`, of the moderators that each study lacks.
#'   With `list(NULL, 2, 3, 2:3)`, a quarter of the studies are complete.
#' @param mechanism String from the table.
#' @param dependence Number from -1 to 1: how strongly being missing follows its driver.
#' @param seed `NULL`, or a number for [set.seed()]. With a number, the state of the random number
#'   generator is restored afterwards.
#' @param dichotomous `NULL`, or the numbers of the moderators that are replaced by their sign, -1
#'   or 1, before they act on the effect. `correlation` is that of the normal values behind them.
#' @return A data frame for [meta_em()], with one row per study: the uncorrected `d`, `n1`, `n2`,
#'   the moderators `x1`, `x2` and so on, and the true effect `theta`.
#' @references Fahrbach, K. R. (2001). *An investigation of methods for mixed-model meta-analysis in
#'   the presence of missing data*. Doctoral dissertation, Michigan State University.
#' @examples
#' simulate_studies(5, n1 = c(10, 40), effect = 0.3, selection = select_significant(), seed = 1)
#'
#' studies <- simulate_studies(
#'   40,
#'   tau2 = 0.02, slopes = c(0.1, 0.2), gaps = list(NULL, 2), mechanism = "mar", seed = 1
#' )
#' meta_em(studies, ~ x1 + x2)
#' @export
simulate_studies <- function(k, n1 = 20, n2 = NULL, effect = 0.5, tau2 = 0, slopes = NULL,
                             correlation = 0, skewness = 0, selection = NULL, gaps = NULL,
                             mechanism = c("mcar", "mar", "moderator", "outcome"),
                             dependence = 0.8, seed = NULL, dichotomous = NULL) {
  if (missing(k)) k <- NULL
  scenario <- new_scenario(mget(scenario_arguments()))
  studies_of_run(with_seed(seed, draw_runs(scenario, 1L)), 1L)
}

scenario_arguments <- function() setdiff(names(formals(simulate_studies)), "seed")

# A scenario is the checked arguments of simulate_studies(), with `gaps` as a logical matrix.
new_scenario <- function(given) {
  defaults <- lapply(formals(simulate_studies)[setdiff(scenario_arguments(), "k")], eval)
  given <- c(given, defaults[!names(defaults) %in% names(given)])
  k <- check_count(given[["k"]], "k")
  slopes <- given$slopes %||% numeric()
  if (!is.numeric(slopes) || !all(is.finite(slopes))) {
    abort("bad_argument", "`slopes` must be NULL, or one finite number for each moderator.")
  }
  scenario <- list(
    k = k, n1 = check_sizes(given$n1, "n1", k),
    n2 = if (!is.null(given$n2)) check_sizes(given$n2, "n2", k),
    effect = check_between(given$effect, "effect"), tau2 = check_between(given$tau2, "tau2", 0),
    slopes = as.double(slopes), root = correlation_root(given$correlation, length(slopes)),
    skewness = check_between(given$skewness, "skewness", -10, 10),
    selection = check_known_selection(given$selection),
    gaps = gap_matrix(given$gaps, k, length(slopes)),
    mechanism = check_choice(given$mechanism, defaults$mechanism, "mechanism"),
    dependence = check_between(given$dependence, "dependence", -1, 1),
    dichotomous = check_dichotomous(given$dichotomous, length(slopes))
  )
  check_mechanism(scenario)
  scenario
}

check_between <- function(value, name, least = -Inf, most = Inf) {
  if (!is_number(value) || value < least || value > most) {
    limits <- c(paste("at least", least), paste("at most", most))[is.finite(c(least, most))]
    abort(
      "bad_argument", backtick(name), " must be one finite number",
      if (length(limits) > 0L) ", ", enumerate(limits), "."
    )
  }
  as.double(value)
}

check_sizes <- function(n, name, k) {
  if (is.function(n)) {
    return(n)
  }
  if (!are_group_sizes(n) || !length(n) %in% seq_len(k)) {
    abort(
      "bad_argument", backtick(name), " must be from 1 to ", k, " whole numbers of at least 2, ",
      "or a function of `k` that draws them."
    )
  }
  rep_len(as.double(n), k)
}

are_group_sizes <- function(n) is.numeric(n) && all(is.finite(n) & n >= 2 & n == floor(n))

# The Cholesky factor of the correlation matrix of `p` moderators.
correlation_root <- function(correlation, p) {
  if (is_number(correlation)) {
    correlation <- matrix(correlation, p, p)
    diag(correlation) <- 1
  }
  valid <- is.numeric(correlation) && identical(dim(correlation), c(p, p)) &&
    isSymmetric(unname(correlation)) && isTRUE(all(abs(diag(correlation) - 1) < 1e-8))
  root <- if (valid) tryCatch(if (p > 0L) chol(correlation) else correlation, error = \(e) NULL)
  root %||% abort(
    "bad_argument", "`correlation` must be one number or a ", p, " by ", p, " matrix, and must ",
    "give a positive definite correlation matrix."
  )
}

picks_moderators <- function(x, p) is.null(x) || (is.numeric(x) && all(x %in% seq_len(p)))

check_dichotomous <- function(dichotomous, p) {
  if (!picks_moderators(dichotomous, p)) {
    abort(
      "bad_argument", "`dichotomous` must be NULL, or numbers that pick among the ",
      count_of(p, "moderator"), " in `slopes`."
    )
  }
  seq_len(p) %in% dichotomous
}

check_known_selection <- function(selection) {
  known <- inherits(selection, "metaem_selection") && !is.null(selection$weights)
  if (!is.null(selection) && !known) {
    abort(
      "bad_argument", "`selection` must be select_significant(), or select_step() with `weights`."
    )
  }
  selection
}

gap_matrix <- function(gaps, k, p) {
  gaps <- gaps %||% list(NULL)
  valid <- is.list(gaps) && all(vapply(gaps, picks_moderators, NA, p))
  if (!valid || !length(gaps) %in% seq_len(k)) {
    abort(
      "bad_argument", "`gaps` must be a list of 1 to ", k, " vectors, such as list(NULL, 2, 2:3), ",
      "that pick among the ", count_of(p, "moderator"), " in `slopes`."
    )
  }
  matrix(unlist(lapply(rep_len(gaps, k), \(lacks) seq_len(p) %in% lacks)), k, p, byrow = TRUE)
}

check_mechanism <- function(scenario) {
  if (scenario$mechanism == "mcar") {
    return()
  }
  varies <- scenario$tau2 > 0 || any(scenario$slopes != 0)
  needs <- if (length(unique(rowSums(scenario$gaps))) == 1L) {
    "`gaps` in which some studies lack more moderators than others"
  } else if (scenario$mechanism == "mar" && all(colSums(scenario$gaps) > 0)) {
    "a moderator that has no `gaps`"
  } else if (scenario$mechanism == "outcome" && !(varies && is.null(scenario$selection))) {
    "true effects that vary, and no `selection`"
  }
  if (!is.null(needs)) {
    abort("bad_argument", "`mechanism` ", double_quote(scenario$mechanism), " needs ", needs, ".")
  }
}
