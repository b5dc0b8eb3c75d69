# The ways in which a table's columns could give effects, from their headers' parts and values.
#
# A view is what is looked at: `header`, `parts`, a matrix of `numbers` that is NA for text, each
# column's distinct `texts`, and the roles that are `fixed` already. A guess has the `columns`
# that play each role; whether it is `sure`, that is, safe to use unasked; and a `note` on what it
# assumes.

new_view <- function(header, numbers, texts) {
  type <- Position(is_spread_type, texts)
  spread <- if (!is.na(type)) {
    c(setdiff(unlist(header_words(header[type])), c("value", "sd", "se", "type", "of")), "error")
  }
  parts <- header_parts(header, spread)
  # Nothing but their order tells repeated headers apart.
  keys <- sheet_key(header)
  repeated <- which(keys %in% keys[duplicated(keys)] & is.na(parts$arm))
  parts$rest[repeated] <- stats::ave(keys[repeated], keys[repeated], FUN = seq_along)
  # Beside "Control yield SD", "Control yield" is the mean.
  group <- paste(parts$arm, parts$time, parts$rest)
  spread_only <- setdiff(group[parts$statistic %in% c("sd", "se")], group[parts$statistic %in% "m"])
  parts$statistic[is.na(parts$statistic) & parts$named & group %in% spread_only] <- "m"
  parts$filled <- colSums(!is.na(numbers)) > 0L
  view <- list(header = header, own_parts = parts, numbers = numbers, texts = texts, type = type)
  view_with_roles(view, integer())
}

# A group's column that has its role is what the role says, whatever its header.
view_with_roles <- function(view, roles) {
  view$fixed <- roles
  view$parts <- view$own_parts
  view$parts$fixed <- seq_along(view$header) %in% roles
  for (role in grep("^(m|sd|se|n|events|nonevents|time)[12]$", names(roles), value = TRUE)) {
    view$parts[roles[[role]], c("statistic", "effect", "arm", "rest")] <- list(
      sub("[12]", "", role), NA, 1L + endsWith(role, "2"), ""
    )
  }
  view
}

spread_codes <- c(
  sd = "sd", stdev = "sd", standarddeviation = "sd", se = "se", sem = "se", standarderror = "se"
)

# A column that says, row by row, whether a study gave an SD or an SE.
is_spread_type <- function(texts) {
  length(texts) %in% 1:8 && mean(sheet_key(texts) %in% names(spread_codes)) >= 0.5
}

new_guess <- function(columns, sure = FALSE, note = NULL) {
  list(columns = columns[!is.na(columns)], sure = sure, note = note)
}

# Guesses compete: one is sure only if it has no rival.
sure_if_alone <- function(guesses) {
  if (length(guesses) < 2L) guesses else lapply(guesses, replace, "sure", FALSE)
}

# Those that leave the fixed roles as they are.
compatible_guesses <- function(guesses, fixed) {
  Filter(function(guess) {
    columns <- guess$columns
    all(fixed[names(columns)] == columns, na.rm = TRUE) &&
      all(names(fixed)[match(columns, fixed)] == names(columns), na.rm = TRUE)
  }, guesses)
}

# Every guess that the table does not contradict, the likeliest first.
find_guesses <- function(view) {
  guesses <- Filter(function(guess) !isTRUE(guess$contradicted), first_guesses(view))
  if (length(guesses) > 0L) guesses else sized_guesses(view) %||% single_guesses(view)
}

# Computed effects and comparisons of two groups, which outrank the results of one group.
first_guesses <- function(view) {
  c(effect_guesses(view), unlist(arm_guesses(view), FALSE, FALSE))
}

rows_filled <- function(view, columns) sum(stats::complete.cases(view$numbers[, columns]))

# The columns with numbers whose parts are these. NA asks for the absence of a part.
columns_with <- function(view, ...) {
  wanted <- list(...)
  matches <- Map(`%in%`, view$parts[names(wanted)], wanted)
  which(Reduce(`&`, matches, view$parts$filled))
}

is_count <- function(x) any(!is.na(x)) && all(x >= 0 & x == round(x), na.rm = TRUE)

# A real sheet has a few slips, which should be reported and not hide what a column is.
mostly <- function(holds) isTRUE(mean(holds, na.rm = TRUE) >= 0.9)

# One group: correlations, proportions and rates.
single_guesses <- function(view) {
  alone <- function(...) columns_with(view, arm = NA, time = NA, ...)
  count <- function(statistic) alone(statistic = statistic, effect = NA)
  values <- function(j) view$numbers[, j]
  sizes <- function(first, role, fits) {
    pairs <- expand.grid(first = first, second = count(role))
    unclear <- nzchar(view$parts$rest[pairs$first]) + nzchar(view$parts$rest[pairs$second])
    guesses <- .mapply(function(first, second, unclear) {
      if (mostly(fits(values(first), values(second)))) {
        roles <- c(if (is.na(view$parts$effect[first])) "events" else "r", role)
        new_guess(stats::setNames(c(first, second), roles), unclear == 0L)
      }
    }, c(pairs, list(unclear)), NULL)
    kept <- lengths(guesses) > 0L
    guesses[kept & unclear == min(unclear[kept], Inf)]
  }
  sure_if_alone(c(
    sizes(alone(effect = "r", statistic = NA), "n", function(r, n) abs(r) <= 1 & n > 2),
    sizes(count("events"), "n", function(events, n) events == round(events) & events <= n),
    sizes(count("events"), "time", function(events, time) events == round(events) & time > 0)
  ))
}

# A standardized difference beside the sizes. Only the user can say which one "ES" is.
sized_guesses <- function(view) {
  sizes <- size_guess(view)$columns
  effect <- function(...) columns_with(view, effect = c(...), statistic = NA, arm = NA, rest = "")
  j <- c(effect("g"), effect("d"), effect("yi", "SMD"))[1L]
  if (length(sizes) == 2L && !is.na(j) &&
    rows_filled(view, c(j, sizes)) >= rows_filled(view, j) / 2) {
    guesses <- list(
      g = new_guess(c(g = j, sizes), note = "if the effect is Hedges' g"),
      d = new_guess(c(d = j, sizes), note = "if it is Cohen's d")
    )
    unname(if (has_all(guesses, view$parts$effect[j])) guesses[view$parts$effect[j]] else guesses)
  }
}
