# Tells from the numbers which measure a computed effect is, and how it stands to the raw columns.

# The response of a call on some rows of the table, or NULL if those rows do not allow it.
try_response <- function(call, data, rows) try_rows(gather_columns(call, data, baseenv()), rows)

try_rows <- function(gathered, rows) {
  tryCatch(
    suppressWarnings(suppressMessages(finish_response(gathered, rows, rows))),
    metaem_error = function(error) NULL
  )
}

# Whether each `y` is the effect of its row up to sign, a standardized one corrected or not.
gives_effects <- function(response, y, error = rounding_error(y)) {
  designs <- t_designs(response)
  if (is.null(designs)) {
    same_magnitude(y, normal_effects(response)$y, error)
  } else {
    effect_reproduced(y, designs)
  }
}

# For each row with an effect `y`: is it `reproduced` by `call`, up to sign, and is it `reversed`?
# Both are NA where the raw columns give no effect.
compare_with_raw <- function(y, call, data, error = rounding_error(y)) {
  rows <- which(!is.na(y))
  response <- try_response(call, data, rows)
  if (is.null(response)) {
    return(list(reproduced = NA, reversed = NA))
  }
  raw <- normal_effects(response)
  reproduced <- gives_effects(response, y[rows], error[rows])
  list(reproduced = reproduced, reversed = reproduced & opposite_signs(y[rows], raw$y))
}

# The measure among `calls` that reproduces most of the effects, and more than half of those that it
# can be tried on. Rounding can leave a tie, as between OR and RR for rare events, which `hint`
# may settle. With SDs of 1 a mean difference is standardized as well.
evident_measure <- function(y, calls, data, hint = NULL, error = rounding_error(y)) {
  counts <- numeric()
  for (code in union(intersect(hint, names(calls)), names(calls))) {
    reproduced <- compare_with_raw(y, calls[[code]], data, error)$reproduced
    matches <- sum(reproduced, na.rm = TRUE)
    if (matches > sum(!is.na(reproduced)) / 2) counts[[code]] <- matches
    if (identical(code, hint) && isTRUE(all(reproduced))) {
      return(code)
    }
  }
  best <- names(counts)[counts == max(counts, 0)]
  if (length(best) > 1L) best <- utils::head(intersect(c(hint, "SMD"), best), 1L)
  if (length(best) == 1L) best
}

# The measure that a column `effect_measure` states for the whole table, or NULL.
stated_measure <- function(data) {
  codes <- unique(as.character(.subset2(data, "effect_measure")))
  codes <- intersect(codes, names(known_scales))
  if (length(codes) > 1L) {
    abort(
      "mixed_measures", "`effect_measure` holds ", enumerate(double_quote(codes)), ", which are ",
      "on different scales. Keep the rows of one measure, or remove the column to pool them all."
    )
  }
  if (length(codes) == 1L) codes
}

# The raw readings with which a column `yi` can be compared.
calls_behind_yi <- function(found, data) {
  raw_calls(found[names(found) != "direction"], data, c("d", "g", raw_smd_forms))
}

# What is known of the measure of `yi`, given to es() with this table. The mark of escalc() outlives
# any arithmetic on the effects, so it stands only if the numbers bear it out.
measure_of_effects <- function(columns, data) {
  yi <- columns$yi
  if (!is.numeric(yi) || !is.data.frame(data) || length(yi) != nrow(data)) {
    return(NULL)
  }
  y <- as.double(unlabelled(yi))
  found <- find_columns(data)
  mark <- measure_mark(yi)
  stated <- if (identical(y, found_numbers(found, "yi", data))) stated_measure(data)
  stated %||% evident_measure(y, calls_behind_yi(found, data), data, mark) %||%
    if (!is.null(mark) && mark_is_borne_out(y, columns[["vi"]], mark, data)) mark
}

measure_mark <- function(yi) {
  mark <- attr(yi, "measure")
  if (is.character(mark) && length(mark) == 1L) mark
}

# Every raw reading has one of these, so that most tables need no closer look.
telling_columns <- c(
  "effect_measure", column_aliases[column_roles %in% c("n1", "n", "events1", "events")]
)

# The arguments of es(), with the mark on `yi` made to agree with the numbers.
with_true_measure <- function(columns, data) {
  telling <- !is.null(attr(columns[["yi"]], "measure")) || has_any(data, telling_columns)
  if (!telling || is.null(columns[["yi"]]) || has_all(columns, "scale")) {
    return(columns)
  }
  claimed <- measure_scale(attr(columns$yi, "measure"))
  attr(columns$yi, "measure") <- measure_of_effects(columns, data)
  if (claimed$link != "identity" && is.null(attr(columns$yi, "measure"))) {
    attr(columns, "notes") <- paste0(
      "escalc() once computed these effects, but the table's columns do not confirm their scale, ",
      "so they are shown as they stand. If they are unchanged, say so with es(scale = \"",
      claimed$link, "\")."
    )
  }
  columns
}

# The table in es(table$yi, ...).
table_behind <- function(expression, env) {
  if (is.call(expression) && identical(expression[[1L]], quote(`$`)) && is.name(expression[[2L]])) {
    get0(as.character(expression[[2L]]), env)
  }
}
