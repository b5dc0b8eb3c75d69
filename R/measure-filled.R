# A response with the rows that trim and fill adds answers for those, and leaves the real ones to
# its other classes.

# nolint start: object_name_linter, object_length_linter.

#' @export
normal_effects.metaem_filled <- function(response) {
  real <- NextMethod()
  list(y = or_else(response$filled_y, real$y), v = or_else(response$filled_v, real$v))
}

#' @export
null_variances.metaem_filled <- function(response) or_else(response$filled_null, NextMethod())

#' @export
response_problem.metaem_filled <- function(response, used, likelihood) {
  problem <- NextMethod()
  normal <- response_problem.metaem_response(response, used, "normal")
  added <- !is.na(response$filled_y[used])
  for (name in names(normal)) {
    problem[[name]] <- ifelse(added, normal[[name]], problem[[name]] %||% NA)
  }
  problem
}

# nolint end
