# Saved fits keep opening. Whatever takes a fit from the user begins with fit <- check_fit(fit).

# Raise it when a stored element changes meaning, and add a step to check_format().
fit_format_version <- 2L

check_fit <- function(fit, name = "fit") {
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
  if (fit$format_version == 1L && inherits(fit, "metaem_fit")) from_format_1(fit) else fit
}

# Format 1 spoke to the C core in numbered codes and by position. Every estimate is kept as it is.
from_format_1 <- function(fit) {
  statuses <- c("ok", "not_converged", "unbounded", "tau2_unbounded")
  fit$estimate$status <- statuses[[fit$estimate$status + 1L]]
  design <- c(fit$design, fit$problem["x"])
  design$shape <- do.call(new_shape, as.list(design$shape))
  if (!is.null(fit$moderators)) {
    fit$moderators$terms <- with_collective_marked(fit$moderators$terms, fit$moderators$blanks)
  }
  fit$settings <- NULL
  fit$format_version <- 2L
  with_design(fit, design)
}
