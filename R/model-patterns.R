# Random terms such as ar1(0 + time | study), whose correlations follow from one parameter. Such a
# term has `times`: each row's place `at` among them, and their `labels` and `position`s. Positions
# are in the `unit` of time to which the core's correlation applies.

# What coded_term() gives for these. With one variance, the only column is a constant.
patterned_term <- function(term, fit) {
  frame <- term$slopes$frame
  if (length(frame) != 1L || is.matrix(frame[[1L]])) refuse_pattern(term$pattern)
  if (!is.null(term$related)) check_features(fit, "related_pattern")
  term$covariance <- term$pattern
  term$times <- coded_times(term, frame[[1L]], names(frame), fit)
  columns <- names(frame)
  term$z <- matrix(1, fit$k)
  if (type_of(term)$unequal) {
    columns <- paste0(columns, term$times$labels)
    check_limit(
      "random_parameters", length(columns) + 1, paste0(term$pattern, "() has"), "parameters",
      paste0("For one variance, use ", substring(term$pattern, 2L), "().")
    )
    term$z <- diag(length(columns))[term$times$at, , drop = FALSE]
  }
  colnames(term$z) <- columns
  c(term, list(components = paste(columns, "|", term$name), basis = diag(length(columns))))
}

coded_times <- function(term, values, name, fit) {
  refuse <- function(bad, ...) refuse_studies(bad, used_labels(fit), name, ...)
  refuse(
    is.na(values[fit$used]) | values[fit$used] %in% c(Inf, -Inf, ""),
    paste0("is missing in ", term$pattern, "()"),
    "Fill it in, or leave such rows out with `subset`."
  )
  steps <- time_steps(values, name, term$pattern)[fit$used]
  position <- sort(unique(steps))
  at <- match(steps, position)
  cells <- pair_codes(term$code, at)
  if (type_of(term)$map == "autoregressive") {
    refuse(
      duplicated(cells), paste("is repeated within a level of", backtick(term$name)),
      paste0(term$pattern, "() needs one row a time. Average such rows, or group them apart.")
    )
  }
  order <- order(term$code, steps)
  gaps <- diff(steps[order])[diff(term$code[order]) == 0L]
  unit <- if (term$pattern == "car1" && length(gaps) > 0L) min(gaps) else 1
  list(
    name = name, at = at, position = (position - position[[1L]]) / unit, unit = unit,
    labels = as.character(values[fit$used][match(seq_along(position), at)]), cells = cells
  )
}

# Numbers for car1(), and otherwise ranks. A factor's empty level is still a step.
time_steps <- function(values, name, pattern) {
  numbers <- if (is.factor(values)) as.character(values) else values
  numbers <- suppressWarnings(as.double(numbers))
  are_numbers <- identical(is.na(numbers), as.vector(is.na(values)))
  if (pattern == "car1" && !are_numbers) {
    abort("bad_term", "car1() needs numbers, but ", backtick(name), " holds text. Convert it.")
  }
  if (endsWith(pattern, "ar1") && !are_numbers && !is.factor(values)) {
    abort(
      "bad_term", backtick(name), " is text, so ", pattern, "() cannot know its order. Make it a ",
      "factor with its levels in order of time."
    )
  }
  if (pattern == "car1") {
    return(numbers)
  }
  as.integer(if (is.factor(values)) values else factor(if (are_numbers) numbers else values))
}

note_unequal_steps <- function(fit, terms) {
  for (term in Filter(function(term) term$covariance %in% c("ar1", "har1"), terms)) {
    steps <- diff(suppressWarnings(as.double(term$times$labels))) / diff(term$times$position)
    if (isTRUE(any(abs(steps - steps[1L]) > 1e-8 * abs(steps[1L])))) {
      fit <- add_note(
        fit, inform, "unequal_steps", term$covariance, "() takes the values of ",
        backtick(term$times$name), " as equal steps. To use their distances, write car1()."
      )
    }
  }
  fit
}

# The correlations of the times at places `a` and `b`, for the core's `rho`.
time_correlations <- function(term, rho, a, b) {
  lag <- abs(term$times$position[a] - term$times$position[b])
  rho^(if (type_of(term)$map == "exchangeable") lag > 0 else lag)
}

pattern_covariance <- function(term, values) {
  n <- ncol(term$z)
  rho <- values[[n + 1L]]
  covariance <- matrix(values[[1L]])
  if (type_of(term)$unequal) {
    correlations <- outer(seq_len(n), seq_len(n), function(a, b) time_correlations(term, rho, a, b))
    covariance <- tcrossprod(values[seq_len(n)]) * correlations
  }
  structure(covariance, rho = rho)
}

least_correlation <- function(term) {
  switch(term$covariance, car1 = 0, ar1 = , har1 = -1, -1 / max(length(term$times$labels) - 1, 1))
}

fills_rows <- function(term) is_patterned(term) && anyDuplicated(term$times$cells) == 0L

# The rows `a` and `b` of each pair that share a code, with b no later than a.
pairs_within <- function(code) {
  order <- order(code)
  rank <- sequence(tabulate(code))
  list(a = rep(order, rank), b = order[sequence(rank, seq_along(rank) - rank + 1L)])
}

# How the covariance of each pair of rows moves with each parameter, at a typical point.
pair_changes <- function(term, pairs) {
  a <- term$z[pairs$a, , drop = FALSE]
  b <- term$z[pairs$b, , drop = FALSE]
  changes <- if (is_patterned(term)) {
    rho <- 0.6^(1 / max(stats::median(diff(term$times$position)), 1, na.rm = TRUE))
    at <- function(rho) time_correlations(term, rho, term$times$at[pairs$a], term$times$at[pairs$b])
    cbind((a + b) * at(rho), at(rho) - at(rho^2))
  } else {
    places <- parameter_places(term)
    a[, places[, 1L], drop = FALSE] * b[, places[, 2L]] + b[, places[, 1L]] * a[, places[, 2L]]
  }
  changes * (term$code[pairs$a] == term$code[pairs$b])
}

# Refuses a pattern that its rows cannot determine, alone or beside the terms within its levels.
check_pattern <- function(term, terms, fit) {
  inner <- Filter(\(x) is.null(x$related) && lies_within(x$code, term$code), terms)
  pairs <- pairs_within(term$code)
  is_determined <- function(terms) {
    changes <- do.call(cbind, lapply(terms, function(one) {
      pair_changes(one, pairs)[, !term_parameters(one, 0L)$name %in% names(fit[["fixed"]])]
    }))
    qr(changes)$rank == ncol(changes)
  }
  if (is_determined(inner)) {
    return(invisible())
  }
  if (is_determined(list(term))) abort("bad_term", confusion_fault(inner))
  abort(
    "bad_term", "No level of ", backtick(term$name), " has two values of ",
    backtick(term$times$name), ", so their correlation cannot be estimated. Hold it with fixed = ",
    "c(", backtick(rho_name(term)), " = 0.5), or remove the term."
  )
}

rho_name <- function(term) paste("rho |", term$name)

# The term's columns for new data.
new_term_columns <- function(term, newdata) {
  if (has_one_variance(term)) {
    return(matrix(1, nrow(newdata)))
  }
  if (!is_patterned(term)) {
    return(new_model_matrix(term$slopes, newdata))
  }
  frame <- in_argument("`newdata`", moderator_frame(term$slopes$terms, newdata, nrow(newdata)))
  at <- match(as.character(frame[[1L]]), term$times$labels)
  if (length(at) != nrow(newdata) || any(is.na(at) & !is.na(frame[[1L]]))) {
    abort(
      "bad_argument", "`newdata` must give ", backtick(term$times$name), " a value that has a ",
      "variance in the fit: ", enumerate(term$times$labels), "."
    )
  }
  diag(ncol(term$z))[at, , drop = FALSE]
}

has_one_variance <- function(term) {
  is_scalar_term(term) || (is_patterned(term) && !type_of(term)$unequal)
}
