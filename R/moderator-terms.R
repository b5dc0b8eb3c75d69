# Makes a formula's variables mean for new rows what they meant for the fitted ones.

# `variables` are the data's columns that the terms name, for all `size` rows. The result's
# attribute "collective" names the variables that still depend on rows other than their own.
portable_terms <- function(terms, variables, size) {
  calls <- attr(terms, "predvars")
  computed <- which(vapply(calls, is.call, NA))
  env <- environment(terms)
  for (i in computed) {
    calls[[i]] <- with_packages_named(with_fixed_summaries(calls[[i]], variables, env, size), env)
    if (!is_row_by_row(calls[[i]], variables, env, size)) {
      attr(terms, "collective") <- c(
        attr(terms, "collective"), deparse1(attr(terms, "variables")[[i]])
      )
    }
  }
  attr(terms, "predvars") <- calls
  terms
}

# NULL for a part of a call that means nothing on its own, such as the body of a function.
value_or_null <- function(call, variables, env) {
  tryCatch(suppressWarnings(eval(call, variables, env)), error = function(error) NULL)
}

# In I(x - mean(x)) the mean becomes a number, and an inner scale(x) gets its centre. R does this
# only for the outermost call.
with_fixed_summaries <- function(call, variables, env, size) {
  for (i in which(vapply(call, is.call, NA) & seq_along(call) > 1L)) {
    if (!any(all.vars(call[[i]]) %in% names(variables))) next
    value <- value_or_null(call[[i]], variables, env)
    if (is.null(value) || !is.atomic(value)) next
    call[[i]] <- if (NROW(value) == size) {
      stats::makepredictcall(value, with_fixed_summaries(call[[i]], variables, env, size))
    } else {
      value
    }
  }
  call
}

# Whether a few rows, each taken alone, get the values that they have among all. rank(x) does not.
is_row_by_row <- function(call, variables, env, size) {
  all_rows <- value_or_null(call, variables, env)
  row_of <- function(x, row) if (length(dim(x)) == 2L) rows_of(x, row) else x[row]
  for (row in unique(c(1L, (size + 1L) %/% 2L, size))) {
    among <- as.vector(row_of(all_rows, row))
    alone <- as.vector(value_or_null(call, lapply(variables, row_of, row), env))
    comparable <- length(alone) == length(among) && !identical(alone, among)
    if (comparable && !isTRUE(all.equal(alone, among))) {
      return(FALSE)
    }
  }
  TRUE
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
