# Refits of dependent rows, which are left out, added and resampled a whole cluster at a time.

# Crossed terms have no clusters, so the first term's levels are left out in their place.
deletion_groups <- function(fit) {
  groups <- fit$clusters %||% c(fit$structure$terms, list(fit$structure$errors))[[1L]]
  if (count_levels(groups) < 2L) {
    abort("too_few_studies", "These rows form one cluster, so none can be left out.")
  }
  groups
}

# A fit for each set of the studies in use that `keep` gives, or the status that says why not.
cluster_fits <- function(fit, count, keep) {
  progress <- progress_reporter(count, "Refitting")
  moderators <- fit$moderators[gathered_parts]
  lapply(seq_len(count), function(j) {
    progress(j - 1L)
    used <- fit$used[keep(j)]
    part <- tryCatch(fit_again(fit, used, moderators), metaem_error = function(error) NULL)
    same <- identical(is.na(part$coefficients), is.na(fit$coefficients))
    status <- if (same) part$status else "singular"
    found <- if (status == "ok") {
      variances <- list(variance = total_variance(part), rows = row_variances(part, fit))
      c(part[c("coefficients", "vcov", "df")], variances)
    }
    c(list(k = length(used), status = status), found)
  })
}

# The variance of the true effects that `part` implies for each row of `fit`, or one for all.
row_variances <- function(part, fit = part) {
  columns <- function(model) lapply(model$structure$terms, `[[`, "z")
  if (all(vapply(fit$structure$terms, is_scalar_term, NA))) {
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
cluster_table <- function(fit, fits, terms, level) {
  take <- function(get) {
    vapply(fits, function(part) if (part$status == "ok") get(part) else NA_real_, 0)
  }
  do.call(rbind, lapply(terms, function(term) {
    data.frame(
      study = deletion_groups(fit)$levels, term = names(fit$coefficients)[[term]],
      wald_table(
        take(function(part) part$coefficients[[term]]),
        take(function(part) sqrt(part$vcov[term, term])),
        take(function(part) rep_len(part$df, term)[[term]]), level
      ),
      tau2 = take(function(part) part$variance), k = vapply(fits, `[[`, 0L, "k"),
      status = vapply(fits, `[[`, "", "status")
    )
  }))
}

cluster_distances <- function(fit) {
  kept <- which(!is_aliased(fit))
  distances <- vapply(cluster_deletions(fit), function(part) {
    if (part$status != "ok") {
      return(NA_real_)
    }
    wald_statistic(kept, part$coefficients - fit$coefficients, fit$vcov)
  }, 0)
  stats::setNames(distances, deletion_groups(fit)$levels)
}

# Each row against the fit to the other clusters.
cluster_residuals <- function(fit) {
  fits <- cluster_deletions(fit)
  kept <- !is_aliased(fit)
  x <- expected_model_matrix(fit)[, kept, drop = FALSE]
  own <- if (has_structure(fit)) structured_studies(fit) else working_residuals(fit)
  sampling <- own$marginal - row_variances(fit)
  code <- deletion_groups(fit)$code
  residuals <- rep(NA_real_, fit$k)
  for (j in which(vapply(fits, `[[`, "", "status") == "ok")) {
    part <- fits[[j]]
    rows <- x[code == j, , drop = FALSE]
    moved <- rows %*% (part$coefficients - fit$coefficients)[kept]
    variance <- (sampling + part$rows)[code == j] +
      rowSums((rows %*% part$vcov[kept, kept]) * rows)
    residuals[code == j] <- (own$residual[code == j] - moved) / sqrt(variance)
  }
  by_row(fit, residuals)
}

working_residuals <- function(fit) {
  states <- study_states(fit)
  list(residual = -states$d1 / states$d2, marginal = -1 / states$d2)
}

cluster_plan <- function(fit) {
  if (is.null(fit$clusters)) {
    abort(
      "cannot_resample", "These rows do not fall into independent clusters, so they cannot be ",
      "resampled. Use type = \"parametric\"."
    )
  }
  c(
    random_plan("cluster"), list(cluster = all_clusters(fit), clusters = count_levels(fit$clusters))
  )
}

# The estimated components of each replicate, from the rows of its `parameters`.
replicate_components <- function(fit, parameters) {
  columns <- lapply(fit$structure$terms, function(term) {
    own <- parameters[, term$parameters, drop = FALSE]
    places <- root_places(term)
    if (!has_root(term)) {
      return(own * rep(diag(term$basis)^2, each = nrow(own)))
    }
    Reduce(`+`, lapply(seq_len(ncol(term$z)), function(d) {
      at <- which(places[, 2L] == d)
      tcrossprod(own[, at, drop = FALSE], term$basis[, places[at, 1L], drop = FALSE])^2
    }))
  })
  names <- estimated_components(fit)
  all <- cbind(do.call(cbind, columns), parameters[, ncol(parameters)])
  `colnames<-`(all[, seq_along(names), drop = FALSE], names)
}
