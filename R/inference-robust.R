# The cluster-robust covariance, and what it cannot see.

# The sandwich takes only the slopes to be estimated, as the variances may be.
robust_method <- function(fit) {
  if (!needs_jackknife(fit)) "CR2" else fit$inference$jackknife %||% "jackknife"
}

needs_jackknife <- function(fit) has_gaps(fit) || !is.null(fit$selection)

describe_clusters <- function(fit, quote = identity) {
  paste(count_levels(fit$clusters), "levels of", quote(fit$clusters$name))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_inference.metaem_robust <- function(fit) {
  found <- sandwich(fit, coefficient_contrasts(fit))
  fit <- with_robust_vcov(fit, found)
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
joint_test.metaem_robust <- function(fit, contrasts) {
  test <- NextMethod()
  c(test[[1L]] * test[[2L]] / (test[[2L]] + nrow(contrasts) - 1), test[[2L]])
}
# nolint end

# `found` is from sandwich().
with_robust_vcov <- function(fit, found) {
  covariance <- matrix(found$vcov, n_slopes(fit))
  if (needs_jackknife(fit)) {
    jackknife <- cluster_changes(fit)
    covariance <- jackknife_vcov(jackknife$changes[, seq_len(n_slopes(fit)), drop = FALSE])
    fit$inference$jackknife <- if (jackknife$one_step) "one-step jackknife"
    fit <- note_failed_refits(fit, jackknife)
  }
  fit$inference$slopes_vcov <- covariance
  fit$inference$vcov <- to_coefficients(fit, covariance)
  fit
}

# From the `changes` without each cluster. Those that are unknown count as the others' average.
jackknife_vcov <- function(changes) {
  known <- changes[!is.na(rowSums(changes)), , drop = FALSE]
  crossprod(known) * if (nrow(known) > 1L) (nrow(changes) - 1) / nrow(known) else NA_real_
}

note_failed_refits <- function(fit, jackknife) {
  if (length(jackknife$failed) == 0L) {
    return(fit)
  }
  add_note(
    fit, warn, "jackknife_failed", "The model cannot be refitted without ",
    backtick(fit$clusters$name), " ",
    enumerate(double_quote(fit$clusters$levels[jackknife$failed])), ", so the jackknife ",
    if (anyNA(jackknife$changes)) "leaves that refit out" else "approximates that refit",
    ". The interval of whatever rests on those rows alone is too narrow."
  )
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
      ", whose error robust intervals cannot see, so they are too narrow or missing.",
      if (models_clusters(fit)) " Use test = \"t\"." else add_term_advice(fit)
    )
  }
  few <- which(coefficient_df(fit) < least_robust_df)
  if (length(few) == 0L) {
    return(fit)
  }
  advice <- if (!models_clusters(fit)) add_term_advice(fit)
  add_note(fit, warn, "few_df", few_df_note(enumerate(backtick(names[few]))), advice)
}

# Without it, test = "t" would ignore the clusters. A selection model takes no random term.
add_term_advice <- function(fit) {
  if (is.null(fit$selection)) {
    paste0(
      " For the model's own intervals, add (1 | ", fit$clusters$name, ") to the formula",
      if (identical(called_name(fit$call), "meta_classic")) " of meta_em()", "."
    )
  }
}

few_df_note <- function(subject) {
  paste0(
    "The robust test of ", subject, " has under ", least_robust_df, " df, so its p-value and ",
    "interval are not reliable: too few clusters inform it."
  )
}
