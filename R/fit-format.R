# Saved fits keep opening. Whatever takes a fit from the user begins with fit <- check_fit(fit).

# Raise it when a stored element changes meaning, and add a step to check_format().
fit_format_version <- 3L

# A network is refused, since its rows are arms and not effects. What can take one calls
# check_any_fit().
check_fit <- function(fit, name = "fit") {
  fit <- check_any_fit(fit, name)
  if (is_network(fit)) check_features(fit, "rows_as_effects")
  fit
}

check_any_fit <- function(fit, name = "fit") {
  if (missing(fit) || !inherits(fit, "metaem_fit")) {
    abort("bad_argument", backtick(name), " must be a fit from meta_em() or meta_classic().")
  }
  check_format(fit)
}

# The fit in the current format.
check_format <- function(fit) {
  if (!isTRUE(fit$format_version <= fit_format_version)) {
    abort("newer_format", "This fit was saved by a newer metaem. Update the package to use it.")
  }
  if (fit$format_version == fit_format_version || !inherits(fit, "metaem_fit")) {
    return(fit)
  }
  current <- if (fit$format_version == 1L) from_format_1(fit) else from_format_2(fit)
  current$format_version <- fit_format_version
  with_stored_inference(current)
}

# Format 1 spoke to the C core in numbered codes and by position. Every estimate is kept as it is.
from_format_1 <- function(fit) {
  statuses <- c("ok", "not_converged", "unbounded", "tau2_unbounded")
  fit$estimate$status <- statuses[[fit$estimate$status + 1L]]
  design <- c(fit$design, fit$problem["x"])
  design$shape <- do.call(new_shape, as.list(design$shape))
  moderators <- fit$moderators
  if (!is.null(moderators)) {
    moderators$terms <- with_collective_marked(moderators$terms, moderators$blanks)
  }
  fit$settings <- NULL
  with_design(with_saved_studies(fit, moderators = moderators), design)
}

# Format 2 kept its studies in the solver's order, and the layout among the parts of its structure.
from_format_2 <- function(fit) {
  old <- fit$structure
  fit$layout <- c(list(order = fit$design$order), old[setdiff(names(old), structure_parts)])
  fit$layout[c("parameters", "latents")] <- lapply(c("parameters", "latents"), function(name) {
    lapply(old$terms, `[[`, name)
  })
  fit$design[c("order", "log_scale", "log_sd")] <- list(NULL, NULL, fit$design$log_scale)
  fit$design <- c(fit$design, design_flags(fit$problem))
  fit["clusters"] <- list(unsorted_grouping(fit$clusters, fit))
  if (!is.null(old)) {
    fit$structure <- list(
      terms = lapply(old$terms, unsorted_grouping, fit), own = old$own,
      groupings = lapply(old$tiers, unsorted_grouping, fit),
      errors = unsorted_grouping(old$errors, fit)
    )
  }
  fit$parameters <- parameter_table(fit$structure, fit$model)
  fit$covariances <- term_covariances(fit, fit$estimate$parameters)
  with_saved_studies(fit)
}

structure_parts <- c("terms", "own", "errors", "tiers")

unsorted_grouping <- function(grouping, fit) {
  grouping$code <- from_solver(fit, grouping$code)
  if (!is.null(grouping[["z"]])) {
    grouping$z <- from_solver(fit, grouping$z)
    grouping$covariance <- covariance_asked(grouping)
  }
  grouping
}

with_saved_studies <- function(fit, ...) {
  studies <- new_studies(fit, used = sort(fit$used), ...)
  replace(fit, names(studies), unclass(studies))
}

# Like check_fit(), it returns the fit in the current format.
require_estimate <- function(fit, purpose) check_converged(check_fit(fit), purpose)
