# ML fits of subsets of a fit's columns, all of the same data.

# `chosen` has a row for each subset and a column for each coefficient, and always the intercept.
# Gives each one's `status`, `loglik` and `scatter`, and matrices like `chosen` of the
# `coefficients` and their `variances`, which are 0 where left out.
fit_subsets <- function(fit, chosen, threads) {
  parts <- if (suits_subsets_in_core(fit)) {
    subsets_in_core(fit, chosen, threads)
  } else {
    arguments <- function(span) list(fit, rows_of(chosen, span[[1L]]:span[[2L]]))
    run_in_chunks(nrow(chosen), subsets_by_design, arguments, threads, "Fitting subsets")
  }
  stacked <- function(name) do.call(rbind, lapply(parts, `[[`, name))
  c(
    join_fields(lapply(parts, `[`, c("status", "loglik", "scatter"))),
    list(coefficients = stacked("coefficients"), variances = stacked("variances"))
  )
}

# Otherwise a subset changes more of the problem than the order of its columns.
suits_subsets_in_core <- function(fit) {
  !has_structure(fit) && is.null(fit$design$factors) && !fit$design$has_anchors &&
    is.null(fit$auxiliary$x)
}

# The fit's own internal columns mix the moderators, so here each is only standardized.
subsets_in_core <- function(fit, chosen, threads) {
  x <- fit$moderators$x
  p <- ncol(x)
  incomplete <- is.na(colSums(x))
  order <- order(incomplete)
  centre <- c(0, colMeans(x, na.rm = TRUE)[-1L])
  sd <- sqrt(rowMeans((t(x) - centre)^2, na.rm = TRUE))
  problem <- fit$problem
  problem$x <- unname(((t(to_solver(fit, x)) - centre) / sd)[order, , drop = FALSE])
  problem$shape <- new_shape(sum(!incomplete), sum(incomplete), sum(!incomplete), sum(incomplete))
  transform <- diag(1 / sd, p)
  transform[1L, -1L] <- -(centre / sd)[-1L]
  transform <- transform[, order, drop = FALSE]
  settings <- settings_of(fit)
  settings[c("reml", "plain_em")] <- FALSE
  flags <- t(chosen[, order, drop = FALSE]) + 0L
  arguments <- function(span) list(problem, settings, flags[, span[[1L]]:span[[2L]]])
  convert <- function(found, span) {
    vcov <- matrix(found$vcov, p * p)
    diagonal <- t(vcov[(match(seq_len(p), order) - 1L) * (p + 1L) + 1L, , drop = FALSE] / sd^2)
    diagonal[, 1L] <- crossprod(vcov, c(tcrossprod(transform[1L, ])))
    list(
      status = found$status, loglik = found$loglik + fit$design$log_jacobian,
      scatter = found$scatter, coefficients = t(transform %*% matrix(found$slopes, p)),
      variances = diagonal
    )
  }
  run_in_chunks(nrow(chosen), subsets_chunk, arguments, threads, "Fitting subsets", keep = convert)
}

subsets_chunk <- function(problem, settings, chosen, threads) {
  .Call(call_subsets, problem, settings, list(chosen = chosen), threads)
}

subsets_by_design <- function(fit, chosen, threads) {
  coefficients <- variances <- 0 * chosen
  found <- vector("list", nrow(chosen))
  for (i in seq_along(found)) {
    columns <- which(chosen[i, ])
    part <- with_design(fit, design_of(fit, fit$moderators$x[, columns, drop = FALSE]))
    estimate <- solve_again(part, reml = FALSE)
    covariance <- model_vcov(part, estimate)
    if (isTRUE(estimate$tau2_variance > 0)) {
      covariance <- covariance + estimate$tau2_variance * tcrossprod(estimate$tangent)
    }
    coefficients[i, columns] <- part$design$transform %*% internal_slopes(part, estimate)
    variances[i, columns] <- contrast_variances(part$design$transform, covariance)
    estimate$loglik <- estimate$loglik + part$design$log_jacobian
    found[[i]] <- estimate[c("status", "loglik", "scatter")]
  }
  c(join_fields(found), list(coefficients = coefficients, variances = variances))
}
