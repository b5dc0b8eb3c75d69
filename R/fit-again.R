# Fits that are derived from another: the same estimator and test, on other studies or moderators.

# The rows `used`, with `moderators` as from gather_moderators(); `...` changes options. What the
# fit has to say is left in its notes.
fit_again <- function(fit, used = fit$used, moderators = NULL, ...) {
  parts <- c(unclass(fit), class = class(fit)[[1L]])
  changes <- list(
    used = sort(used), notes = NULL, moderators = moderators,
    auxiliary = if (!is.null(moderators)) fit$auxiliary[gathered_parts], ...
  )
  parts[names(changes)] <- changes
  # Fewer studies may leave a range of the selection model empty.
  selected <- function() apply_selection(parts, parts$selection, parts)
  withCallingHandlers(
    fit_studies(if (is.null(parts$selection)) parts else selected(), parts),
    metaem_message = function(message) {
      if (!inherits(message, "metaem_progress")) invokeRestart("muffleMessage")
    },
    metaem_warning = function(warning) invokeRestart("muffleWarning")
  )
}

gathered_parts <- c("terms", "frame", "blanks")

# The fit's moderators and one more, which has a value for each label.
add_moderator <- function(fit, name, values) {
  old <- fit$moderators$terms %||% ~1
  terms <- stats::terms(stats::update(old, call("~", call("+", quote(.), as.name(name)))))
  frame <- fit$moderators$frame %||% data.frame(row.names = seq_along(values))
  frame[[name]] <- values
  attr(frame, "terms") <- terms
  list(terms = terms, frame = frame)
}

# Estimators that take no moderators, or need raw data, give way to inverse-variance weights.
as_regression <- function(fit) {
  if (!fit$method %in% c("likelihood", "DL", "HE", "PM", "available")) {
    fit$method <- if (fit$model == "random") "DL" else "likelihood"
  }
  fit
}

# Values for the studies in use, as a column with a row for each label.
spread_rows <- function(fit, values) values[match(seq_along(fit$labels), fit$used)]

require_pooled <- function(fit, what) {
  if (!is_intercept_only(fit)) {
    abort(
      "unsupported", what, " needs one pooled effect, but this fit has moderators. ",
      "Use update(fit, ~ ", deparse1(with_random_terms(1, random_terms_of(fit$formula))), ")."
    )
  }
}
