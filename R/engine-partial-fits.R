# Refits to parts of a fit's studies, on which the diagnostics rest.

# One refit for each study in use, in the order of `rank`. Gives the "details" of src/boot_refit.h,
# which are NA where it failed, and each refit's `k` and `status`.
partial_fits <- function(fit, scheme, rank, threads) {
  plan <- ranked_plan(fit, scheme, rank)
  result <- refit(fit, plan, "details", fit$k, threads)
  # How many of the `counted` rows each refit keeps.
  count <- function(counted) {
    counted <- counted[order(plan$rank)]
    if (scheme == "leave_out") sum(counted) - counted else cumsum(counted)
  }
  k <- count(rep(TRUE, fit$k))
  undetermined <- estimates_variances(fit) & count(has_peak(fit$problem)) == 0L &
    result$status != "ok"
  if (any(undetermined)) result <- with_common_effect(result, fit, plan, undetermined, threads)
  status <- result$status
  status[count(!is_not_significant(fit$problem)) == 0L] <- "not_unique"
  if (has_gaps(fit)) status[!gaps_identified(fit, scheme, rank, status == "ok")] <- "singular"
  fields <- lapply(result[names(result) != "status"], replace, status != "ok", NA)
  common <- undetermined | (estimates_variances(fit) & k <= n_slopes(fit))
  c(fields, list(k = k, status = replace(status, status == "ok" & common, "common_effect")))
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
