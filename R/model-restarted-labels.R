# Samples and effects are often numbered afresh in each study. Taken as they stand, such labels link
# rows of different studies, which can even change the sign of the estimate.

# Labels could start afresh in fewer groups than this by chance.
least_restarts <- 3L

# `terms` and `errors` are the groupings among the studies in use.
note_restarted_labels <- function(fit, terms, errors) {
  labels <- used_labels(fit)
  outers <- c(terms, if (anyDuplicated(labels) > 0L) list(label_grouping(labels)))
  outers <- Filter(function(outer) count_levels(outer) >= least_restarts, outers)
  found <- c(restarted_term(terms, outers), restarted_errors(errors, outers))
  for (note in found) fit <- add_note(fit, warn, "restarted_labels", note)
  fit
}

label_grouping <- function(labels) {
  list(name = "study", code = match(labels, unique(labels)), levels = unique(labels))
}

# In a balanced table either of two groupings restarts within the other: the shorter is named.
restarted_term <- function(terms, outers) {
  numbered <- Filter(function(term) is.numeric(term$levels) && is.null(term$related), terms)
  for (term in numbered[order(vapply(numbered, count_levels, 0L))]) {
    # A few labels that repeat in each of the term's many levels are the ones that restart.
    holds <- function(outer) !is.null(outer[["z"]]) || 2L * count_levels(outer) > count_levels(term)
    outer <- Find(function(outer) holds(outer) && counts_from_one(term, outer), outers)
    if (!is.null(outer)) {
      return(paste0(
        backtick(term$name), " is numbered afresh in each level of ", backtick(outer$name),
        ", but the rows numbered 1 all share one effect. To nest it, write (1 | ", outer$name,
        " / ", term$name, "). If it is crossed, make it a factor."
      ))
    }
  }
}

counts_from_one <- function(inner, outer) {
  if (lies_within(inner$code, outer$code)) {
    return(FALSE)
  }
  first <- !duplicated(pair_codes(inner$code, outer$code))
  number <- inner$levels[inner$code[first]]
  among <- tabulate(outer$code[first])[outer$code[first]]
  mostly(number >= 1 & number <= among)
}

# Two papers may report one sample, but nearly all of a review's studies do not. Every sample has
# the same outcomes, so a grouping with no more levels than the errors' is not the studies.
restarted_errors <- function(errors, outers) {
  if (is.null(errors) || errors$kind == "matrix" && is.null(errors$assumed)) {
    return(NULL)
  }
  outers <- Filter(function(outer) count_levels(outer) > count_levels(errors), outers)
  if (length(outers) == 0L) {
    return(NULL)
  }
  outer <- outers[[which.min(vapply(outers, count_levels, 0L))]]
  spans <- tabulate(errors$code[!duplicated(pair_codes(errors$code, outer$code))])
  if (count_levels(errors) > 1L && max(spans) >= 0.9 * count_levels(outer)) {
    paste0(
      "One level of ", backtick(errors$name), " spans ", max(spans), " levels of ",
      backtick(outer$name), ", and correlates their errors. If its labels start afresh in each, ",
      "give `errors` paste(", outer$name, ", ", errors$name, ")."
    )
  }
}
