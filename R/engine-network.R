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
  y <- normal_effects(fit$response)$y[fit$used]
  fit$problem <- shifted_rows(fit$problem, y - centred_in_trials(y, trial))
  fit$problem$structure <- c(join_pieces(list(gaps, baselines), c(0L, 0L), last)$core, list(
    roles = roles, start = rep(NA_real_, last), held = rep(NA_real_, last), x = fit$problem$x,
    sd_parameter = c(rep(last, fit$k), gaps$sd_parameter), shared = numeric(fit$k + extra),
    weights = rep(1, fit$k + extra), own_share = 0.5
  ))
  fit
}

# The core starts each baseline at zero, so the arms are measured from their trial's mean.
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
  fit[c("used", "k")] <- list(rows, length(rows))
  with_design(fit, build_design(centred_in_trials(x, used_trials(fit))))
}

# The arms as normal values `y` with weights `w`, at this tau2. For exact counts they are the
# working values of the fit there, so that tests made from them are score tests.
working_arms <- function(fit, tau2) {
  if (!has_exact_counts(fit)) {
    effects <- normal_effects(fit$response)
    return(list(y = effects$y[fit$used], w = 1 / (effects$v[fit$used] + tau2 / 2)))
  }
  if (tau2 != fit$estimate$tau2) fit$estimate <- solve_again(fit, tau2 = tau2, reml = FALSE)
  if (fit$estimate$status != "ok") {
    abort("no_estimate", "The network has no estimate at tau2 = ", tau2, ". See print()'s notes.")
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
  if (has_network_gaps(fit) || !fit$converged) {
    return(list(Q = NA_real_, df = spare_rows(fit), rate = NA_real_))
  }
  arms <- working_arms(fit, 0)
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
  x <- diag(length(network$treatments))[network$treatment[rows], -versus, drop = FALSE]
  open <- with_arms(fit, rows, x)
  if (any(is_aliased(open) & colSums(x) > 0) || !any(network$treatment[rows] == treatment)) {
    return(NULL)
  }
  constraint <- unname(open$design$transform[treatment - (treatment > versus), ])
  function(value) {
    reached_loglik(
      solve_again(open, tau2 = fit$tau2, reml = FALSE, constraint = constraint, target = value)
    )
  }
}
