# Refits to parts of a fit's studies, on which the diagnostics rest.

# One refit for each study in use, in the order of `rank`. Gives the internal `slopes` and their
# `vcov` (by rows, scaled), and each refit's `tau2`, `scale`, `df`, `k` and `status`.
partial_fits <- function(fit, scheme, rank, threads) {
  p <- n_slopes(fit)
  result <- refit(fit, ranked_plan(scheme, rank), "details", fit$k, threads)
  count <- function(counted) count_kept(scheme, counted[order(rank)])
  k <- count(rep(TRUE, fit$k))
  common <- fit$model == "random" & k <= p
  undetermined <- fit$model == "random" & count(has_peak(fit$problem)) == 0L &
    result$status != "ok"
  if (any(undetermined)) {
    result <- with_common_effect(result, fit, ranked_plan(scheme, rank), undetermined, threads)
  }
  status <- result$status
  status[count(!is_not_significant(fit$problem)) == 0L] <- "not_unique"
  if (has_gaps(fit)) status[!gaps_identified(fit, scheme, rank, status == "ok")] <- "singular"
  fields <- lapply(result[names(result) != "status"], replace, status != "ok", NA)
  status[status == "ok" & (common | undetermined)] <- "common_effect"
  df <- ifelse(fit$test == "z" | k <= p, Inf, k - p)
  scaled <- is_scaled(fit) & k > p
  scale <- ifelse(scaled, knapp_hartung(fields$scatter[, 1L], df, fit$test), 1)
  if (fit$test == "adjusted") fields <- adjusted_details(fields, fit)
  list(
    complete_vcov = if (fit$test == "adjusted") scale * fields$complete_vcov,
    slopes = fields$slopes, tau2 = fields$tau2[, 1L], vcov = scale * fields$vcov, scale = scale,
    df = df, k = k, status = status
  )
}

# How many of the `counted` studies, given in the order of rank, each refit keeps.
count_kept <- function(scheme, counted) {
  if (scheme == "leave_out") sum(counted) - counted else cumsum(counted)
}

# As in add_estimate(), reports without values that do not determine tau2 get a common effect.
with_common_effect <- function(result, fit, plan, chosen, threads) {
  settings <- fit_settings(fit$method, "common", FALSE, fit$control)
  common <- refit(fit, plan, "details", max(which(chosen)), threads, settings)
  for (name in setdiff(names(result), "status")) {
    result[[name]][chosen, ] <- common[[name]][which(chosen), ]
  }
  result$status[chosen] <- common$status[which(chosen)]
  result
}

# The core can converge on a part that leaves the moderators' distribution unidentified, so each
# refit that is to be `checked` passes the tests that meta_em() applies to its input.
gaps_identified <- function(fit, scheme, rank, checked) {
  columns <- t(internal_columns(fit))
  complete <- seq_len(fit$problem$shape$complete)
  rownames(columns) <- c(complete, fit$design$incomplete)
  identified <- function(j) {
    part <- columns[, if (scheme == "leave_out") rank != j else rank <= j, drop = FALSE]
    w <- part[complete, , drop = FALSE]
    check_incomplete(part[-complete, , drop = FALSE], w, fit$problem$anchors)
    TRUE
  }
  vapply(seq_len(fit$k), function(j) {
    !checked[[j]] || tryCatch(identified(j), metaem_bad_moderator = function(error) FALSE)
  }, NA)
}

deletion_fits <- function(fit, threads) {
  require_estimate(fit, "to leave studies out")
  if (fit$k <= n_slopes(fit)) {
    abort(
      "too_few_studies", "No study can be left out of ", count_of(fit$k, "study", "studies"),
      " with ", count_of(n_slopes(fit), "coefficient"), ". Add studies, or remove a moderator."
    )
  }
  fits <- partial_fits(fit, "leave_out", seq_len(fit$k), threads)
  warn_of_failures(fits$status, fit$labels[fit$used], "without")
  fits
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

# Each refit's variance of weights'slopes. `weights` has one row a refit, or is one vector for all.
partial_variance <- function(fits, weights, vcov = fits$vcov) {
  p <- ncol(fits$slopes)
  if (!is.matrix(weights)) weights <- matrix(weights, nrow(fits$slopes), p, byrow = TRUE)
  first <- rep(seq_len(p), each = p)
  rowSums(weights[, first, drop = FALSE] * weights[, rep(seq_len(p), p), drop = FALSE] * vcov)
}

# Each refit's degrees of freedom for weights'slopes.
partial_df <- function(fits, weights) {
  if (is.null(fits$complete_vcov)) {
    return(fits$df)
  }
  kept <- partial_variance(fits, weights, fits$complete_vcov) / partial_variance(fits, weights)
  ifelse(is.finite(fits$df), adjusted_df(kept, fits$k, ncol(fits$slopes)), Inf)
}
