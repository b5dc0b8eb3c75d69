# Makes a formula's variables mean for new rows what they meant for the fitted ones.

# `variables` are the data's columns that the terms name, for all `size` rows. The result's
# attribute "collective" names the variables that still depend on rows other than their own.
portable_terms <- function(terms, variables, size) {
  calls <- attr(terms, "predvars")
  computed <- which(vapply(calls, is.call, NA))
  env <- environment(terms)
  if (length(computed) > 0L) variables <- with_loose_variables(variables, terms, size)
  # A term such as sample(x) must not move the user's random numbers on by being tried.
  for (i in computed) keeping_seed({
    fixed <- with_fixed_summaries(calls[[i]], variables, env, size)
    if (is_row_by_row(fixed, variables, env, size)) {
      calls[[i]] <- fixed
    } else if (!is_row_by_row(calls[[i]], variables, env, size)) {
      name <- deparse1(attr(terms, "variables")[[i]])
      attr(terms, "collective") <- c(attr(terms, "collective"), name)
    }
    calls[[i]] <- with_packages_named(calls[[i]], env)
  })
  attr(terms, "predvars") <- calls
  terms
}

# Adds the vectors with a value for each row that the formula finds outside the data.
with_loose_variables <- function(variables, terms, size) {
  names <- setdiff(all.vars(terms), names(variables))
  loose <- lapply(stats::setNames(nm = names), get0, environment(terms))
  c(variables, Filter(function(x) is.atomic(x) && NROW(x) == size, loose))
}

# NULL for a part of a call that means nothing on its own.
value_or_null <- function(call, variables, env) {
  tryCatch(suppressWarnings(eval(call, variables, env)), error = function(error) NULL)
}

# In I(x - mean(x)) the mean becomes a number, as does the limit in I(x > limit), and an inner
# scale(x) gets its centre. R does this only for the outermost call.
with_fixed_summaries <- function(call, variables, env, size) {
  for (i in open_arguments(call)) {
    value <- value_or_null(call[[i]], variables, env)
    if (is.null(value) || !is.atomic(value)) next
    if (NROW(value) != size) {
      call[[i]] <- value
    } else if (is.call(call[[i]])) {
      inner <- with_fixed_summaries(call[[i]], variables, env, size)
      call[[i]] <- stats::makepredictcall(value, inner)
    }
  }
  call
}

# The places of the arguments that may be summaries. Some functions do not evaluate theirs in the
# usual way, and which() gives row numbers.
open_arguments <- function(call) {
  is_open <- function(x) is.language(x) && operator_of(x) != "which"
  if (!operator_of(call) %in% c("$", "@", "::", "function", "with", "~")) {
    setdiff(which(vapply(call, is_open, NA)), 1L)
  }
}

# Whether the rows at its ends and extremes, each taken alone, get the values that they have among
# all. With rank(x) they do not. A call that fails on one row will say so itself.
is_row_by_row <- function(call, variables, env, size) {
  all_rows <- value_or_null(call, variables, env)
  row_of <- function(x, row) if (length(dim(x)) == 2L) rows_of(x, row) else x[row]
  agrees <- function(row) {
    among <- as.vector(row_of(all_rows, row))
    alone <- as.vector(value_or_null(call, lapply(variables, row_of, row), env))
    is.null(alone) || identical(alone, among) || isTRUE(all.equal(alone, among))
  }
  all(vapply(probe_rows(all_rows, size), agrees, NA))
}

probe_rows <- function(values, size) {
  ranks <- if (is.atomic(values) && length(values) > 0L) xtfrm(values[seq_len(size)])
  unique(c(1L, size, which.min(ranks), which.max(ranks)))
}

# A fit in format 1 has neither its summaries nor its data, so its terms are tried on made-up rows.
with_collective_marked <- function(terms, blanks) {
  made_up <- c(1, 2, 4, 8, 16)
  size <- length(made_up)
  variables <- lapply(blanks, function(x) if (is.numeric(x)) made_up else x[seq_len(size)])
  calls <- as.list(attr(terms, "predvars"))[-1L]
  alone <- keeping_seed(vapply(calls, is_row_by_row, NA, variables, environment(terms), size))
  names <- vapply(as.list(attr(terms, "variables"))[-1L], deparse1, "")
  structure(terms, collective = if (!all(alone)) names[!alone])
}

warn_if_collective <- function(terms) {
  names <- attr(terms, "collective")
  if (length(names) > 0L) {
    warn(
      "collective_term", enumerate(backtick(names)), " depends on all the rows that it is given, ",
      "so it may mean something else for new rows than in the fit. Compute it as a column of the ",
      "data, and refit."
    )
  }
}

# ns() becomes splines::ns(), so that a saved fit predicts where splines is not attached.
with_packages_named <- function(call, env) {
  for (i in which(vapply(call, is.call, NA))) call[[i]] <- with_packages_named(call[[i]], env)
  name <- if (is.name(call[[1L]])) as.character(call[[1L]])
  home <- if (!is.null(name)) environment(get0(name, env, mode = "function") %||% list)
  if (isNamespace(home) && !isBaseNamespace(home) && name %in% getNamespaceExports(home)) {
    call[[1L]] <- call("::", as.name(getNamespaceName(home)), call[[1L]])
  }
  call
}
