#' Test terms, or compare nested fits
#'
#' For one fit, each term of the formula gets a Wald test that its coefficients are zero, given all
#' the other terms. The statistic is chi-square under `test = "z"`, and otherwise F on `df` and the
#' fit's own degrees of freedom. Under a selection model without `cluster` it is the
#' likelihood-ratio chi-square.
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
#' @return A data frame. For one fit: `term`, `statistic`, `df`, `df_residual` and `p_value`. For
#'   several: `model`, `parameters`, `logLik`, `statistic`, `df` and `p_value`.
#' @examples
#' small <- meta_em(open_self_concept)
#' large <- update(small, ~ . + log(n1 + n2))
#' anova(large)
#' anova(small, large)
#' @export
anova.metaem_fit <- function(object, ...) {
  others <- list(...)
  do.call(check_dots_empty, others[!vapply(others, is.list, NA)])
  fits <- lapply(c(list(object), unname(others)), check_fit, name = "...")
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
  data.frame(term = terms, joint_tests(fit, columns))
}

# For each set of `columns`, the test that all its coefficients are zero.
joint_tests <- function(fit, columns) {
  by_likelihood <- prediction_method(fit) == "profile"
  statistic <- if (by_likelihood) {
    vapply(columns, likelihood_ratio, 0, fit, reached_loglik(maximum_likelihood(fit)))
  } else {
    vapply(columns, wald_statistic, 0, fit$coefficients, vcov(fit))
  }
  df <- lengths(columns)
  residual <- if (by_likelihood) Inf else vapply(columns, term_df, 0, fit)
  if (has_dependent_df(fit)) {
    adjusted <- dependent_tests(fit, columns, statistic)
    statistic <- adjusted$statistic
    residual <- adjusted$residual
  }
  data.frame(
    statistic = if (!any(is.infinite(residual))) statistic / df else statistic, df = df,
    df_residual = residual,
    p_value = stats::pf(statistic / df, pmax(df, 1L), residual, lower.tail = FALSE)
  )
}

term_df <- function(columns, fit) {
  joint_df(fit, diag(length(fit$coefficients))[columns, , drop = FALSE])
}

# The first of the columns is held at zero rather than dropped, since a design needs one.
likelihood_ratio <- function(columns, fit, top) {
  if (length(columns) == 0L) {
    return(NA_real_)
  }
  kept <- setdiff(which(!is_aliased(fit)), columns[-1L])
  reduced <- with_design(fit, design_of(fit, model_columns(fit)[, kept, drop = FALSE]))
  null <- coefficient_profile(reduced, match(columns[[1L]], kept), 0)
  root_deviance(top, null)^2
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
  on_boundary <- c(NA, pmin(diff(vapply(fits, \(fit) length(estimated_components(fit)), 0L)), 1L))
  upper_tail <- function(df) stats::pchisq(statistic, df, lower.tail = FALSE)
  data.frame(
    model = vapply(fits, describe_model, ""), parameters = parameters, logLik = loglik,
    statistic = statistic, df = df,
    p_value = ifelse(statistic < 1e-10, 1, (upper_tail(df) + upper_tail(df - on_boundary)) / 2)
  )
}

free_weights <- function(fit) {
  if (isTRUE(fit$problem$estimate_weights)) length(fit$selection$cuts) else 0L
}

describe_model <- function(fit) {
  paste0(
    "~ ", deparse1(fit$formula[[3L]]), ", ", fit$model, if (!is.null(fit$selection)) ", selection"
  )
}

# The model's columns for the studies in use, in the order of the data.
model_columns <- function(fit) fit$moderators$x %||% used_model_matrix(fit)

check_nested <- function(small, large) {
  if (small$method != "likelihood" || large$method != "likelihood") {
    abort("unsupported", "Comparing fits needs a likelihood. Use meta_em(), or tau2 = \"ML\".")
  }
  if (is.null(small[["tails"]]) != is.null(large[["tails"]])) {
    abort("not_nested", "Only one of the fits estimates `tails`. Give both the same choice.")
  }
  refuse_ignoring_clusters(
    large, "A likelihood ratio", "Use anova() on the larger fit for robust tests of its terms."
  )
  studies <- function(fit) response_problem(fit$response, sorted_used(fit), fit$likelihood)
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

columns_nest <- function(small, large) {
  inner <- model_columns(small)
  outer <- model_columns(large)
  same <- vapply(colnames(inner), function(name) {
    name %in% colnames(outer) && identical(unname(inner[, name]), unname(outer[, name]))
  }, NA)
  if (all(same) || anyNA(outer) || anyNA(inner)) {
    return(all(same))
  }
  qr(cbind(outer, inner))$rank == n_slopes(large)
}

selections_nest <- function(small, large) {
  inner <- small$selection
  outer <- large$selection
  if (free_weights(large) == 0L) {
    return(identical(inner, outer))
  }
  is.null(inner) || (all(inner$cuts %in% outer$cuts) && inner$alternative == outer$alternative &&
    all(inner$weights > 0))
}

# The ML log-likelihood, of the same moderator values as in the largest fit.
comparable_loglik <- function(fit, largest) {
  if (has_gaps(largest) && has_structure(largest)) fit$dependence$tiers <- given_groupings(largest)
  if (has_gaps(largest)) fit <- with_design(fit, design_of(largest, model_columns(fit)))
  loglik <- reached_loglik(solve_again(fit, reml = FALSE))
  if (is.na(loglik)) {
    abort(
      "not_converged", "The ML fit of ", describe_model(fit), " failed. Use anova() on one fit."
    )
  }
  loglik + fit$design$log_jacobian
}
