# The cluster-robust covariance, and what it cannot see.

# The sandwich takes only the slopes to be estimated, as the variances may be.
needs_jackknife <- function(fit) has_gaps(fit) || !is.null(fit$selection)

# CR2's `vcov`, with the `df` of each matrix of `contrasts` of the slopes, and the `share` of its
# variance that the clusters' residuals can show.
sandwich <- function(fit, contrasts) {
  contrasts <- lapply(contrasts, as.vector)
  usable <- !vapply(contrasts, anyNA, NA) & lengths(contrasts) > 0L
  found <- .Call(call_robust, working_model(fit), contrasts[usable])
  if (!found$found) {
    abort("singular", "The robust covariance cannot be computed for these data. Use test = \"t\".")
  }
  for (name in c("df", "share")) {
    values <- found[[name]][match(seq_along(usable), which(usable))]
    found[[name]] <- replace(values, is.nan(values), NA)
  }
  found
}

# As src/robust_cluster.h has it.
working_model <- function(fit) {
  real <- seq_len(fit$k)
  if (has_structure(fit)) {
    states <- structure_states(fit)
    cells <- states$cell_row <= fit$k
    model <- c(
      lapply(states[c("cell_row", "cell_latent", "loading")], `[`, cells),
      fit$problem$structure[c("x", "blocks")],
      list(weight = states$weight[real], score = states$score[real], latents = length(states$u))
    )
  } else {
    states <- study_states(fit)
    model <- list(
      x = if (has_gaps(fit)) states$design else slope_columns(fit, internal_columns(fit)),
      weight = -states$d2, score = states$d1, latents = 0L, blocks = list(), cell_row = integer(),
      cell_latent = integer(), loading = numeric()
    )
  }
  # A row deep inside its range has almost no weight, and so a variance too great to work with.
  flat <- !has_peak(fit$problem) | model$weight <= 0
  model$weight[flat] <- pmax(model$weight[flat], 1e-6 * max(model$weight))
  c(
    model,
    list(slopes = n_slopes(fit), cluster = fit$clusters$code, clusters = count_levels(fit$clusters))
  )
}

# Of the slopes, or of another `field` of refit() whose estimate is `centre`.
jackknife_vcov <- function(fit, field = "slopes",
                           centre = fit$estimate$theta[seq_len(n_slopes(fit))]) {
  count <- count_levels(fit$clusters)
  result <- refit(fit, ranked_plan("leave_out", all_clusters(fit)), "estimates", count)
  failed <- result$status != "ok"
  if (any(failed)) {
    abort(
      "no_jackknife", "Robust intervals for this model refit it without each level of ",
      backtick(fit$clusters$name), ", which fails without ",
      enumerate(double_quote(fit$clusters$levels[failed])), " (", describe_failures(result$status),
      "). Use test = \"t\", or a simpler model."
    )
  }
  deviations <- sweep(result[[field]], 2L, centre)
  crossprod(deviations) * (count - 1) / count
}

# Fewer df than this make the robust test's error rate unreliable (Tipton, 2015).
least_robust_df <- 4

# A variance that is short by less than this moves an SE by under 3%.
least_seen_share <- 0.95

note_weak_clusters <- function(fit, share) {
  names <- names(fit$coefficients)
  unknown <- is.na(fit$df) & !is_aliased(fit)
  fit$vcov[unknown, ] <- fit$vcov[, unknown] <- NA
  partial <- which(unknown | share < least_seen_share)
  if (length(partial) > 0L) {
    fit <- add_note(
      fit, warn, "single_cluster", "The estimate of ", enumerate(backtick(names[partial])),
      " rests in part on a single level of ", backtick(fit$clusters$name),
      ", whose error robust intervals cannot see, so they are too narrow or missing. ",
      "Use test = \"t\"."
    )
  }
  few <- which(fit$df < least_robust_df)
  if (length(few) == 0L) {
    return(fit)
  }
  add_note(fit, warn, "few_df", few_df_note(enumerate(backtick(names[few]))))
}

few_df_note <- function(subject) {
  paste0(
    "The robust test of ", subject, " has under ", least_robust_df, " df, so its p-value and ",
    "interval are not reliable: too few clusters inform it."
  )
}
