# A fit in words: its method, its input and its kind of interval.

describe_input <- function(fit) {
  without_value <- sum(!is_valued(fit))
  with_gaps <- count_incomplete(fit)
  details <- c(
    if (without_value > 0L) paste(without_value, "without a value"),
    if (with_gaps > 0L) paste(with_gaps, "with missing moderators")
  )
  rows <- length(fit$labels)
  c(
    Effects = describe_effects(fit),
    Studies = paste0(
      describe_count(fit), " used",
      if (fit$k < rows) paste0(" of ", rows, if (has_several_effects(fit)) " rows"),
      if (length(details) > 0L) paste0(" (", enumerate(details), ")")
    ),
    describe_routes(fit),
    Errors = if (!is.null(fit$structure$errors)) describe_errors(fit$structure$errors),
    Spread = if (has_spread_model(fit)) deparse1(fit$structure$spread$terms[[2L]]),
    Held = describe_held(fit),
    Tails = describe_kurtosis(fit),
    Selection = fit$selection$label
  )
}

describe_inference <- function(fit) {
  if (lacks_intervals(fit)) {
    return("No intervals: see the note on `cluster`.")
  }
  paste0(percent(fit$level), " intervals: ", describe_intervals(fit))
}
