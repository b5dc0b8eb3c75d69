# What a fit with a structure says of each row.

# As src/call_structure.c describes.
structure_states <- function(fit, problem = fit$problem) {
  states <- .Call(call_structure_states, problem, fit$estimate)
  states$residual_x <- matrix(states$residual_x, ncol = n_slopes(fit), byrow = TRUE)
  states
}

# The `estimate` and `variance` of `count` sums of latents, each asked for as the mean of an extra
# row that has no weight. The variance is that of the sum plus `x` times the slopes.
asked_states <- function(fit, entries, count, x = 0) {
  problem <- fit$problem
  core <- problem$structure
  rows <- length(core$shared) + seq_len(count)
  entries$row <- rows[entries$row]
  core$entries <- Map(c, core$entries, entries)
  core$sd_parameter[rows] <- length(core$roles) + 1L
  core$shared[rows] <- core$weights[rows] <- 0
  problem$structure <- core
  states <- structure_states(fit, problem)
  from_slopes <- contrast_variances(rows_of(states$residual_x, rows) + x, model_vcov(fit))
  list(estimate = states$eta[rows], variance = states$variance[rows] + from_slopes)
}

# What study_states() gives for a structure. Missing moderators in `columns` are as expected from
# all that was reported. Each study also has its `weight` in the pooled effect, its `leverage`, and
# its working `residual`, whose variance is `marginal` about the true regression and `remaining`
# about the fitted.
structured_studies <- function(fit) {
  real <- solver_rows(fit)
  states <- structure_states(fit)
  columns <- from_solver(fit, completed_columns(fit, states$u))
  x <- columns[, sloped_columns(fit), drop = FALSE]
  expected <- if (has_gaps(fit)) {
    means_given_observed(fit)
  } else {
    list(mu = drop(x %*% fit$estimate$theta), variance = 0)
  }
  mu <- expected$mu
  weight <- states$weight[real]
  influence <- weight * states$residual_x[real, , drop = FALSE]
  marginal <- 1 / weight - inner_variances(fit) + fit$problem$structure$shared[real] +
    effect_variances(fit) + expected$variance
  list(
    mu = mu, columns = columns, design = x, shrunken = shrunken_rows(fit, states),
    weight = pooling_weights(influence, x, weight * (1 - weight * states$variance[real])),
    leverage = rowSums((influence %*% model_vcov(fit)) * x), score = states$score[real],
    residual = states$eta[real] + states$d1[real] / weight - mu, marginal = marginal,
    remaining = marginal - contrast_variances(x, model_vcov(fit))
  )
}

# Each row's `mu` given its observed moderators alone, and the `variance` that the others leave. Its
# own effect must not count, or a residual would hide an outlier.
means_given_observed <- function(fit) {
  filled <- expected_columns(fit, fit$moderators$x, fit$auxiliary$x)
  kept <- !is_aliased(fit)
  mu <- drop(filled$x[, kept, drop = FALSE] %*% fit$coefficients[kept])
  list(mu = mu, variance = filled$variance)
}

# The internal columns, with each missing value at its latent's `u`.
completed_columns <- function(fit, u) {
  columns <- solver_columns(fit)
  if (has_gaps(fit)) {
    parts <- fit$layout
    departures <- c(0, u[parts$gap_latents])[parts$gap_places + 1L]
    columns[, -seq_len(fit$problem$shape$complete)] <- parts$filled + departures
  }
  columns
}

# A row's mean holds its share of the errors, which is no part of its true effect.
shrunken_rows <- function(fit, states) {
  real <- solver_rows(fit)
  cells <- which(states$cell_latent %in% fit$layout$error_latents)
  errors <- numeric(fit$k)
  errors[states$cell_row[cells]] <- states$loading[cells] * states$u[states$cell_latent[cells]]
  states$eta[real] - errors[real] + inner_variances(fit) * states$d1[real]
}

# The variance of each row's true effect about that, from a copy of the row that has no weight. Its
# true effect is its mean less the errors, plus tau2 times an l' that falls as the mean rises.
shrunken_variances <- function(fit) {
  real <- seq_len(fit$k)
  own <- structure_states(fit)
  entries <- fit$problem$structure$entries
  entries <- lapply(entries, `[`, entries$row <= fit$k)
  tau2 <- to_solver(fit, rep_len(own_tau2(fit), fit$k))
  pull <- 1 - tau2 * own$weight[real]
  is_error <- entries$latent %in% fit$layout$error_latents
  entries$value <- entries$value * (pull[entries$row] - is_error)
  x <- pull * t(matrix(fit$problem$structure$x, ncol = fit$k))
  from_solver(fit, asked_states(fit, entries, fit$k, x)$variance + tau2 * pull)
}

# The row sums of the inverse covariance, which are what a mean weights the rows by. They can be had
# from the slopes' `influence` if the columns span the constant; if not, the `diagonal` stands in.
pooling_weights <- function(influence, x, diagonal) {
  constant <- qr.coef(qr(x), rep(1, nrow(x)))
  if (isTRUE(all(abs(x %*% constant - 1) < 1e-8))) drop(influence %*% constant) else diagonal
}

# The `estimate` and `variance` of the shrunken effect of each level of the j-th random term.
term_effects <- function(fit, j) {
  term <- fit$structure$terms[[j]]
  if (is_row_term(term)) row_effects(fit, term) else level_effects(fit, term, j)
}

row_effects <- function(fit, term) {
  states <- structure_states(fit)
  rows <- solver_rows(fit)[order(term$code)]
  variance <- fit$estimate$tau2
  weight <- states$weight[rows]
  unknown <- (states$variance + contrast_variances(states$residual_x, model_vcov(fit)))[rows]
  list(
    estimate = variance * states$d1[rows],
    variance = variance - variance^2 * weight * (1 - weight * unknown)
  )
}

level_effects <- function(fit, term, j) {
  levels <- seq_len(count_levels(term))
  columns <- seq_len(ncol(term$z))
  term$code <- rep(levels, length(columns))
  term$z <- diag(length(columns))[rep(columns, each = length(levels)), , drop = FALSE]
  piece <- term_piece(term)
  entries <- list(
    row = piece$row, latent = fit$layout$latents[[j]][piece$latent],
    parameter = fit$layout$parameters[[j]][piece$parameter], value = piece$value
  )
  asked_states(fit, lapply(entries, `[`, order(entries$row, entries$latent)), length(term$code))
}

# The variance that the core gives each row of its own.
own_tau2 <- function(fit) if (has_spread_model(fit)) row_tau2(fit) else fit$estimate$tau2
