# Refits of dependent rows, which are left out, added and resampled a whole cluster at a time.

# A posterior is refitted in the same way, with each independent row as its own cluster.
refits_by_cluster <- function(fit) has_dependence(fit) || has_prior(fit)

# Crossed terms have no clusters, so the first term's levels are left out in their place.
deletion_groups <- function(fit) {
  groups <- fit$clusters %||% single_rows(fit) %||%
    c(fit$structure$terms, list(fit$structure$errors))[[1L]]
  if (is.null(groups)) groups <- list(code = seq_len(fit$k), levels = used_labels(fit))
  if (count_levels(groups) < 2L) {
    abort("too_few_studies", "These rows form one cluster, so none can be left out.")
  }
  groups
}

# A fit for each set of the studies in use that `keep` gives, or the status that says why not.
cluster_fits <- function(fit, count, keep) {
  progress <- progress_reporter(count, "Refitting")
  lapply(seq_len(count), function(j) {
    progress(j - 1L)
    used <- fit$used[keep(j)]
    part <- tryCatch(fit_again(fit, used, fit$moderators), metaem_error = function(error) NULL)
    same <- identical(is.na(part$coefficients), is.na(fit$coefficients))
    status <- if (same) part$status else "singular"
    found <- if (status == "ok") {
      list(
        coefficients = part$coefficients, covariance = coefficient_vcov(part),
        table = default_wald_coefficients(part, fit$level), variance = total_variance(part),
        rows = row_variances(part, fit)
      )
    }
    c(list(k = length(used), status = status), found)
  })
}

# The variance of the true effects that `part` implies for each row of `fit`, or one for all.
row_variances <- function(part, fit = part) {
  columns <- function(model) lapply(model$structure$terms, `[[`, "z")
  if (has_spread_model(fit) && identical(part$parameters$name, fit$parameters$name)) {
    effect_variances(part, columns(fit), row_tau2(part, fit$structure$spread$x))
  } else if (!has_random_slopes(fit)) {
    total_variance(part)
  } else if (identical(lapply(columns(part), colnames), lapply(columns(fit), colnames))) {
    effect_variances(part, columns(fit))
  } else {
    NA_real_
  }
}

cluster_deletions <- function(fit) {
  fit <- require_estimate(fit, "to leave clusters out")
  groups <- deletion_groups(fit)
  fits <- cluster_fits(fit, count_levels(groups), function(j) groups$code != j)
  warn_of_failures(vapply(fits, `[[`, "", "status"), groups$levels, "without")
  fits
}

# A cluster is added when its first row is reached. Robust intervals need two clusters.
cluster_steps <- function(fit, key) {
  groups <- deletion_groups(fit)
  rank <- match(seq_along(groups$levels), unique(groups$code[order(key, fit$used)]))
  fits <- cluster_fits(fit, length(rank), function(j) rank[groups$code] <= rank[[j]])
  later <- rank > n_slopes(fit)
  warn_of_failures(vapply(fits[later], `[[`, "", "status"), groups$levels[later], "up to")
  fits
}

# partial_table() with one row a cluster. Its `tau2` is the total of the variances.
cluster_table <- function(fit, fits, terms) {
  take <- function(get) {
    vapply(fits, function(part) if (part$status == "ok") get(part) else NA_real_, 0)
  }
  do.call(rbind, lapply(terms, function(term) {
    data.frame(
      study = deletion_groups(fit)$levels, term = names(fit$coefficients)[[term]],
      lapply(stats::setNames(nm = names(wald_table(0, 1, 1, fit$level))), function(column) {
        take(function(part) part$table[[column]][[term]])
      }),
      tau2 = take(function(part) part$variance), k = vapply(fits, `[[`, 0L, "k"),
      status = vapply(fits, `[[`, "", "status")
    )
  }))
}

cluster_distances <- function(fit) {
  kept <- which(!is_aliased(fit))
  covariance <- coefficient_vcov(analytic(fit))
  distances <- vapply(cluster_deletions(fit), function(part) {
    if (part$status != "ok") {
      return(NA_real_)
    }
    wald_statistic(kept, part$coefficients - fit$coefficients, covariance)
  }, 0)
  stats::setNames(distances, deletion_groups(fit)$levels)
}

# Each row against the fit to the other clusters.
cluster_residuals <- function(fit) {
  fits <- cluster_deletions(fit)
  kept <- !is_aliased(fit)
  x <- expected_model_matrix(fit)[, kept, drop = FALSE]
  own <- study_states(fit)
  if (!has_structure(fit)) own <- list(residual = -own$d1 / own$d2, marginal = -1 / own$d2)
  sampling <- own$marginal - row_variances(fit)
  code <- deletion_groups(fit)$code
  residuals <- rep(NA_real_, fit$k)
  for (j in which(vapply(fits, `[[`, "", "status") == "ok")) {
    part <- fits[[j]]
    rows <- x[code == j, , drop = FALSE]
    moved <- rows %*% (part$coefficients - fit$coefficients)[kept]
    variance <- (sampling + part$rows)[code == j] +
      rowSums((rows %*% part$covariance[kept, kept]) * rows)
    residuals[code == j] <- (own$residual[code == j] - moved) / sqrt(variance)
  }
  by_row(fit, residuals)
}

warn_of_failures <- function(status, labels, relation) {
  failed <- !status %in% c("ok", "common_effect")
  if (any(failed)) {
    warn(
      "refits_failed", "The result is NA where a refit failed (", describe_failures(status[failed]),
      "): ", relation, " ", name_studies(labels[failed]), "."
    )
  }
}
