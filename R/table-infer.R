# Gives roles to the columns that exact headers leave over, where their parts allow one guess.

# A mapping has the `roles`; those `inferred` among them, whose columns also keep their own names;
# the `view` behind them; `notes`; and the `rivals`, computed effects that were not chosen. A
# table whose roles are `settled`, as RevMan's are, is left as it is.
sheet_infer <- function(table, roles, columns, settled) {
  named <- intersect(names(columns), names(roles))
  contested <- roles[names(roles) %in% names(roles)[duplicated(names(roles))]]
  roles <- roles[!roles %in% contested]
  view <- sheet_view(table)
  empty <- colSums(!table$missing[, roles, drop = FALSE]) == 0L
  codes <- sheet_lettered_codes(view, roles[!names(roles) %in% named])
  mapping <- list(
    roles = roles[!empty & !roles %in% codes | names(roles) %in% named], view = view,
    refused = c(setdiff(names(columns), named), names(contested)), named = named, table = table
  )
  given <- mapping$roles
  for (step in if (!settled) list(infer_design, infer_effect, infer_groups, infer_single)) {
    mapping$view <- view_with_roles(view, mapping$roles)
    mapping <- step(mapping)
  }
  # A computed effect with its precision needs no raw columns, so a contest among those can wait.
  computed <- intersect(names(mapping$roles), c(computed_roles, precision_roles))
  twice <- names(contested)[anyDuplicated(names(contested))]
  urgent <- has_any(contested, c("study", computed_roles, "vi", "sei"))
  if (length(twice) > 0L && (urgent || !sheet_is_complete(computed))) {
    sheet_abort_rivals(table, contested[names(contested) == twice], sub("nonevents", "n", twice))
  }
  mapping$inferred <- setdiff(names(mapping$roles), names(given))
  restored <- function(old) {
    c(mapping$roles, old[!names(old) %in% names(mapping$roles) & !old %in% mapping$roles])
  }
  if (!sheet_is_complete(names(mapping$roles))) mapping$roles <- restored(codes)
  mapping$view <- view_with_roles(view, mapping$roles)
  mapping$roles <- restored(roles[empty])
  mapping
}

sheet_view <- function(table) {
  text <- replace(table$text, table$missing, "")
  numbers <- ifelse(is.na(table$stored), cell_number(text, "."), table$stored)
  commas <- which(is.na(numbers) & grepl(",", text, fixed = TRUE))
  numbers[commas] <- cell_number(text[commas], ",")
  numbers[table$missing] <- NA
  worded <- colSums(!is.na(numbers)) < colSums(text != "" & is.na(cell_report(text))) / 2
  numbers[, worded] <- NA
  texts <- lapply(seq_along(worded), function(j) if (worded[j]) setdiff(text[, j], ""))
  new_view(table$header, numbers, texts)
}

# Fewer whole numbers than this could be effects by chance.
least_codes <- 4L

# A "g" that holds 0 and 1 is a group, and a "d" beside a, b and c is a count.
sheet_lettered_codes <- function(view, roles) {
  letters <- roles[names(roles) %in% c("d", "g", "t") & nchar(view$header[roles]) == 1L]
  cells <- unlist(lapply(lettered_table(view), `[[`, "columns"))
  Filter(function(j) {
    values <- stats::na.omit(view$numbers[, j])
    j %in% cells || is_count(values) && length(values) >= least_codes
  }, letters)
}

# Adopts the first sure guess. One that the sheet can do without must not stop it being read.
sheet_adopt <- function(mapping, guesses, needed = !sheet_is_complete(names(mapping$roles))) {
  guess <- Find(function(x) x$sure, compatible_guesses(Filter(length, guesses), mapping$roles))
  new <- guess$columns[!names(guess$columns) %in% names(mapping$roles)]
  numeric <- new[!names(new) %in% sheet_text_roles]
  stray <- is.na(mapping$view$numbers[, numeric]) & !mapping$table$missing[, numeric]
  if (length(new) == 0L || any(names(new) %in% mapping$refused) || !needed && any(stray)) {
    return(mapping)
  }
  mapping$roles <- c(mapping$roles, new)
  mapping$notes <- c(mapping$notes, guess$note)
  mapping
}

# What a column of designs or of directions makes usable.
infer_design <- function(mapping) {
  view <- mapping$view
  hinted <- lapply(lexicon$hint, function(keys) which(sheet_key(view$header) %in% keys))
  alone <- function(...) columns_with(view, arm = NA, rest = "", ...)
  holds_designs <- function(j) all(design_codes(view$texts[[j]] %||% "") %in% names(smd_designs))
  holds_signs <- function(j) setequal(abs(c(view$numbers[, j], NA)), c(1, NA))
  mapping <- sheet_adopt_each(mapping, list(
    design = Filter(holds_designs, hinted$design), direction = Filter(holds_signs, hinted$direction)
  ))
  by_design <- list(
    r = alone(effect = "r", statistic = NA), n = alone(statistic = "n", effect = NA, time = NA)
  )
  sheet_adopt_each(mapping, c(
    if (has_all(mapping$roles, "design")) c(by_design, hinted[c("icc", "cluster_size")]),
    if (has_all(mapping$roles, "direction")) hinted[c("f", "p")]
  ))
}

# Each role that has just one candidate.
sheet_adopt_each <- function(mapping, candidates) {
  for (role in names(candidates)[lengths(candidates) == 1L]) {
    guess <- new_guess(stats::setNames(candidates[[role]], role), TRUE)
    mapping <- sheet_adopt(mapping, list(guess), needed = FALSE)
  }
  mapping
}

infer_effect <- function(mapping) {
  if (any(mapping$named %in% unlist(sheet_raw_forms)) && !any(mapping$named %in% computed_roles)) {
    return(mapping)
  }
  guesses <- effect_guesses(mapping$view)
  mapping <- sheet_adopt(mapping, guesses, TRUE)
  if (!any(mapping$named %in% computed_roles) && !has_any(mapping$roles, precision_roles)) {
    taken <- mapping$roles[names(mapping$roles) %in% computed_roles]
    mapping$rivals <- Filter(function(guess) {
      !any(vapply(taken, repeats_effect, NA, j = guess$columns[[1L]], view = mapping$view))
    }, guesses)
  }
  mapping
}

# Raw columns come last, so they must wait while the choice among computed effects is open.
infer_groups <- function(mapping) {
  if (length(mapping$rivals) > 0L && !has_any(mapping$roles, computed_roles)) {
    return(mapping)
  }
  for (guesses in arm_guesses(mapping$view)) {
    mapping <- sheet_adopt(mapping, guesses)
  }
  if (has_any(mapping$roles, c(computed_roles, "t", "f", "p", "reported"))) {
    mapping <- sheet_adopt(mapping, list(size_guess(mapping$view)))
  }
  mapping
}

# Beside two groups or a ratio, a correlation or a count is more likely a moderator or a total.
infer_single <- function(mapping) {
  view <- mapping$view
  grouped <- length(columns_with(view, statistic = c("m", "events"), arm = 1:2)) > 0L ||
    length(columns_with(view, effect = c("OR", "RR", "HR", "IRR"), statistic = NA, rest = "")) > 0L
  if (sheet_is_complete(names(mapping$roles)) || grouped || length(first_guesses(view)) > 0L) {
    return(mapping)
  }
  sheet_adopt(mapping, single_guesses(view))
}
