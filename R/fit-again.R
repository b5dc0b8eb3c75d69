# Fits that are derived from another: the same estimator and test, on other studies or moderators.

# The rows `used`, with `moderators` as from gather_moderators(). `...` replaces options, or other
# elements of the studies. What the fit has to say is left in its notes.
fit_again <- function(fit, used = fit$used, moderators = NULL, ...) {
  spec <- c(list(...), list(class = class(fit)[[1L]], test = test_of(fit)), fit)
  studies <- new_studies(
    spec, used = sort(used), notes = NULL, moderators = moderators,
    auxiliary = if (!is.null(moderators)) fit$auxiliary
  )
  withCallingHandlers(
    {
      # Fewer studies may leave a range of the selection model empty.
      if (!is.null(spec$selection)) studies <- apply_selection(studies, spec$selection, spec)
      fit_studies(studies, spec, as_typed = FALSE)
    },
    metaem_message = function(message) {
      if (!inherits(message, "metaem_progress")) invokeRestart("muffleMessage")
    },
    metaem_warning = function(warning) invokeRestart("muffleWarning")
  )
}

# With no moderators, the available-case estimator is Hedges'.
without_moderators <- function(fit) {
  fit_again(fit, method = if (fit$method == "available") "HE" else fit$method)
}

# Enough to tell one fit from another.
fit_signature <- function(fit) {
  unname(c(fit$k, fit$coefficients, diag(coefficient_vcov(analytic(fit)))))
}

# Estimators that take no moderators, or need raw data, give way to inverse-variance weights.
as_regression <- function(fit) {
  if (!fit$method %in% c("likelihood", moment_methods, "available")) {
    fit$method <- if (fit$model == "random") "DL" else "likelihood"
  }
  fit
}

# The values, for the studies in use, of an argument that is evaluated in the fit's data. Those
# of `groups` may be missing, and a labelled code stands for its label.
study_variable <- function(fit, expression, env, name, groups = FALSE) {
  plain <- if (groups) value_labels else unlabelled
  values <- plain(in_argument(backtick(name), eval(expression, fit$data, env)))
  if (is.null(values)) {
    return(NULL)
  }
  if (is.character(values) && length(values) == 1L && values %in% names(fit$data)) {
    values <- plain(fit$data[[values]])
  }
  if (!is.atomic(values) || !length(values) %in% c(fit$size, length(fit$rows))) {
    abort(
      "length", backtick(name), " must be a column of the fit's data, or give one value for each ",
      "of the ", fit$size, " studies."
    )
  }
  if (length(values) == fit$size) values <- values[fit$rows]
  values <- values[fit$used]
  refuse_studies(
    is.na(values) & !groups, used_labels(fit), name, "is missing",
    "Fill it in, or refit without such studies."
  )
  values
}
