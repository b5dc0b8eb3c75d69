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

#' @export
suit_studies.metaem_binary <- function(studies, method) {
  if (method == "peto") studies$response <- as_peto(studies$response)
  response <- studies$response
  measure <- attr(response, "measure")
  idle <- is.na(response$yi) | (method %in% c("exact", "mh") & is_uninformative(response, measure))
  studies <- leave_out(studies, idle[studies$used], "for having no events, or only events", inform)
  if (method == "exact") {
    return(suit_studies.metaem_counts(studies, method))
  }
  if (method == "mh") {
    return(suit_mantel(studies))
  }
  studies <- note_zero_cells(studies, attr(response, "zeros")$add)
  if (measure == "PETO") studies else note_sparse(studies, sparse_advice(studies, measure))
}

# nolint end

sparse_advice <- function(studies, measure) {
  formula <- studies$formula
  if (measure == "OR") {
    return(paste0("Use ", exact_call(studies), "."))
  }
  exact <- "binary(measure = \"OR\") with likelihood = \"exact\""
  if (identical(helper_name(formula[[2L]]), "binary")) {
    formula[[2L]] <- match.call(binary, formula[[2L]])
    formula[[2L]]$measure <- NULL
    exact <- exact_call(studies, formula)
  }
  paste0("Use meta_classic(method = \"mh\"), or for odds ratios ", exact, ".")
}
