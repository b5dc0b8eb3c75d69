# What the engine says at given variances, averaged over the posterior's nodes.

# The fit as if its variances were known to be those of a `node`.
fit_at_node <- function(fit, node, theta = posterior_of(fit)$mode[, node]) {
  posterior <- posterior_of(fit)
  estimate <- estimate_at(fit, theta, posterior$value[, node], posterior$vcov[, node])
  fit <- with_results(fit, estimate, "ok")
  fit["prior"] <- list(NULL)
  fit
}

# Each node's value of `variance_in(fit)`, which is linear in the variances: one column a node.
node_variances <- function(fit, variance_in) {
  posterior <- posterior_of(fit)
  at <- function(sds) {
    variance_in(with_results(fit, estimate_at(fit, internal_slopes(fit), sds, NULL), "ok"))
  }
  axes <- seq_along(posterior$plan$axes)
  held <- at(0 * axes)
  rates <- vapply(axes, function(axis) at(as.double(axes == axis)) - held, held)
  pmax(held + matrix(rates, length(held)) %*% posterior$value^2, 0)
}

# Those worth a pass of the engine. On several axes, every other node is enough.
chief_nodes <- function(posterior) {
  thinned <- nrow(posterior$index) < 2L | colSums(posterior$index) %% 2L == 0L
  which(thinned & posterior$weight > 10^(nrow(posterior$index) - 7) * max(posterior$weight))
}

# `moments(fit)` gives the `estimate` and `variance` of some effects at given variances. This gives
# the posterior's `estimate` (the mean), `se`, `lower` and `upper` for each, taken to be normal at
# each node. The slopes are at their mean there, which a skewed posterior moves off its mode.
mixed_effects <- function(fit, moments, level = fit$level) {
  posterior <- posterior_of(fit)
  nodes <- chief_nodes(posterior)
  weight <- posterior$weight[nodes] / sum(posterior$weight[nodes])
  means <- do.call(rbind, lapply(posterior$margins, function(margin) ask_margin(margin)$means))
  slopes <- solve(kept_transform(fit), means, tol = 0)
  found <- lapply(nodes, function(node) moments(fit_at_node(fit, node, slopes[, node])))
  centres <- do.call(cbind, lapply(found, `[[`, "estimate"))
  variances <- pmax(do.call(cbind, lapply(found, `[[`, "variance")), 1e-300)
  estimate <- drop(centres %*% weight)
  limits <- vapply(seq_along(estimate), function(i) {
    parts <- list(
      weight = weight, centre = centres[i, ], sd = sqrt(variances[i, ]), spread = 0 * weight,
      shape = integer(length(weight))
    )
    margin_quantiles(c(parts, no_curves), tail_areas(level))
  }, c(0, 0))
  se <- sqrt(drop((variances + (centres - estimate)^2) %*% weight))
  data.frame(estimate, se, lower = limits[1L, ], upper = limits[2L, ])
}

# Each study's true effect.
posterior_shrunken <- function(fit, level = fit$level) {
  mixed_effects(fit, level = level, function(held) {
    states <- study_states(held)
    variance <- if (has_structure(held)) {
      shrunken_variances(held)
    } else {
      from_mean <- contrast_variances(internal_columns(held), model_vcov(held))
      states$shrunken_variance + (1 + states$s2 * states$d2)^2 * from_mean
    }
    list(estimate = states$shrunken, variance = variance)
  })
}

# The sum of the variances is no axis of the grid. Each node is spread over its cell, in which the
# log of the sum is taken to be normal, and drawn in so that the spread adds no variance. That is
# good to about two digits.
total_variance_quantiles <- function(fit, chances) {
  posterior <- posterior_of(fit)
  weight <- posterior$weight
  total <- drop(node_variances(fit, total_variance))
  steps <- vapply(seq_len(nrow(posterior$index)), function(axis) {
    squares <- function(by) sd_at_index(posterior, axis, posterior$index[axis, ] + by)^2
    log1p((squares(0.5) - squares(-0.5)) / total)
  }, total)
  sd <- pmax(0.4 * sqrt(rowSums(steps^2)), 1e-8)
  mean <- sum(weight * log(total))
  shrink <- sqrt(max(1 - sum(weight * sd^2) / sum(weight * (log(total) - mean)^2), 0))
  parts <- list(
    weight = weight, centre = mean + shrink * (log(total) - mean), sd = sd, spread = 0 * sd,
    shape = integer(length(sd))
  )
  exp(margin_quantiles(c(parts, no_curves), chances))
}
