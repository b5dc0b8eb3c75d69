# What a fit expects of missing moderators, in its own studies and in new ones.

# The internal parameters of the incomplete columns, laid out as in src/fit_types.h.
moderator_parameters <- function(shape, theta) {
  r <- shape$incomplete
  regression <- shape$complete_slopes + shape$incomplete_slopes + seq_len(shape$complete * r)
  sigma <- matrix(0, r, r)
  sigma[upper.tri(sigma, diag = TRUE)] <- theta[max(regression, 0L) + seq_len(r * (r + 1L) / 2L)]
  list(
    regression = matrix(theta[regression], shape$complete, r, byrow = TRUE), index = regression,
    sigma = sigma + t(sigma) - diag(diag(sigma), r)
  )
}

fitted_moderators <- function(fit) {
  if (has_structure(fit)) {
    return(structured_moderators(fit))
  }
  moderator_parameters(fit$problem$shape, fit$estimate$theta)
}

# For each completion of each study: its complete internal columns `w`, its `study`, and its `share`
# of all the studies, given everything that they reported.
weighted_completions <- function(fit) {
  table <- fit$problem$categories
  complete <- seq_len(fit$problem$shape$complete)
  if (is.null(table)) {
    w <- solver_columns(fit)[, complete, drop = FALSE]
    return(list(w = w, study = to_solver(fit, seq_len(fit$k)), share = rep(1 / fit$k, fit$k)))
  }
  list(
    w = t(table$x[complete, , drop = FALSE]),
    study = rep(to_solver(fit, seq_len(fit$k)), diff(table$first)),
    share = .Call(call_studies, fit$problem, fit$estimate)$posterior / fit$k
  )
}

# The estimated mean and covariance of the original columns, auxiliary ones included.
moderator_moments <- function(fit) {
  design <- fit$design
  q <- fit$problem$shape$complete
  rows <- weighted_completions(fit)
  parameters <- fitted_moderators(fit)
  from_w <- cbind(diag(q), parameters$regression) %*% design$restore
  from_z <- design$restore[-seq_len(q), , drop = FALSE]
  means <- drop(rows$share %*% rows$w)
  centred <- sqrt(rows$share) * sweep(rows$w, 2L, means)
  list(
    mean = drop(means %*% from_w) + design$centre,
    covariance = crossprod(from_w, crossprod(centred) %*% from_w) +
      crossprod(from_z, parameters$sigma %*% from_z)
  )
}

# The mean effect over the studies: its `estimate`, and the mean internal `design` at which it lies.
# Each of the `completions` has its `departure` from it. `derivatives` are for variance_of().
mean_over_studies <- function(fit) {
  shape <- fit$problem$shape
  theta <- fit$estimate$theta
  rows <- weighted_completions(fit)
  parameters <- fitted_moderators(fit)
  sloped <- seq_len(shape$incomplete_slopes)
  design <- cbind(
    rows$w[, seq_len(shape$complete_slopes), drop = FALSE],
    rows$w %*% parameters$regression[, sloped, drop = FALSE]
  )
  means <- drop(design %*% internal_slopes(fit))
  estimate <- sum(rows$share * means)
  at <- drop(rows$share %*% design)
  gamma <- replace(numeric(shape$incomplete), sloped, theta[shape$complete_slopes + sloped])
  gradient <- replace(numeric(length(theta)), seq_along(at), at)
  if (!has_structure(fit)) gradient[parameters$index] <- outer(gamma, drop(rows$share %*% rows$w))
  own <- fit$k * rowsum(rows$share * means, rows$study)[rows$study]
  list(
    estimate = estimate, design = at, completions = c(rows, list(departure = means - estimate)),
    derivatives = list(gradient = gradient, weight = rows$share * (means - own))
  )
}

# The `variance` of a function of all the parameters with tau2 held, and its `tangent` in tau2.
variance_of <- function(fit, derivatives) {
  .Call(call_variance, fit$problem, fit$estimate, derivatives)
}

# Fills the missing values in model matrix `x`, and gives the variance of x'beta that they leave.
# Factors are filled as categories if `x` and `auxiliary` carry their model "frame".
expected_columns <- function(fit, x, auxiliary) {
  names <- colnames(fit$design$restore)
  model <- seq_len(ncol(x))
  columns <- matrix(NA_real_, nrow(x), length(names), dimnames = list(NULL, names))
  columns[, model] <- x
  shared <- intersect(colnames(auxiliary), names[-model])
  if (length(shared) > 0L) columns[, match(shared, names)] <- auxiliary[, shared]
  filled <- expected_as_normal(fit, columns, model)
  frames <- list(attr(x, "frame"), attr(auxiliary, "frame"))[seq_len(1L + !is.null(fit$auxiliary))]
  if (is.null(fit$design$factors) || any(lengths(frames) == 0L)) {
    return(filled)
  }
  exact <- which(!is.na(rowSums(columns[, fit$design$coding$complete, drop = FALSE])))
  if (length(exact) > 0L) {
    found <- expected_as_categories(fit, lapply(frames, rows_of, exact), model)
    filled$x[exact, ] <- ifelse(is.na(rows_of(x, exact)), found$x, rows_of(x, exact))
    filled$variance[exact] <- found$variance
  }
  filled
}

# Under a normal model for all the columns.
expected_as_normal <- function(fit, columns, model) {
  moments <- moderator_moments(fit)
  beta <- numeric(ncol(columns))
  beta[model] <- ifelse(is_aliased(fit), 0, fit$coefficients)
  variance <- numeric(nrow(columns))
  for (rows in split(seq_len(nrow(columns)), gap_patterns(is.na(columns)))) {
    gap <- is.na(columns[rows[[1L]], ])
    given <- conditional_normal(moments, gap)
    deviations <- sweep(columns[rows, !gap, drop = FALSE], 2L, moments$mean[!gap])
    columns[rows, gap] <- sweep(deviations %*% given$slopes, 2L, moments$mean[gap], `+`)
    variance[rows] <- max(0, beta[gap] %*% given$covariance %*% beta[gap])
  }
  list(x = unname(columns[, model, drop = FALSE]), variance = variance)
}

# Under the fit's own model, for rows that have all its complete columns. They pass through the core
# as studies whose results are not looked at.
expected_as_categories <- function(fit, frames, model) {
  design <- fit$design
  parts <- Map(as_part, Filter(length, list(fit$moderators, fit$auxiliary)), frames)
  completed <- complete_factors(parts, design$factors)
  x <- to_internal(design, cbind(completed$columns, `(constant)` = 1))
  k <- nrow(completed$known)
  problem <- c(response_problem(es(numeric(k), rep(1, k)), seq_len(k), "normal"), list(
    x = typical_columns(completed, design$coding, x), shape = fit$problem$shape,
    categories = category_table(completed, design$coding, x, seq_len(k))
  ))
  theta <- utils::head(fit$estimate$theta, length(fit$estimate$theta) - free_weights(fit))
  states <- .Call(call_studies, problem, list(theta = theta, tau2 = 0))
  design <- matrix(states$design, k, byrow = TRUE)
  list(x = from_sloped(fit, design)[, model, drop = FALSE], variance = states$s2)
}

# Original `columns` as internal ones, transposed.
to_internal <- function(design, columns) {
  columns <- t(columns[, colnames(design$restore), drop = FALSE]) - design$centre
  incomplete <- rownames(columns) %in% design$incomplete
  normal <- seq_len(nrow(design$restore)) > nrow(design$restore) - sum(incomplete)
  rbind(
    qr.coef(
      qr(t(design$restore[!normal, !incomplete, drop = FALSE]), LAPACK = TRUE),
      columns[!incomplete, , drop = FALSE]
    ),
    columns[incomplete, , drop = FALSE] / colSums(design$restore[normal, incomplete, drop = FALSE])
  )
}

# The original columns with slopes, from the internal ones.
from_sloped <- function(fit, x) {
  columns <- x %*% fit$design$restore[sloped_columns(fit), , drop = FALSE]
  sweep(columns, 2L, fit$design$centre, `+`)[, seq_along(fit$coefficients), drop = FALSE]
}

# The regression of the `gap` columns on the others. Constant and aliased ones get no slope.
conditional_normal <- function(moments, gap) {
  s <- moments$covariance
  sd <- sqrt(pmax(diag(s), 0))
  varies <- !gap & sd > collinear_tolerance * abs(moments$mean)
  slopes <- matrix(0, ncol(s), sum(gap))
  if (any(varies) && any(gap)) {
    correlation <- qr(stats::cov2cor(s[varies, varies, drop = FALSE]), tol = collinear_tolerance)
    solved <- qr.coef(correlation, s[varies, gap, drop = FALSE] / sd[varies])
    slopes[varies, ] <- replace(solved, is.na(solved), 0) / sd[varies]
  }
  list(
    slopes = slopes[!gap, , drop = FALSE],
    covariance = s[gap, gap, drop = FALSE] - s[gap, , drop = FALSE] %*% slopes
  )
}

# How many values of the incomplete normal columns the likelihood describes, seen or not.
count_moderator_values <- function(fit) {
  if (has_structure(fit)) length(fit$layout$first_row) else fit$k * fit$problem$shape$incomplete
}
