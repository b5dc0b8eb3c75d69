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

# The grouping whose levels are independent, or the nearest to that; NULL for independent rows.
outer_grouping <- function(fit) fit$clusters %||% c(fit$structure$terms, list(NULL))[[1L]]

# For each row in use, its level of that grouping.
independent_units <- function(fit) outer_grouping(fit)$code %||% seq_len(fit$k)

count_studies <- function(fit) length(unique(used_labels(fit)))

has_several_effects <- function(fit) count_studies(fit) < fit$k || !is.null(outer_grouping(fit))

# "17 studies", "100 effects from 17 studies", or "56 effects in 11 levels of district".
describe_count <- function(fit, quote = identity) {
  studies <- count_studies(fit)
  outer <- outer_grouping(fit)
  effects <- count_of(fit$k, "effect")
  if (studies < fit$k) {
    paste(effects, "from", count_of(studies, "study", "studies"))
  } else if (!is.null(outer)) {
    paste(effects, "in", count_of(count_levels(outer), "level"), "of", quote(outer$name))
  } else {
    count_of(studies, "study", "studies")
  }
}
