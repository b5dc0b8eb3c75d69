# The moderator on a bubble plot's axis, and the fitted mean along it.

# Its `name`, its `values` for each row of the data, and the columns of the model frame it `moves`.
# A term such as log(dose) is an axis of its own unless other terms share its variables.
bubble_moderator <- function(fit, name) {
  frame <- fit$moderators$frame
  if (length(frame) == 0L) {
    abort("unsupported", "A bubble plot needs a moderator. Add one to the formula, as in ~ year.")
  }
  uses <- lapply(as.list(attr(fit$moderators$terms, "variables"))[-1L], all.vars)
  variables <- raw_variables(fit)
  uses <- lapply(uses, intersect, names(variables))
  alone <- vapply(seq_along(frame), function(j) {
    !is.matrix(frame[[j]]) && !any(uses[[j]] %in% unlist(uses[-j]))
  }, NA)
  choices <- unique(unlist(lapply(seq_along(frame), function(j) {
    c(names(frame)[j][alone[[j]]], uses[[j]])
  })))
  if (length(choices) == 0L) {
    abort("unsupported", "No moderator is a single variable. Give them as columns of `data`.")
  }
  name <- check_choice(name %||% choices[[1L]], choices, "moderator")
  if (name %in% names(frame)[alone]) {
    return(list(name = name, values = unlabelled(frame[[name]]), moves = NULL))
  }
  moves <- which(vapply(uses, function(used) name %in% used, NA))
  list(name = name, values = variables[[name]], moves = moves, variables = variables)
}

# The plain variables behind the terms, for each row of the data.
raw_variables <- function(fit) {
  terms <- fit$moderators$terms
  frame <- as.list(fit$moderators$frame)
  in_data <- Filter(function(x) length(x) == fit$size, data_variables(terms, fit$data))
  variables <- c(lapply(in_data, `[`, fit$rows), frame[intersect(names(frame), all.vars(terms))])
  Filter(Negate(is.matrix), variables[!duplicated(names(variables))])
}

# The mean of the model's columns over the studies, had they all had each value in `at`.
fitted_curve <- function(fit, moderator, at, level) {
  used <- fit$used
  x <- do.call(rbind, lapply(seq_along(at), function(i) {
    colMeans(columns_at(fit, moderator, used, at[i]), na.rm = TRUE)
  }))
  if (anyNA(fit$moderators$x)) {
    # Where values are missing at random, the observed mean is biased and the estimated one is not.
    held <- which(apply(x, 2L, function(column) all(column == column[[1L]])))
    x[, held] <- rep(moderator_moments(fit)$mean[held], each = nrow(x))
  }
  if (!has_prior(fit)) fit <- with_interval(fit, "wald")
  predict_at(fit, x, level)[c("estimate", "lower", "upper", "pi_lower", "pi_upper")]
}

columns_at <- function(fit, moderator, used, value) {
  model <- fit$moderators
  frame <- rows_of(model$frame, used)
  if (is.null(moderator$moves)) frame[[moderator$name]] <- rep(value, length(used))
  for (j in moderator$moves) frame[[j]] <- term_at(fit, moderator, j, used, value)
  for (name in names(model$xlevels)) frame[[name]] <- factor(frame[[name]], model$xlevels[[name]])
  stats::model.matrix(model$terms, frame, contrasts.arg = model$contrasts)
}

# The studies' own values are evaluated alongside. If they come out changed, the term depends on the
# whole column, as rank(x) does, and has no value at a new point.
term_at <- function(fit, moderator, j, used, value) {
  terms <- fit$moderators$terms
  size <- length(fit$labels)
  variables <- lapply(moderator$variables, `[`, c(seq_len(size), used))
  variables[[moderator$name]][-seq_len(size)] <- value
  column <- in_argument(
    "the moderators", eval(attr(terms, "predvars")[[j + 1L]], variables, environment(terms))
  )
  part <- function(rows) if (is.matrix(column)) rows_of(column, rows) else column[rows]
  if (!isTRUE(all.equal(as.vector(part(seq_len(size))), as.vector(fit$moderators$frame[[j]])))) {
    abort(
      "unsupported", backtick(names(fit$moderators$frame)[[j]]), " cannot be evaluated at new ",
      "values of ", backtick(moderator$name), ". Compute it as a column of the data, and refit."
    )
  }
  part(-seq_len(size))
}
