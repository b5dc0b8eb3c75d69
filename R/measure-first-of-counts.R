# The exact likelihood for first_of(effects, counts), row by row: the counts stand in where there is
# no effect or they reproduce it, and every other effect stays a normal row.

# `filled` is the result of fill_rows(), and `counts` the last of its parts on the same rows.
with_counts <- function(filled, counts) {
  if (!inherits(counts, "metaem_counts") || !"exact" %in% likelihoods_of(counts)) {
    return(filled)
  }
  route <- count_sources(filled, counts)
  known <- route %in% known_variance_sources
  if (all(known | !has_result(counts))) {
    filled$route <- route
    return(filled)
  }
  counts <- reverse_counts(counts, which(route == "reversed"))
  counts$yi[known] <- filled$yi[known]
  counts$vi[known] <- filled$vi[known]
  counts$route <- route
  class(counts) <- c("metaem_partly_counted", class(counts))
  counts
}

count_sources <- function(filled, counts) {
  reversed <- opposite_signs(filled$yi, counts$yi)
  error <- pmax(rounding_error(filled$vi), 2 * sqrt(filled$vi) * rounding_error(sqrt(filled$vi)))
  error <- pmin(error, variance_allowance * filled$vi)
  route <- ifelse(reversed, "reversed", "reproduced")
  route[which(!same_magnitude(filled$vi, counts$vi, error))] <- "other_variance"
  route[which(!same_magnitude(filled$yi, counts$yi))] <- "other_effect"
  route[reversed & attr(counts, "measure") == "IRLN"] <- "other_effect" # a rate has no reverse
  route[is.na(counts$yi)] <- "no_raw"
  replace(route, filled$route != "first" | !has_result(filled), "raw")
}

# Two groups change places, and the events of one group with its non-events.
reverse_counts <- function(counts, rows) {
  counts$yi[rows] <- -counts$yi[rows]
  if (has_all(counts, "events")) counts$events[rows] <- (counts$n - counts$events)[rows]
  for (pair in list(c("events1", "events2"), c("n1", "n2"), c("time1", "time2"))) {
    both <- if (has_all(counts, pair)) .subset(counts, pair)
    for (i in seq_along(both)) counts[[pair[[i]]]][rows] <- both[[3L - i]][rows]
  }
  counts
}

# nolint start: object_name_linter, object_length_linter.

#' @export
has_result.metaem_partly_counted <- function(response) {
  has_known_variance(response) | NextMethod()
}

#' @export
response_problem.metaem_partly_counted <- function(response, used, likelihood) {
  problem <- NextMethod()
  if (likelihood != "exact") {
    return(problem)
  }
  known <- has_known_variance(response)[used]
  normal <- response_problem.metaem_response(response, used, "normal")
  problem$family[known] <- "normal"
  problem$one_sided[known] <- FALSE
  c(problem, normal[names(normal) != "family"])
}

# nolint end

has_known_variance <- function(response) {
  (response[["route"]] %||% character(nrow(response))) %in% known_variance_sources
}
