# Guesses at a table that gives each group's own statistics.

# More groups than this are not the two arms of a comparison, and would make too many pairs.
most_groups <- 12L

outcome_times <- c(NA, "post", "change")

# A list of guesses for each form: means, and counts.
arm_guesses <- function(view) {
  parts <- view$parts
  own <- columns_with(view, effect = NA, statistic = c("m", "events"), time = outcome_times)
  own <- own[!duplicated(parts[own, c("statistic", "arm", "rest", "time")])]
  groups <- utils::head(Filter(length, lapply(own, arm_group, view = view)), most_groups)
  form <- vapply(groups, function(group) group$form, "")
  guesses <- lapply(split(groups, factor(form, c("m", "events"))), function(groups) {
    guesses <- compatible_guesses(arm_pairs(groups, view), view$fixed)
    sure <- vapply(guesses, `[[`, NA, "sure")
    c(sure_if_alone(guesses[sure]), guesses[!sure])
  })
  guesses$events <- c(guesses$events, lettered_table(view))
  guesses
}

# The columns that complete the mean or count in column j, or NULL if there are too few.
arm_group <- function(j, view) {
  like <- view$parts[j, ]
  find <- function(statistic, ...) arm_column(view, statistic, like, ...)
  sizes <- c(n = find("n", c(like$time, NA, "post", "pre")))
  if (like$statistic == "m") {
    spread <- c(sd = find("sd"), se = find("se"))
    if (length(spread) == 0L) spread <- c(spread = find("spread"))
    columns <- c(m = find("m"), spread, sizes)
    complete <- length(spread) > 0L && length(sizes) > 0L
  } else {
    if (length(sizes) == 0L) sizes <- c(nonevents = find("nonevents"), time = find("time"))
    columns <- c(events = find("events"), sizes)
    complete <- length(sizes) > 0L
  }
  if (complete) {
    # Rival columns for one statistic have come back as "sd1", "sd2" and so on.
    statistics <- sub("[0-9]+$", "", names(columns))
    first <- !duplicated(statistics)
    list(
      form = like$statistic, parts = like, sure = all(first),
      columns = stats::setNames(columns[first], statistics[first])
    )
  }
}

# The columns for one statistic of a group, at the first of `times` that has any.
arm_column <- function(view, statistic, like, times = like$time) {
  found <- columns_with(view, statistic = statistic, effect = NA, arm = like$arm, rest = like$rest)
  time <- match(view$parts$time[found], times)
  fixed <- view$parts$fixed[found]
  if (any(fixed)) {
    return(found[fixed])
  }
  found <- found[time %in% min(time, Inf, na.rm = TRUE)]
  # The plainest header comes first: in "SD N control" and "C/N control", N is nitrogen.
  found <- found[order(lengths(header_words(view$header[found])))]
  # Two letters, as in "cm", may be anything.
  spelt <- !grepl("^[A-Za-z]{2}$", view$header[found])
  if (any(spelt)) found[spelt] else found
}

arm_pairs <- function(groups, view) {
  pairs <- expand.grid(second = seq_along(groups), first = seq_along(groups))
  guesses <- Map(function(first, second) {
    if (first != second) arm_pair(groups[[first]], groups[[second]], first < second, view)
  }, pairs$first, pairs$second)
  Filter(length, guesses)
}

arm_pair <- function(one, two, in_order, view) {
  sure <- arms_match(one$parts, two$parts, in_order)
  if (is.na(sure)) {
    return(NULL)
  }
  numbered <- function(group, number) {
    columns <- c(group$columns, baseline_of(group, view))
    stats::setNames(columns, paste0(names(columns), number))
  }
  columns <- c(numbered(one, 1L), numbered(two, 2L))
  if (any(c("spread1", "spread2") %in% names(columns))) columns[["spread_type"]] <- view$type
  note <- c(
    if (!is.na(one$parts$time)) paste(sub("post", "post-test", one$parts$time), "scores"),
    if (anyNA(c(one$parts$arm, two$parts$arm))) {
      paste(cell_quote(view$header[two$columns[[1L]]]), "belongs to the control group")
    }
  )
  guess <- new_guess(columns, sure && one$sure && two$sure, if (length(note) > 0L) toString(note))
  # read.csv() makes "Mean.1" of a second "Mean", so a number on one side says nothing.
  placed <- !is.na(c(one$parts$arm, two$parts$arm))
  c(guess, unordered = !all(placed) && !one$parts$named && !two$parts$named)
}

# TRUE if these are surely a treated and a control group, FALSE if they may be, NA if they are not.
arms_match <- function(one, two, in_order) {
  if (!identical(one$time, two$time) || one$arm %in% 2L || two$arm %in% 1L) {
    return(NA)
  }
  known <- !is.na(c(one$arm, two$arm))
  rest <- c(one$rest, two$rest)
  if (all(known)) {
    if (rest[1L] == rest[2L]) !nzchar(rest[1L]) else NA
  } else if (any(known)) {
    if (nzchar(rest[known])) NA else c(one$named, two$named)[known] && nzchar(rest[!known])
  } else {
    if (in_order) FALSE else NA
  }
}

# Pre-test scores are of use only to a study whose design calls for them.
baseline_of <- function(group, view) {
  if (group$form == "m" && "design" %in% names(view$fixed) && !group$parts$time %in% "change") {
    before <- function(statistic) {
      like <- group$parts
      columns_with(view, statistic = statistic, arm = like$arm, rest = like$rest, time = "pre")[1L]
    }
    c(pre_m = before("m"), pre_sd = before("sd"))
  }
}

# The cells of a two-by-two table, lettered as in textbooks.
lettered_table <- function(view) {
  cells <- match(c("a", "b", "c", "d"), sheet_key(view$header))
  if (!anyNA(cells) && all(apply(view$numbers[, cells, drop = FALSE], 2L, is_count))) {
    names(cells) <- c("events1", "nonevents1", "events2", "nonevents2")
    note <- "a and b are group 1's events and non-events"
    compatible_guesses(list(new_guess(cells, TRUE, note)), view$fixed)
  }
}

# The two group sizes alone, for a table that gives the effects in another way.
size_guess <- function(view) {
  size <- function(arm) arm_column(view, "n", list(arm = arm, rest = ""), c(NA, "post"))
  sizes <- list(n1 = size(1L), n2 = size(2L))
  if (all(lengths(sizes) == 1L)) new_guess(unlist(sizes), TRUE)
}
