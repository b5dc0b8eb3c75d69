#' Shrunken effects of the groups in a multilevel fit
#'
#' How far each level of each random term is estimated to lie from the regression, given all the
#' data: the best linear unbiased predictions. The standard errors allow for the estimation of the
#' coefficients, but not of the variances. For each row's whole true effect, use
#' `fitted(fit, "shrunken")`.
#'
#' @param fit A fit from [meta_em()] with random terms.
#' @param level Number between 0 and 1: the level of the normal intervals.
#' @return A data frame with columns `term` (as in [variances()]), `level`, `estimate`, `se`,
#'   `lower` and `upper`, on the scale on which the effects are pooled.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' random_effects(meta_em(es(yi, vi) ~ (1 | district), metadat::dat.konstantopoulos2011))
#' @export
random_effects <- function(fit, level = fit$level) {
  fit <- require_estimate(fit, "for shrunken effects")
  level <- check_probability(level, "level")
  if (length(fit$structure$terms) == 0L) {
    abort("unsupported", "This fit has no random terms. Use fitted(fit, \"shrunken\").")
  }
  do.call(rbind, lapply(fit$structure$terms, function(term) {
    found <- if (is_row_term(term)) row_effects(fit, term) else level_effects(fit, term)
    data.frame(
      term = rep(term$components, each = count_levels(term)), level = as.character(term$levels),
      wald_table(found$estimate, sqrt(pmax(found$variance, 0)), Inf, level)[c("estimate", "se", "lower", "upper")]
    )
  }))
}

# As src/call_structure.c describes.
structure_states <- function(fit, problem = fit$problem) {
  states <- .Call(call_structure_states, problem, fit$estimate)
  states$residual_x <- matrix(states$residual_x, ncol = n_slopes(fit), byrow = TRUE)
  states
}

row_effects <- function(fit, term) {
  states <- structure_states(fit)
  rows <- order(term$code)
  variance <- fit$estimate$tau2
  weight <- states$weight[rows]
  unknown <- (states$variance + slope_variances(fit, states$residual_x))[rows]
  list(
    estimate = variance * states$d1[rows],
    variance = variance - variance^2 * weight * (1 - weight * unknown)
  )
}

level_effects <- function(fit, term) {
  levels <- seq_len(count_levels(term))
  columns <- seq_len(ncol(term$z))
  term$code <- rep(levels, length(columns))
  term$z <- diag(length(columns))[rep(columns, each = length(levels)), , drop = FALSE]
  piece <- term_piece(term)
  entries <- list(
    row = piece$row, latent = term$latents[piece$latent],
    parameter = term$parameters[piece$parameter], value = piece$value
  )
  asked_states(fit, lapply(entries, `[`, order(entries$row, entries$latent)), length(term$code))
}

# The `estimate` and `variance` of `count` sums of latents, each asked for as the mean of an extra row
# that has no weight. The variance is that of the sum plus `x` times the slopes.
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
  list(
    estimate = states$eta[rows],
    variance = states$variance[rows] + slope_variances(fit, states$residual_x[rows, , drop = FALSE] + x)
  )
}

slope_variances <- function(fit, x) rowSums((x %*% matrix(fit$estimate$vcov, ncol(x))) * x)

# What study_states() gives for a structure. Missing moderators are as expected from all that was
# reported. Each study also has its `weight` in the pooled effect, its `leverage`, and its working
# `residual`, whose variance is `marginal` about the true regression and `remaining` about the fitted.
structured_studies <- function(fit) {
  real <- seq_len(fit$k)
  states <- structure_states(fit)
  columns <- completed_columns(fit, states$u)
  x <- t(slope_columns(fit, columns))
  mu <- drop(x %*% fit$estimate$theta)
  weight <- states$weight[real]
  influence <- weight * states$residual_x[real, , drop = FALSE]
  covariance <- matrix(fit$estimate$vcov, ncol(x))
  marginal <- 1 / weight - fit$estimate$tau2 + fit$problem$structure$shared[real] + effect_variances(fit)
  list(
    mu = mu, columns = t(columns), design = t(x), shrunken = shrunken_rows(fit, states),
    weight = pooling_weights(influence, x, weight * (1 - weight * states$variance[real])),
    leverage = rowSums((influence %*% covariance) * x),
    residual = states$eta[real] + states$d1[real] / weight - mu, marginal = marginal,
    remaining = marginal - slope_variances(fit, x)
  )
}

# The internal columns, with each missing value at its latent's `u`.
completed_columns <- function(fit, u) {
  columns <- internal_columns(fit)
  if (has_gaps(fit)) {
    parts <- fit$structure
    columns[, -seq_len(fit$problem$shape$complete)] <- parts$filled + c(0, u[parts$gap_latents])[parts$gap_places + 1L]
  }
  columns
}

# A row's mean holds its share of the errors, which is no part of its true effect.
shrunken_rows <- function(fit, states) {
  real <- seq_len(fit$k)
  cells <- which(states$cell_latent %in% fit$structure$error_latents)
  errors <- replace(numeric(fit$k), states$cell_row[cells], states$loading[cells] * states$u[states$cell_latent[cells]])
  states$eta[real] - errors + fit$estimate$tau2 * states$d1[real]
}

# The variance of each row's true effect about that, from a copy of the row that has no weight. Its
# true effect is its mean less the errors, plus tau2 times an l' that falls as the mean rises.
shrunken_variances <- function(fit) {
  real <- seq_len(fit$k)
  own <- structure_states(fit)
  entries <- fit$problem$structure$entries
  entries <- lapply(entries, `[`, entries$row <= fit$k)
  pull <- 1 - fit$estimate$tau2 * own$weight[real]
  entries$value <- entries$value * (pull[entries$row] - entries$latent %in% fit$structure$error_latents)
  x <- pull * t(matrix(fit$problem$structure$x, ncol = fit$k))
  asked_states(fit, entries, fit$k, x)$variance + fit$estimate$tau2 * pull
}

# The row sums of the inverse covariance, which are what a mean weights the rows by. They can be had
# from the slopes' `influence` if the columns span the constant; if not, the `diagonal` stands in.
pooling_weights <- function(influence, x, diagonal) {
  constant <- qr.coef(qr(x), rep(1, nrow(x)))
  if (isTRUE(all(abs(x %*% constant - 1) < 1e-8))) drop(influence %*% constant) else diagonal
}

# Q as if the sampling errors were independent, with its `df` and the `rate` of I2.
independent_q <- function(fit) {
  problem <- fit$problem
  problem$structure <- NULL
  .Call(call_homogeneity, problem, homogeneity_settings(), TRUE)
}

# Q about the common-effect fit, allowing for correlated errors among the studies with values.
structure_q <- function(fit) {
  found <- independent_q(fit)
  if (is.null(fit$structure$errors) || found$df == 0L) {
    return(found)
  }
  fit$dependence[c("terms", "cluster")] <- list(NULL)
  common <- tryCatch(
    fit_again(fit, fit$used[has_value(fit$problem)], fit$moderators[gathered_parts], model = "common", likelihood = "normal", test = "z", reml = FALSE),
    metaem_error = function(error) NULL
  )
  found$Q <- NA_real_
  if (isTRUE(common$converged)) {
    found$Q <- sum(structure_states(common)$score[seq_len(common$k)] * structured_studies(common)$residual)
  }
  found
}

# homogeneity() for a structure: Q, and for each variance the likelihood ratio against 0.
structure_homogeneity <- function(fit, replicates) {
  if (replicates > 0L) {
    abort("unsupported", "The bootstrap test is for independent rows. Use B = 0, or meta_boot().")
  }
  found <- structure_q(fit)
  top <- reached_loglik(solve_again(fit, reml = FALSE, problem = warm_problem(fit)))
  in_roots <- lapply(fit$structure$terms, function(term) if (length(term$parameters) > ncol(term$z)) term$components)
  tests <- lapply(setdiff(estimated_components(fit), unlist(in_roots)), function(name) {
    gain <- top - reached_loglik(component_profile(fit, name, reml = FALSE)(0))
    replace(boundary_test(if (isTRUE(gain < 1e-10)) 0 else 2 * gain), "test", name)
  })
  do.call(rbind, c(list(test_table("Q", found$Q, found$df)), tests))
}
