# Tells from the numbers which measure a computed effect is, and how it stands to the raw columns.

# The response for some rows of the table, or NULL if those rows do not allow it.
try_response <- function(call, data, rows, gathered = gather_arguments(call, data, baseenv())) {
  tryCatch(quiet_response(gathered, rows), metaem_error = function(error) NULL)
}

quiet_response <- function(gathered, rows) {
  suppressWarnings(suppressMessages(finish_response(gathered, rows, rows)))
}

# Whether each `y` is the effect of its row up to sign, a standardized one corrected or not.
gives_effects <- function(response, y, error = rounding_error(y)) {
  designs <- t_designs(response)
  if (!is.null(designs)) {
    return(effect_reproduced(y, designs))
  }
  plain <- normal_effects(response)$y
  same <- same_magnitude(y, plain, error)
  if (!identical(attr(response, "measure"), "ROM")) {
    return(same)
  }
  # By default metafor adds a second-order term to a log ratio of means.
  bias <- function(m, sd, n) response[[sd]]^2 / (response[[n]] * response[[m]]^2) / 2
  same | same_magnitude(y, plain + (bias("m1", "sd1", "n1") - bias("m2", "sd2", "n2")), error)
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

# For each measure, by its code, which of the effects `y` the raw columns reproduce. The `hint` is
# tried first, and alone if it reproduces them all.
measure_matches <- function(y, calls, data, hint = NULL, error = rounding_error(y)) {
  rows <- which(!is.na(y))
  matches <- list()
  for (code in unique(c(hint[hint %in% names(calls)], names(calls)))) {
    response <- try_response(calls[[code]], data, rows)
    if (is.null(response)) next
    matches[[code]] <- gives_effects(response, y[rows], error[rows])
    if (identical(code, hint) && isTRUE(all(matches[[code]]))) break
    for (rival in other_forms[[code]]) {
      natural <- to_natural(normal_effects(response)$y, measure_scale(code))
      value <- to_link(natural, measure_scale(rival))
      matches[[rival]] <- same_magnitude(y[rows], value, error[rows])
    }
  }
  matches
}

# The same quantities on other links, which no helper computes. Small values are alike on them.
other_forms <- list(ZCOR = "COR", PLO = c("PR", "PLN"), IRLN = "IR")

# The measure that reproduces most of the effects, and more than half of those that it can be tried
# on. Rounding can leave a tie, as between OR and RR for rare events, which `hint` may settle. With
# SDs of 1 a mean difference is standardized as well.
evident_measure <- function(matches, hint = NULL) {
  counts <- vapply(matches, sum, 0, na.rm = TRUE)
  counts <- counts[counts > vapply(matches, function(match) sum(!is.na(match)), 0) / 2]
  best <- names(counts)[counts == max(counts, 0)]
  if (length(best) > 1L) best <- utils::head(intersect(c(hint, "SMD"), best), 1L)
  if (length(best) == 1L) best
}

# As when two tables were bound together. One row, or a few among many, can match by chance.
warn_of_second_measure <- function(matches, measure, y, data) {
  unexplained <- which(!matches[[measure]])
  label <- function(code) lower_first(measure_scale(code)$label)
  for (code in names(matches)) {
    rows <- intersect(which(matches[[code]]), unexplained)
    if (length(rows) > max(1L, length(unexplained) / 2) && label(code) != label(measure)) {
      return(warn(
        "second_measure", "By the raw columns, most effects are a ", label(measure), ", but it is ",
        "a ", label(code), " for ", name_rows(data, which(!is.na(y))[rows]), ". They are pooled ",
        "as they stand. Compute them all on one measure."
      ))
    }
  }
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

# The calls on raw columns with which a column `yi` can be compared.
calls_behind_yi <- function(found, data) {
  raw_calls(found[names(found) != "direction"], data, c("d", "g", raw_smd_forms))
}

measure_mark <- function(yi) {
  mark <- attr(yi, "measure")
  if (is.character(mark) && length(mark) == 1L) mark
}

# What the table shows of the measure of `yi`, given to es(). The mark of escalc() outlives any
# arithmetic on the effects, so it stands only if the numbers bear it out.
measure_of_effects <- function(columns, found, calls, data) {
  if (!is.numeric(columns$yi) || length(columns$yi) != nrow(data)) {
    return(NULL)
  }
  y <- as.double(unlabelled(columns$yi))
  mark <- measure_mark(columns$yi)
  stated <- if (identical(y, found_numbers(found, "yi", data))) stated_measure(data)
  matches <- if (is.null(stated) && length(calls) > 0L) measure_matches(y, calls, data, mark)
  evident <- if (!is.null(matches)) evident_measure(matches, mark)
  if (!is.null(evident)) warn_of_second_measure(matches, evident, y, data)
  stated %||% evident %||%
    if (!is.null(mark) && mark_is_borne_out(y, columns[["vi"]], mark, data)) mark
}

# Those of `rows` for which `call` gives a result.
rows_with_result <- function(call, data, rows) {
  response <- if (length(rows) > 0L) try_response(call, data, rows)
  if (is.null(response)) integer() else rows[has_result(response)]
}
