# Where too few clusters inform a coefficient, the default takes the model's covariance. The robust
# one stays as its rival (inference-wider.R) for each contrast that enough clusters do inform.

# With `cluster` alone, or one wider than every random term, the model would ignore the clusters.
models_clusters <- function(fit) {
  groupings <- c(fit$structure$terms, list(fit$structure$errors))
  any(vapply(groupings, count_levels, 0L) == count_levels(fit$clusters))
}

# Of a result of sandwich(), whether each contrast's robust test can be trusted.
is_reliable <- function(found) {
  (found$df >= least_robust_df & found$share >= least_seen_share) %in% TRUE
}

# The default fit with the model's inference; NULL if it keeps the robust one.
with_few_clusters <- function(fit) {
  if (!is_robust(fit) || !fit$converged || !models_clusters(fit)) {
    return(NULL)
  }
  found <- sandwich(fit, coefficient_contrasts(fit))
  weak <- !is_reliable(found) & !is_aliased(fit)
  model <- if (any(weak)) under_model(fit)
  if (is.null(model)) {
    return(NULL)
  }
  model$inference$asked <- "auto"
  if (any(is_reliable(found))) {
    # A refit fails without a cluster that some coefficient rests on, which has its own warning.
    robust <- suppressWarnings(with_robust_vcov(fit, found), classes = "metaem_jackknife_failed")
    robust <- with_own_df(robust, replace(found$df, weak, NA))$inference
    class(robust) <- c("metaem_reliable", class(robust))
    model$inference[c("rival", "rival_inference")] <- list("robust", robust)
    class(model$inference) <- c("metaem_few_clusters", "metaem_wider", class(model$inference))
  }
  note_few_clusters(model, weak, weak & !(found$share >= least_seen_share) %in% TRUE)
}

# NULL if the variances are too poorly determined for Satterthwaite's df.
under_model <- function(fit) {
  fit$inference <- wald_inference(fit, if (estimates_variances(fit)) "t" else "z")
  tryCatch(complete_inference(fit), metaem_singular = function(error) NULL)
}

note_few_clusters <- function(fit, weak, single) {
  named <- function(which) enumerate(backtick(names(fit$coefficients)[which]))
  clusters <- backtick(fit$clusters$name)
  if (any(single)) {
    fit <- add_note(
      fit, warn, "single_cluster", "The estimate of ", named(single), " rests in part on a single ",
      "level of ", clusters, ", so its interval is the model's, and no other level can check it."
    )
  }
  if (!any(weak & !single)) {
    return(fit)
  }
  add_note(
    fit, inform, "few_clusters", "Too few levels of ", clusters, " inform ", named(weak & !single),
    " for a robust test (under ", least_robust_df, " df), so the model's covariance is used."
  )
}

has_robust_rival <- function(fit) inherits(fit$inference, "metaem_few_clusters")

# nolint start: object_name_linter, object_length_linter.
#' @export
dependent_df.metaem_reliable <- function(fit, contrasts) {
  found <- sandwich(fit, contrasts)
  replace(found$df, !is_reliable(found), NA)
}

#' @export
describe_intervals.metaem_few_clusters <- function(fit) {
  rival <- as_rival(fit)
  robust <- names(fit$coefficients)[which(is_rival_wider(fit))]
  paste0(
    describe_intervals.metaem_dependent(fit),
    if (length(robust) > 0L) {
      paste0("; robust (", robust_method(rival), ") for ", enumerate(robust), ", as that is wider")
    }
  )
}
# nolint end
