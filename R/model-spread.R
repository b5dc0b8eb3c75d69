# `spread`: a log tau2 that is linear in moderators. The fit's `tau2` is the mean over its rows.

has_spread_model <- function(fit) !is.null(fit$structure$spread)

gather_spread <- function(spread, studies) {
  if (!inherits(spread, "formula") || length(spread) != 2L) {
    abort("bad_argument", "`spread` must be a one-sided formula, such as ~ year.")
  }
  gather_moderators(spread, studies$data, studies$size, studies$rows, spoken_for(studies))
}

# Adds the model matrix `x` of the rows in use, and the `basis` that takes its departures from their
# `centre` to orthonormal columns. It is coded on all rows, since a subgroup may have but one level.
coded_spread <- function(spread, fit, as_typed) {
  gaps <- moderator_gaps(spread$frame)
  refuse_studies(
    rowSums(gaps)[fit$used] > 0, used_labels(fit), colnames(gaps)[colSums(gaps) > 0],
    "is missing in `spread`", "Fill it in, or leave such rows out with `subset`."
  )
  check_model_size(spread, fit$used)
  spread <- code_moderators(spread, seq_along(fit$labels), fit$labels)
  x <- spread$x <- spread$x[fit$used, , drop = FALSE]
  parts <- qr(cbind(1, x))
  if (as_typed && (parts$rank < 2L || parts$rank > qr(x)$rank)) {
    abort("bad_argument", "`spread` needs an intercept, and a moderator that varies, as in ~ year.")
  }
  if (parts$rank > 1L) {
    kept <- parts$pivot[2:parts$rank] - 1L
    root <- qr.R(parts)[2:parts$rank, 2:parts$rank, drop = FALSE]
    basis <- matrix(0, ncol(x), length(kept))
    basis[kept, ] <- backsolve(root, diag(sqrt(fit$k), length(kept)))
    c(spread, list(centre = colMeans(x), basis = basis))
  }
}

spread_columns <- function(spread, x = spread$x) sweep(x, 2L, spread$centre) %*% spread$basis

# tau2 in rows with the columns `x` of `spread`.
row_tau2 <- function(fit, x = fit$structure$spread$x) {
  if (!has_spread_model(fit)) fit$tau2 else fit$tau2 * exp(log_tau2_ratios(fit, x))
}

log_tau2_ratios <- function(fit, x = fit$structure$spread$x) {
  spread <- fit$structure$spread
  own <- spread_columns(spread) %*% fit$spread_slopes
  drop(spread_columns(spread, x) %*% fit$spread_slopes) - max(own) - log(mean(exp(own - max(own))))
}

spread_parameters <- function(spread) {
  count <- ncol(spread$basis)
  list(
    name = paste("spread", seq_len(count)), role = rep("spread", count),
    term = rep(NA_integer_, count), covariance = rep("spread", count), of_rows = logical(count),
    held = rep(NA_real_, count)
  )
}

# Each row as a group of its own, where `spread` alone makes the structure.
single_rows <- function(fit) {
  if (!is.null(fit$dependence$spread) && is.null(outer_grouping(fit) %||% fit$structure$errors)) {
    list(name = "study", code = seq_len(fit$k), levels = used_labels(fit))
  }
}
