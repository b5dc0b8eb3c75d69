# How the estimates move without each cluster, in time that grows in step with the clusters.

# Up to this many clusters are each left out and refitted. Of more, Newton's first step stands in
# for a refit, except for the few that move the slopes by over half a standard error. Selection
# weights are too far from linear for that.
most_refitted <- 20L
most_far_refitted <- 8L
far_distance <- 0.25

# A direction that keeps less than this share of its information rests on the cluster left out.
least_share_left <- 0.01

# The `changes` in the slopes and then the free log weights, one row a cluster. A refit that
# `failed` has its step, or NA if there is none.
cluster_changes <- function(fit) {
  count <- count_levels(fit$clusters)
  by_steps <- count > most_refitted && is.null(fit$selection)
  steps <- if (by_steps) newton_steps(fit)
  chosen <- if (is.null(steps)) seq_len(count) else far_clusters(steps)
  changes <- steps %||% matrix(NA_real_, count, n_slopes(fit) + free_weights(fit))
  if (length(chosen) == 0L) {
    return(list(changes = changes, failed = integer(), one_step = TRUE))
  }
  rank <- match(fit$clusters$code, chosen, length(chosen) + 1L)
  result <- refit(fit, ranked_plan(fit, "leave_out", rank), "estimates", length(chosen))
  ok <- result$status == "ok"
  if (!all(ok) && !by_steps) changes <- newton_steps(fit) %||% changes
  found <- cbind(result$slopes, result$log_weights)[ok, , drop = FALSE]
  changes[chosen[ok], ] <- sweep(found, 2L, fit$estimate$theta[reported_places(fit)])
  list(changes = changes, failed = chosen[!ok], one_step = !is.null(steps))
}

reported_places <- function(fit) {
  c(seq_len(n_slopes(fit)), utils::tail(seq_along(fit$estimate$theta), free_weights(fit)))
}

far_clusters <- function(steps) {
  distance <- attr(steps, "distance")
  far <- which(distance > far_distance)
  utils::head(far[order(-distance[far])], most_far_refitted)
}

# Each cluster's step, with its squared `distance` in standard errors. The variances move too,
# unless the likelihood is not concave in them. NULL if there are no steps.
newton_steps <- function(fit) {
  parts <- if (fit$method == "likelihood") cluster_derivatives(fit)
  if (is.null(parts)) {
    return(NULL)
  }
  root_of <- function(at) tryCatch(chol(parts$total[at, at]), error = function(error) NULL)
  root <- root_of(seq_len(nrow(parts$total))) %||% root_of(seq_len(parts$means))
  if (is.null(root)) {
    return(NULL)
  }
  moving <- seq_len(nrow(root))
  whiten <- backsolve(root, diag(length(moving)))
  reported <- whiten[reported_places(fit), , drop = FALSE]
  unit <- qr.Q(qr(t(reported)))
  found <- vapply(seq_len(ncol(parts$scores)), function(j) {
    own <- crossprod(whiten, parts$information(j)[moving, moving] %*% whiten)
    left <- eigen(diag(length(moving)) - own, symmetric = TRUE)
    kept <- left$values > least_share_left
    directions <- left$vectors[, kept, drop = FALSE]
    pull <- crossprod(whiten %*% directions, parts$scores[moving, j])
    step <- -directions %*% (pull / left$values[kept])
    c(if (all(kept)) sum(crossprod(unit, step)^2) else Inf, reported %*% step)
  }, numeric(nrow(reported) + 1L))
  structure(t(found[-1L, , drop = FALSE]), distance = found[1L, ])
}

# Over the free parameters, of which the first `means` are no variances: the clusters' `scores`,
# the `information` of the j-th, and the `total`. From central differences of src/robust_scores.h.
cluster_derivatives <- function(fit) {
  at <- score_point(fit)
  free <- which(at$step > 0)
  m <- length(free)
  count <- count_levels(fit$clusters)
  moves <- diag(at$step, length(at$step))[, free, drop = FALSE]
  plan <- list(
    points = c(at$point + cbind(moves, -moves, 0)), clusters = count + 1L,
    cluster = with_extra_rows(fit, fit$clusters$code)
  )
  found <- .Call(call_cluster_scores, fit$problem, plan)$gradients
  if (length(found) == 0L) {
    return(NULL)
  }
  found <- array(found, c(length(at$point), 2L * m + 1L, count + 1L))[free, , , drop = FALSE]
  if (!all(is.finite(found))) {
    return(NULL)
  }
  penalty <- c(found[, , count + 1L])
  found <- found[, , seq_len(count), drop = FALSE] - penalty
  information <- function(gradients) {
    gradients <- matrix(gradients, m)
    fall <- gradients[, m + seq_len(m), drop = FALSE] - gradients[, seq_len(m), drop = FALSE]
    half <- t(fall) / (4 * at$step[free])
    half + t(half)
  }
  list(
    means = at$means, scores = matrix(found[, 2L * m + 1L, ], m),
    information = function(j) information(found[, , j]),
    total = information(rowSums(found, dims = 2L) + penalty)
  )
}

# The estimate as src/robust_scores.h takes it, and a small `step` for each free parameter. The
# moderators' columns are of unit size.
score_point <- function(fit) {
  share <- 1e-4
  if (has_structure(fit)) {
    roles <- fit$problem$structure$roles
    point <- fit$estimate$parameters
    point[roles == "variance"] <- sqrt(point[roles == "variance"])
    point[roles == "log_sd"] <- exp(point[roles == "log_sd"])
    step <- share * ifelse(roles == "coefficient", 1, abs(point))
    step[!is.na(replace(fit$problem$structure$held, length(step), held_tau2(fit)))] <- 0
    means <- sum(roles %in% c("coefficient", "log_sd"))
  } else {
    means <- length(fit$estimate$theta)
    point <- c(fit$estimate$theta, fit$estimate$tau2)
    step <- share * c(rep(1, means), fit$estimate$tau2 * is.na(held_tau2(fit)))
  }
  step[seq_len(n_slopes(fit))] <- 10 * share * sqrt(diag(model_vcov(fit)))
  list(point = unname(point), step = step, means = means)
}
