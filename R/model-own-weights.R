# The weights that a user gives to meta_classic().

# A selection model that is derived from such a fit has its own likelihood.
has_own_weights <- function(fit) !is.null(fit[["own_weights"]]) && is.null(fit[["selection"]])

# The chosen studies, with the weights that `expression` gives in their data.
with_own_weights <- function(studies, expression, caller) {
  values <- in_argument("`weights`", eval(expression, studies$data, caller))
  if (is.null(values) && !is.call(expression)) {
    return(studies)
  }
  if (is_string(values) && values %in% names(studies$data)) values <- studies$data[[values]]
  weights <- per_row_numbers(values, "weights", studies)
  used <- weights[studies$used]
  refuse <- function(bad, problem, fix) {
    refuse_studies(bad, used_labels(studies), "weights", problem, fix)
  }
  refuse(is.na(used), "is missing", "Fill it in, or leave such studies out with `subset`.")
  refuse(used < 0, "is negative", "Give weights of 0 or more.")
  refuse(rep(all(used == 0), studies$k), "is 0", "Give some study a positive weight.")
  new_studies(studies, own_weights = weights)
}

used_own_weights <- function(fit) fit[["own_weights"]][fit$used]

# The greatest is 1, so that their squares neither overflow nor vanish.
relative_weights <- function(fit) {
  weights <- used_own_weights(fit)
  weights / max(weights, .Machine$double.xmin)
}

# The generalised Q sees only the studies that have weight.
check_weighted_residuals <- function(studies) {
  weighted <- used_own_weights(studies) > 0
  if (!all(weighted) && sum(weighted) <= (ncol(studies$moderators$x) %||% 1L)) {
    abort(
      "unsupported", "tau2 = \"GENQ\" needs more studies with a positive weight than there are ",
      "coefficients. Use another `tau2`."
    )
  }
}
