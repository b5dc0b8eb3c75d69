# How a response from binary() answers the generics of response-generics.R and counts.R.
# nolint start: object_name_linter, object_length_linter.

#' @export
likelihoods_of.metaem_binary <- function(response) {
  c("normal", if (attr(response, "measure") == "OR") "exact")
}

#' @export
has_result.metaem_binary <- function(response) !is.na(response$least)

#' @export
count_rows.metaem_binary <- function(response) {
  list(
    family = rep("hypergeometric", nrow(response)), events = response$events1, n1 = response$n1,
    events2 = response$events2, n2 = response$n2
  )
}

#' @export
response_problem.metaem_binary <- function(response, used, likelihood) {
  problem <- NextMethod()
  if (isTRUE(attr(response, "zeros")$by_table)) with_tables(problem, response, used) else problem
}

# nolint end

as_peto <- function(response) {
  columns <- c(.subset(response, table_columns), measure = "PETO")
  build_binary(columns, seq_len(nrow(response)))
}

with_tables <- function(problem, response, used) {
  zeros <- attr(response, "zeros")
  padded <- zeros$revman && attr(response, "measure") != "RD"
  add <- if (padded) zeros$add * (response$least[used] == 0) else 0
  problem$family[] <- "table"
  c(problem, Map(function(x, cells) x[used] + cells * add, .subset(response, table_columns), 1:2))
}
