# A network as a structure: each trial's baseline is a latent with a flat prior.

# What with_design() adds for a network, whose rows keep the order of the data.
with_network_core <- function(fit) {
  trial <- used_trials(fit)
  fit["clusters"] <- list(list(name = "trial", code = trial, levels = unique(used_labels(fit))))
  fit$structure <- list(terms = list(), own = TRUE)
  fit$parameters <- parameter_table(NULL, fit$model)
  gaps <- if (has_network_gaps(fit)) trial_moderators_piece(fit, trial)
  baselines <- list(
    row = seq_len(fit$k), latent = trial, parameter = rep(NA_integer_, fit$k),
    value = rep(1, fit$k), latents = max(trial), flat = TRUE
  )
  roles <- c(rep("coefficient", n_slopes(fit)), gaps$roles, "variance")
  last <- length(roles)
  extra <- length(gaps$first_row)
  # The core starts each baseline at zero, so the arms are measured from their trial's mean.
  y <- normal_effects(fit$response)$y[fit$used]
  fit$problem <- shifted_rows(fit$problem, y - centred_in_trials(y, trial))
  fit$problem$structure <- c(join_pieces(list(gaps, baselines), c(0L, 0L), last)$core, list(
    roles = roles, start = rep(NA_real_, last), held = rep(NA_real_, last), x = fit$problem$x,
    sd_parameter = c(rep(last, fit$k), gaps$sd_parameter), shared = numeric(fit$k + extra),
    weights = rep(1, fit$k + extra), own_share = 0.5
  ))
  fit
}

# Adds a known amount to each row's mean.
shifted_rows <- function(problem, by) {
  switch(problem$family[[1L]],
    normal = problem$d <- problem$d - by,
    binomial = problem$offset <- problem$offset + by,
    poisson = problem$time <- problem$time * exp(by)
  )
  problem
}

# As moderators_piece(), but a trial's missing value enters each arm by that treatment's slope.
trial_moderators_piece <- function(fit, trial) {
  z <- fit$moderators$trial_columns
  lacking <- is.na(colSums(z))
  w <- t(orthonormal_columns(cbind(1, z[, !lacking, drop = FALSE]))$x)
  transform <- replace(fit$design$transform, is.na(fit$design$transform), 0)
  columns_at <- function(values) {
    values <- matrix(values, fit$k, ncol(z), TRUE, dimnames(z))
    centred_in_trials(network_columns(network_of(fit), used_treatments(fit), values), trial)
  }
  piece <- list(latents = 0L, flat = TRUE)
  done <- list()
  for (a in which(lacking)) {
    value <- z[!duplicated(trial), a] - fit$moderators$typical[[a]]
    sd <- stats::sd(value, na.rm = TRUE)
    missing <- is.na(value)
    column <- list(
      unit = trial, within = "study", missing = missing, value = replace(value / sd, missing, 0),
      index = a, name = colnames(z)[[a]], latent = missing * (piece$latents + cumsum(missing))
    )
    piece$latents <- piece$latents + sum(missing)
    piece <- add_regression(piece, column, done, w, fit)
    rows <- which(missing[trial])
    loads <- rows_of(columns_at(sd * (seq_len(ncol(z)) == a)) - columns_at(0), rows) %*% transform
    arms <- rows[row(loads)]
    piece <- add_entries(piece, arms, column$latent[trial[arms]], col(loads), loads)
    done <- c(done, list(column))
  }
  piece
}

# The fit's model for other `rows` and columns `x`, ready to be solved.
with_arms <- function(fit, rows, x) {
  fit[c("used", "k", "prior")] <- list(rows, length(rows), NULL)
  with_design(fit, build_design(centred_in_trials(x, used_trials(fit))))
}

# The arms as normal values `y` with weights `w`, at this tau2. For exact counts they are the
# working values of the fit there, so that tests made from them are score tests.
working_arms <- function(fit, tau2) {
  if (!has_exact_counts(fit)) {
    effects <- normal_effects(fit$response)
    return(list(y = effects$y[fit$used], w = 1 / (effects$v[fit$used] + tau2 / 2)))
  }
  if (has_prior(fit) || tau2 != fit$estimate$tau2) {
    fit["prior"] <- list(NULL)
    fit$estimate <- solve_again(fit, tau2 = tau2, reml = FALSE)
  }
  if (fit$estimate$status != "ok") {
    abort(
      "no_estimate", "This needs a finite estimate of each effect from the counts alone. Use it ",
      "on update(fit, prior = NULL)."
    )
  }
  states <- structure_states(fit)
  real <- seq_len(fit$k)
  list(y = (states$eta + states$score / states$weight)[real], w = states$weight[real])
}

# Least squares of arms on the columns `x` and their trials' baselines. Its `Q` has the mean
# `df` + tau2 `rate`.
arms_least_squares <- function(y, w, trial, x) {
  centred <- sqrt(w) * centred_in_trials(cbind(y, x), trial, w)
  decomposition <- qr(centred[, -1L, drop = FALSE])
  basis <- qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
  residuals <- centred[, 1L] - basis %*% crossprod(basis, centred[, 1L])
  leverage <- w / trial_sums(w, trial) + rowSums(basis^2)
  df <- length(y) - max(trial) - decomposition$rank
  list(Q = if (df > 0L) sum(residuals^2) else 0, df = df, rate = sum(w * (1 - leverage)) / 2)
}

network_q <- function(fit) {
  arms <- if (fit$converged && !has_network_gaps(fit)) {
    tryCatch(working_arms(fit, 0), metaem_no_estimate = function(error) NULL)
  }
  if (is.null(arms)) {
    return(list(Q = NA_real_, df = spare_rows(fit), rate = NA_real_))
  }
  arms_least_squares(arms$y, arms$w, used_trials(fit), internal_columns(fit))
}

# The log-likelihood, with tau2 held, as a function of the effect of a treatment that has no finite
# estimate, against one that has. NULL if no trial compares the two groups.
open_profile <- function(fit, treatment, versus) {
  network <- network_of(fit)
  rows <- network$eligible
  rows <- rows[network$group[network$treatment[rows]] %in% network$group[c(treatment, versus)]]
  # With none but empty and full arms, a trial's likelihood would rise without end.
  trial <- dense_codes(fit$labels[rows])
  has_peak <- trial_sums(as.double(fit$response$least[rows] > 0), trial) > 0
  rows <- rows[(has_peak | rows %in% fit$used) & is_informative_arm(fit, rows, TRUE)]
  x <- diag(length(network$treatments))[network$treatment[rows], , drop = FALSE]
  whole <- with_arms(fit, rows, x[, -versus, drop = FALSE])
  if (any(is_aliased(whole) & colSums(x)[-versus] > 0) || sum(x[, treatment]) == 0) {
    return(NULL)
  }
  # As an offset, the effect leaves the core a quicker problem than a constraint would.
  rest <- with_arms(fit, rows, x[, -c(versus, treatment), drop = FALSE])
  own <- centred_in_trials(x[, treatment], used_trials(rest))
  function(value) {
    problem <- shifted_rows(rest$problem, value * own)
    reached_loglik(solve_again(rest, tau2 = fit$tau2, reml = FALSE, problem = problem))
  }
}

# The posterior of the internal slopes as a mixture of normals, one for each node that matters: its
# `weight`, `mean` and `covariance`.
posterior_parts <- function(fit) {
  posterior <- posterior_of(fit)
  means <- do.call(rbind, lapply(posterior$margins, function(margin) ask_margin(margin)$means))
  slopes <- solve(kept_transform(fit), means, tol = 0)
  nodes <- chief_nodes(posterior)
  lapply(nodes, function(node) {
    list(
      weight = posterior$weight[[node]] / sum(posterior$weight[nodes]), mean = slopes[, node],
      covariance = matrix(posterior$vcov[, node], nrow(slopes))
    )
  })
}

# A standard error of log odds beyond this means that the estimate has run off.
widest_log_se <- 100

# With a further column `gap` for the direct evidence on a `pair` of treatments, and tau2 held: the
# direct estimate and its SE, the indirect and its SE, and the SE of their difference.
split_fit <- function(fit, pair, gap) {
  effects <- diag(length(network_of(fit)$treatments))[, -pair[[2L]], drop = FALSE]
  split <- with_arms(fit, fit$used, cbind(effects[used_treatments(fit), , drop = FALSE], gap))
  estimate <- solve_again(split, tau2 = fit$tau2, reml = FALSE)
  own <- effects[pair[[1L]], ]
  contrasts <- rbind(c(own, 1), c(own, 0), c(0 * own, 1))
  contrasts <- contrasts[, !is_aliased(split), drop = FALSE] %*% kept_transform(split)
  se <- if (estimate$status == "ok") {
    sqrt(contrast_variances(contrasts, model_vcov(split, estimate)))
  }
  if (!isTRUE(all(se < widest_log_se) && length(se) > 0L)) {
    return(rep(NA_real_, 5L))
  }
  found <- drop(contrasts %*% internal_slopes(split, estimate))
  c(found[[1L]], se[[1L]], found[[2L]], se[[2L]], se[[3L]])
}
