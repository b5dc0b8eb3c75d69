# The cluster-robust covariance, and what it cannot see.

is_robust <- function(fit) applied_kind(fit) == "robust"

# The sandwich takes only the slopes to be estimated, as the variances may be.
robust_method <- function(fit) if (has_gaps(fit) || !is.null(fit$selection)) "jackknife" else "CR2"

describe_clusters <- function(fit, quote = identity) {
  paste(count_levels(fit$clusters), "levels of", quote(fit$clusters$name))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_inference.metaem_robust <- function(fit) {
  found <- sandwich(fit, coefficient_contrasts(fit))
  covariance <- switch(robust_method(fit),
    jackknife = jackknife_vcov(fit), CR2 = matrix(found$vcov, n_slopes(fit))
  )
  fit$inference$slopes_vcov <- covariance
  fit$inference$vcov <- to_coefficients(fit, covariance)
  note_weak_clusters(with_own_df(fit, found$df), found$share)
}

#' @export
dependent_df.metaem_robust <- function(fit, contrasts) sandwich(fit, contrasts)$df

# Hotelling's T-squared on df is a multiple of F on df - q + 1.
#' @export
joint_df.metaem_robust <- function(fit, contrasts) {
  independent <- independent_contrasts(fit, contrasts)
  df <- dependent_df(fit, list(independent)) - ncol(independent) + 1
  if (isTRUE(df > 0)) df else NA_real_
}

#' @export
joint_test.metaem_robust <- function(fit, columns) {
  test <- NextMethod()
  c(test[[1L]] * test[[2L]] / (test[[2L]] + length(columns) - 1), test[[2L]])
}
# nolint end

# Of the slopes, or of another `field` of refit() whose estimate is `centre`.
jackknife_vcov <- function(fit, field = "slopes", centre = internal_slopes(fit)) {
  count <- count_levels(fit$clusters)
  result <- refit(fit, ranked_plan(fit, "leave_out", fit$clusters$code), "estimates", count)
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

has_few_df <- function(fit, df) is_robust(fit) && isTRUE(df < least_robust_df)

# A variance that is short by less than this moves an SE by under 3%.
least_seen_share <- 0.95

note_weak_clusters <- function(fit, share) {
  names <- names(fit$coefficients)
  unknown <- is.na(coefficient_df(fit)) & !is_aliased(fit)
  fit$inference$vcov[unknown, ] <- fit$inference$vcov[, unknown] <- NA
  partial <- which(unknown | share < least_seen_share)
  if (length(partial) > 0L) {
    fit <- add_note(
      fit, warn, "single_cluster", "The estimate of ", enumerate(backtick(names[partial])),
      " rests in part on a single level of ", backtick(fit$clusters$name),
      ", whose error robust intervals cannot see, so they are too narrow or missing. ",
      "Use test = \"t\"."
    )
  }
  few <- which(coefficient_df(fit) < least_robust_df)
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
