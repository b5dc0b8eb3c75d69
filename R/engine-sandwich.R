# The cluster-robust covariance CR2, from src/robust.h.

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
    states <- .Call(call_studies, fit$problem, fit$estimate)
    model <- list(
      x = states$design %||% t(solver_columns(fit)[, sloped_columns(fit), drop = FALSE]),
      weight = -states$d2, score = states$d1, latents = 0L, blocks = list(), cell_row = integer(),
      cell_latent = integer(), loading = numeric()
    )
  }
  if (has_own_weights(fit)) {
    model$score <- model$score / model$weight * fit$problem$own_weights
    model$weight <- fit$problem$own_weights
  }
  # A row deep inside its range has almost no weight, and so a variance too great to work with.
  flat <- !has_peak(fit$problem) | model$weight <= 0
  model$weight[flat] <- pmax(model$weight[flat], 1e-6 * max(model$weight))
  cluster <- to_solver(fit, fit$clusters$code)
  c(model, list(slopes = n_slopes(fit), cluster = cluster, clusters = count_levels(fit$clusters)))
}
