#' Test terms or contrasts, or compare nested fits
#'
#' For one fit, each term of the formula gets a Wald test that its coefficients are zero, given all
#' the other terms. The statistic is chi-square under `test = "z"`, and otherwise F on `df` and the
#' fit's own degrees of freedom. Under a selection model without `cluster` it is the
#' likelihood-ratio chi-square. In `~ 0 + type` the coefficients are the means, so the test is that
#' all are 0; `equal = "type"` tests that they are equal.
#'
#' `equal` and `contrast` test what you choose. Each contrast gets the fit's own kind of interval
#' and test, and all get one joint test. The p-values are not adjusted for multiplicity. After
#' [meta_boot()] the limits are percentiles and the tests use the replicates' covariance. A fit with
#' a prior has no tests: it gives each contrast's posterior, and the chance that it is positive.
#'
#' For several fits of the same studies, each gets a likelihood-ratio test against the one before
#' it, in order of size. They may differ in moderators, in their variances (random terms, or tau2),
#' or in estimated selection weights. All are refitted by ML, since restricted likelihoods with
#' different moderators cannot be compared. An incomplete moderator that is dropped stays in the
#' joint model with its slope at zero, so that both likelihoods describe the same data. If a
#' variance is among the parameters tested, the reference is the mixture of chi-squares that its
#' boundary calls for.
#'
#' @param object A fit from [meta_em()] or [meta_classic()].
#' @param ... More fits, nested with it.
#' @param equal String: a factor among the moderators, whose levels are compared in pairs (with the
#'   first, if there are over ten). Or a character vector of coefficients to compare.
#' @param contrast Numeric vector with a weight for each coefficient, or a matrix with one such row
#'   for each contrast. With names, coefficients that are left out get 0. Or a character vector of
#'   coefficients, to test that all are 0.
#' @return With `equal` or `contrast`, a list of class `metaem_contrasts`. It has the joint test's
#'   `statistic`, `df`, `df_residual` and `p_value`, the matrix of `weights`, and `contrasts`: a
#'   data frame on the scale of [coef()], which `as.data.frame()` also gives.
#'
#'   Otherwise a data frame. For one fit: `term`, `statistic`, `df`, `df_residual` and
#'   `p_value`. For several: `model`, `parameters`, `logLik`, `statistic`, `df` and `p_value`.
#' @examples
#' small <- meta_em(open_self_concept)
#' large <- update(small, ~ . + log(n1 + n2))
#' anova(large)
#' anova(small, large)
#'
#' by_size <- update(small, ~ 0 + size, data = transform(open_self_concept, size = cut(n1 + n2, 3)))
#' anova(by_size, equal = "size")
#' anova(by_size, contrast = c(1, -0.5, -0.5))
#' @export
anova.metaem_fit <- function(object, ..., equal = NULL, contrast = NULL) {
  others <- list(...)
  do.call(check_dots_empty, others[!vapply(others, is.list, NA)])
  fits <- lapply(c(list(object), unname(others)), check_fit, name = "...")
  if (!is.null(equal) || !is.null(contrast)) {
    return(chosen_contrasts(fits, equal, contrast))
  }
  lapply(fits, check_features, "maximum")
  if (length(fits) == 1L) term_tests(fits[[1L]]) else nested_tests(fits)
}

term_tests <- function(fit) {
  terms <- attr(fit$moderators$terms, "term.labels")
  assign <- fit$moderators$assign
  if (length(terms) == 0L) {
    terms <- "(Intercept)"
    assign <- 1L
  }
  columns <- lapply(seq_along(terms), function(term) which(assign == term & !is_aliased(fit)))
  if (!has_intercept(fit)) note_means_tested(fit, terms, columns)
  data.frame(term = terms, joint_tests(fit, columns))
}

# Without an intercept, the first factor has a column for every level.
note_means_tested <- function(fit, terms, columns) {
  is_every_level <- function(own) {
    x <- stats::na.omit(fit$moderators$x[, own, drop = FALSE])
    length(own) > 1L && all(x == 0 | x == 1) && all(rowSums(x) == 1)
  }
  for (term in terms[vapply(columns, is_every_level, NA)]) {
    inform(
      "means_tested", "Without an intercept, the row for ", backtick(term), " tests that all its ",
      "means are 0, and not that they are equal. For that, use anova(fit, equal = ",
      encodeString(term, quote = "\""), ")."
    )
  }
}

nested_tests <- function(fits) {
  size <- function(fit) n_slopes(fit) + count_variances(fit) + free_weights(fit)
  fits <- fits[order(vapply(fits, size, 0))]
  for (i in seq_along(fits)[-1L]) check_nested(fits[[i - 1L]], fits[[i]])
  largest <- fits[[length(fits)]]
  loglik <- vapply(fits, comparable_loglik, 0, largest = largest)
  parameters <- vapply(fits, size, 0)
  statistic <- c(NA, pmax(2 * diff(loglik), 0))
  df <- c(NA, diff(parameters))
  on_boundary <- c(NA, unlist(Map(is_on_boundary, fits[-length(fits)], fits[-1L])))
  upper_tail <- function(df) stats::pchisq(statistic, df, lower.tail = FALSE)
  data.frame(
    model = vapply(fits, describe_model, ""), parameters = parameters, logLik = loglik,
    statistic = statistic, df = df,
    p_value = ifelse(statistic < 1e-10, 1, (upper_tail(df) + upper_tail(df - on_boundary)) / 2)
  )
}

describe_model <- function(fit) {
  paste0(
    "~ ", deparse1(fit$formula[[3L]]), ", ", fit$model, if (!is.null(fit$selection)) ", selection",
    if (has_spread_model(fit)) paste(", spread ~", deparse1(fit$structure$spread$terms[[2L]])),
    if (length(held_values(fit)) > 0L) paste(",", describe_held(fit))
  )
}

check_nested <- function(small, large) {
  for (fit in list(small, large)) check_features(fit, "comparison")
  if (is.null(small[["tails"]]) != is.null(large[["tails"]])) {
    abort("not_nested", "Only one of the fits estimates `tails`. Give both the same choice.")
  }
  check_features(large, "likelihood_ratio")
  studies <- function(fit) response_problem(fit$response, fit$used, fit$likelihood)
  if (!isTRUE(all.equal(studies(small), studies(large), tolerance = 1e-10))) {
    abort(
      "not_nested", "The fits must use the same studies and the same likelihood, but they use ",
      small$k, " (", small$likelihood, ") and ", large$k, " (", large$likelihood, "). ",
      "Choose the same studies with `subset`, or keep them all with missing = \"em\"."
    )
  }
  if (!identical(error_signature(small), error_signature(large))) {
    abort("not_nested", "The fits are not nested: their `errors` differ. Give both the same.")
  }
  gains <- c(
    n_slopes(large) - n_slopes(small), count_variances(large) - count_variances(small),
    free_weights(large) - free_weights(small)
  )
  grows <- any(gains > 0) && all(gains >= 0)
  nests <- columns_nest(small, large) && selections_nest(small, large) &&
    structures_nest(small, large)
  if (!grows || !nests) {
    abort(
      "not_nested", "The fits are not nested: ", describe_model(small), " is not a special case ",
      "of ", describe_model(large), ". ", advice_if_not_nested(small, large)
    )
  }
}

advice_if_not_nested <- function(small, large) {
  if (has_gaps(small) || has_gaps(large)) {
    "Test each against a fit that has the moderators of both."
  } else {
    "Compare ML fits with AIC() instead."
  }
}

# The ML log-likelihood, of the same moderator values as in the largest fit.
comparable_loglik <- function(fit, largest) {
  same <- fit
  if (has_gaps(largest)) {
    dependence <- fit$dependence
    if (has_structure(largest)) dependence$groupings <- given_groupings(largest)
    same <- new_fit(new_studies(fit, dependence = dependence), fit)
    same <- with_design(same, design_of(largest, used_model_matrix(fit)))
  }
  loglik <- reached_loglik(solve_again(same, reml = FALSE))
  if (is.na(loglik)) {
    abort(
      "not_converged", "The ML fit of ", describe_model(fit), " failed. Use anova() on one fit."
    )
  }
  loglik + same$design$log_jacobian
}
