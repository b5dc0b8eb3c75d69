# The tables that can be read in two ways, which the rule in ?pooling leaves to the user.

# `raw` would fill in the rows `lacking` an effect or its variance.
refuse_doubtful_filling <- function(computed, raw, y, error, lacking, data) {
  compared <- compare_with_raw(y, raw, data, error)
  calls <- list(computed, call("first_of", computed, raw))
  if (any(compared$reversed, na.rm = TRUE)) refuse_unknown_signs(calls, lacking, data)
  overruled <- intersect(lacking, which(!is.na(y))[!compared$reproduced])
  if (length(overruled) > 0L) {
    refuse_filling(
      calls, "takes their raw columns", "The effect has no variance, and is not that of the raw ",
      "columns, for ", name_rows(data, overruled), "."
    )
  }
}

refuse_unknown_signs <- function(calls, lacking, data) {
  refuse_filling(
    calls, "takes the sign of their raw columns", "Some effects have the opposite sign to their ",
    "raw columns, so the sign is in doubt for ", name_rows(data, lacking),
    ", where there are only raw columns."
  )
}

# The first of `calls` leaves some rows out, and `how` says what the second does with them.
refuse_filling <- function(calls, how, ...) {
  refuse_ambiguous(paste0(...), calls, c("leaves them out", how))
}

# Effects in some rows and raw columns in the others leave nothing to tell the measure by.
refuse_unrelated_rows <- function(computed, y, calls, data) {
  for (code in default_codes[default_codes %in% names(calls)]) {
    raw <- calls[[code]]
    lacking <- rows_with_result(raw, data, which(is.na(y)))
    if (length(lacking) > 0L && all(is.na(compare_with_raw(y, raw, data)$reproduced))) {
      refuse_filling(
        list(computed, call("first_of", computed, raw)),
        paste("if the measure is", lower_first(measure_scale(code)$label)),
        "There are only raw columns for ", name_rows(data, lacking), ", and no row shows ",
        "whether they give the measure of the computed effects."
      )
    }
  }
}

default_codes <- c("SMD", "OR", "IRR")

# The call of smd() for a table, once nothing about it is in doubt.
settle_smd <- function(call, found, data) {
  refuse_unstated_design(call, found)
  forms <- c("yi", "g", "d")[c("yi", "g", "d") %in% names(call)]
  raw_forms <- c("t", mean_columns, baseline_columns, "f", "p", "reported", "alpha")
  if (length(forms) == 1L && !has_any(call, c(raw_forms, "direction"))) {
    return(call)
  }
  effects <- lapply(stats::setNames(nm = forms), found_numbers, found = found, data = data)
  if (!has_all(effects, "yi") && any(opposite_signs(effects[["d"]], effects[["g"]]))) {
    refuse_ambiguous(
      "`d` and `g` differ in sign.", lapply(c("g", "d"), without_arguments, call = call)
    )
  }
  computed <- if (has_all(effects, "yi")) "yi" else forms
  raw <- without_arguments(call, c(computed, "vi", "se", "lower", "upper"))
  raw$direction <- if (has_any(raw, c("f", "p"))) 1
  settle_smd_signs(call, raw, first_given(effects[computed]), found, data)
}

settle_smd_signs <- function(call, raw, y, found, data) {
  rows <- which(!is.na(y))
  compared <- compare_with_raw(y, raw, data)
  if (has_all(call, "direction")) {
    return(settle_direction(call, compared, rows, found, data))
  }
  # A row that is only "not significant" has no sign to be in doubt.
  signed <- which(is.na(y) & !(.subset2(data, "reported") %||% NA) %in% "ns")
  lacking <- if (any(compared$reversed, na.rm = TRUE)) rows_with_result(raw, data, signed)
  if (length(lacking) > 0L) {
    first <- intersect(c("yi", "g", "d"), names(call))[[1L]]
    others <- setdiff(c("d", "g", "t", mean_columns, baseline_columns, "reported", "alpha"), first)
    refuse_unknown_signs(list(without_arguments(call, others), call), lacking, data)
  }
  call
}

# Columns that only one design has any use for.
refuse_unstated_design <- function(call, found) {
  needs <- list(cluster = c("icc", "cluster_size"), pre_post = c("r", baseline_columns))
  open <- has_any(found, c("icc", "r")) && !has_any(call, c("design", "vi", "se", "lower"))
  for (design in if (open) names(needs)[vapply(needs, has_all, NA, found = found)]) {
    first <- found[[needs[[design]][[1L]]]]
    stated <- as.call(c(as.list(call), found[needs[[design]]]))
    stated$design <- call("ifelse", call("is.na", first), "independent", design)
    refuse_ambiguous(
      paste0("The table has ", enumerate(backtick(needs[[design]])), ", but no column `design`."),
      list(stated, call), c("uses them", "ignores them")
    )
  }
}

# Under a name that is not recognised, a column may hold the effects of the raw `calls` reversed, or
# on another measure than the one `chosen`.
refuse_renamed_effects <- function(calls, chosen, data) {
  raw <- calls[[chosen]]
  others <- other_numbers(data, all.vars(raw))
  if (all(unlist(others, use.names = FALSE) %% 1 == 0, na.rm = TRUE)) {
    return(invisible()) # an effect or its variance would have decimals
  }
  suspects <- names(others)
  # Effects on another measure matter only beside their variances, which takes two columns.
  for (code in if (length(others) > 1L) union(chosen, names(calls)) else chosen) {
    response <- try_response(calls[[code]], data, seq_along(others[[1L]]))
    copies <- vapply(suspects, function(name) copies_effects(others[[name]], response), NA)
    for (name in suspects[copies]) refuse_copy(name, others, response, raw, code == chosen)
    suspects <- suspects[!copies]
  }
}

copies_effects <- function(y, response) {
  reproduced <- if (!is.null(response)) gives_effects(response, y)
  sum(!is.na(reproduced)) >= 3L && all(reproduced, na.rm = TRUE)
}

# A copy of the same measure matters if it is reversed, and one of another if it has its variance.
refuse_copy <- function(name, others, response, raw, same_measure) {
  effects <- normal_effects(response)
  holding <- function(values) {
    holds <- function(x) isTRUE(mean(same_magnitude(x, values), na.rm = TRUE) > 0.5)
    lapply(utils::head(names(Filter(holds, others)), 1L), as.name)
  }
  precision <- utils::head(c(vi = holding(effects$v), sei = holding(sqrt(effects$v))), 1L)
  reversed <- any(opposite_signs(others[[name]], effects$y))
  if (if (same_measure) reversed else length(precision) > 0L) {
    refuse_ambiguous(
      paste0(backtick(name), " holds other effects than the raw columns would give."),
      list(as.call(c(quote(es), as.name(name), precision)), raw),
      c(if (length(precision) > 0L) "pools them" else "add their variances as `vi`", "does not")
    )
  }
}
