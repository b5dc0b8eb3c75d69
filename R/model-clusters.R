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

study_nouns <- c(
  study = "studies", paper = "papers", article = "articles", trial = "trials",
  publication = "publications", report = "reports", reference = "references",
  experiment = "experiments"
)

# "paper" for a grouping named Paper_ID or lab:paper; NA if its name is not that of a study.
study_noun <- function(grouping) {
  word <- sub("^.*[:/$] *", "", tolower(grouping$name))
  word <- sub("[._ ]?(id|no|nr|num|number|name|code)$", "", word)
  names(study_nouns)[match(word, names(study_nouns))]
}

# The studies of a fit, as a `code` for each row in use and the `noun` for one. They are the model's
# grouping that is named so, or else the labels if those fit the model. Failing both they are the
# levels of the outer grouping, which has a `name` and no noun.
study_grouping <- function(fit) {
  labels <- used_labels(fit)
  by_label <- list(code = match(labels, unique(labels)), noun = "study")
  groupings <- c(fit$structure$terms, list(fit$structure$errors, fit$clusters))
  groupings <- Filter(function(grouping) anyDuplicated(grouping$code) > 0L, groupings)
  if (length(groupings) == 0L) {
    return(by_label)
  }
  named <- groupings[!is.na(vapply(groupings, study_noun, ""))]
  if (length(named) > 0L) {
    finest <- named[[which.max(vapply(named, count_levels, 0L))]]
    return(list(code = finest$code, noun = study_noun(finest)))
  }
  nests <- function(grouping) {
    lies_within(by_label$code, grouping$code) || lies_within(grouping$code, by_label$code)
  }
  outer <- outer_grouping(fit) %||% groupings[[1L]]
  fitting <- anyDuplicated(labels) > 0L && any(vapply(groupings, nests, NA))
  if (fitting) by_label else outer[c("code", "name")]
}

count_studies <- function(fit) max(study_grouping(fit)$code)

has_several_effects <- function(fit) count_studies(fit) < fit$k || !is.null(outer_grouping(fit))

# The same before the groupings are coded.
rows_are_effects <- function(studies) {
  linked <- studies$dependence[names(studies$dependence) != "spread"]
  length(linked) > 0L || anyDuplicated(used_labels(studies)) > 0L
}

# "17 studies", "30 papers" or "11 levels of district".
count_in_grouping <- function(n, studies, quote = identity) {
  if (is.null(studies$noun)) {
    paste(count_of(n, "level"), "of", quote(studies$name))
  } else {
    count_of(n, studies$noun, study_nouns[[studies$noun]])
  }
}

# "17 studies", "100 effects from 17 studies", or "56 effects in 11 levels of district".
describe_count <- function(fit, quote = identity) {
  studies <- study_grouping(fit)
  count <- count_in_grouping(max(studies$code), studies, quote)
  if (max(studies$code) == fit$k) {
    return(count)
  }
  paste(count_of(fit$k, "effect"), if (is.null(studies$noun)) "in" else "from", count)
}
