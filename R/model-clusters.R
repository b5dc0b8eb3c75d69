# The independent groups of rows that robust inference and resampling go by.

# The user's, or else a grouping that holds all the others. NULL if there is none.
find_clusters <- function(fit, terms, errors) {
  groupings <- c(terms, if (!is.null(errors)) list(errors))
  if (!is.null(fit$dependence$cluster)) {
    return(given_clusters(fit, groupings))
  }
  levels <- vapply(groupings, count_levels, 0L)
  outer <- if (length(levels) > 0L && min(levels) > 1L) groupings[[which.min(levels)]]
  if (!is.null(outer) && all(vapply(groupings, is_held_by, NA, outer))) {
    outer[c("name", "code", "levels")]
  }
}

is_held_by <- function(inner, outer) is.null(inner$related) && lies_within(inner$code, outer$code)

given_clusters <- function(fit, groupings) {
  clusters <- used_grouping(fit$dependence$cluster, fit)
  crossing <- Filter(function(inner) !is_held_by(inner, clusters), groupings)
  if (length(crossing) > 0L) {
    abort(
      "bad_cluster", "Clusters must be independent, but ", backtick(crossing[[1L]]$name),
      " links rows in different levels of ", backtick(clusters$name),
      ". Use a `cluster` that holds it, or none."
    )
  }
  if (count_levels(clusters) < 2L) {
    abort(
      "bad_cluster", backtick(clusters$name), " has only one level among the studies used. Robust ",
      "inference needs several clusters."
    )
  }
  clusters
}

# Each row's cluster, the extra rows of a structure included.
all_clusters <- function(fit) c(fit$clusters$code, fit$clusters$code[fit$structure$first_row])
