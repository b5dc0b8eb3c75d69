# What a table's column `direction` means, and whether it has been applied already.

# A coder who records a direction may or may not have applied it to the effects beside it.
settle_direction <- function(call, compared, rows, found, data) {
  turned <- found_numbers(found, "direction", data)[rows] %in% -1
  applied <- rep_len(compared$reversed, length(rows))[turned & compared$reproduced %in% TRUE]
  if (!any(turned) || length(applied) > 0L && !any(applied)) {
    return(call)
  }
  effects <- if (has_all(call, "yi")) "yi" else intersect(c("g", "d"), names(call))
  as_they_stand <- call
  as_they_stand$direction <- only_where_missing(found, effects)
  if (length(applied) > 0L && all(applied)) {
    return(as_they_stand)
  }
  refuse_direction(list(call, as_they_stand), data, rows[turned])
}

# F and p need `direction` for their sign, so a coder may fill it in beside t as well. It then
# agrees with every result that has a sign of its own, among the rows without a computed effect.
refuse_direction_as_sign <- function(call, found, data) {
  computed <- lapply(c("yi", "g", "d"), found_numbers, found = found, data = data)
  rows <- which(is.na(first_given(computed)))
  forms <- intersect(c("t", "m1", "reported"), names(call))
  unturned <- without_arguments(call, c("direction", "f", "p"))
  signed <- if (length(forms) > 0L && length(rows) > 0L) try_response(unturned, data, rows)
  if (is.null(signed)) {
    return(invisible())
  }
  by_words <- endsWith(signed$reported, "positive") - endsWith(signed$reported, "negative")
  signs <- or_else(sign(signed$d), by_words)
  agreement <- signs * found_numbers(found, "direction", data)[rows]
  if (any(signs < 0 & agreement > 0, na.rm = TRUE) && !any(agreement < 0, na.rm = TRUE)) {
    as_signs <- without_arguments(call, "direction")
    if (has_any(call, c("f", "p"))) as_signs$direction <- only_where_missing(found, forms)
    refuse_ambiguous(
      "`direction` is the sign of every result that has one.", list(call, as_signs),
      c("if -1 marks a scale that runs the other way", "if it only records the sign")
    )
  }
}

# `direction` in the rows that lack all these columns, and 1 in the others.
only_where_missing <- function(found, roles) {
  lacking <- lapply(found[roles], function(column) call("is.na", column))
  call("ifelse", Reduce(function(a, b) call("&", a, b), lacking), found$direction, 1)
}

refuse_unapplied_direction <- function(computed, y, found, data) {
  turned <- which(found_numbers(found, "direction", data) == -1 & !is.na(y))
  if (length(turned) > 0L && has_all(computed, "yi") && !has_all(computed, "lower")) {
    reversed <- computed
    reversed$yi <- call("ifelse", call("%in%", found$direction, -1), call("-", found$yi), found$yi)
    refuse_direction(list(reversed, computed), data, turned)
  }
}

refuse_direction <- function(calls, data, rows) {
  refuse_ambiguous(
    paste0("`direction` is -1 beside a computed effect for ", name_rows(data, rows), "."),
    calls, c("if these effects have yet to be reversed", "if they already have the right sign")
  )
}
