# Columns that were kept as moderators, but say that the rows cannot be pooled as they stand.

# A column of notes has more values than one of codes.
most_codes <- 8L

sheet_cautions <- function(mapping) {
  roles <- names(mapping$view$fixed)
  if (!sheet_is_complete(roles)) {
    return(invisible())
  }
  computed <- any(roles %in% computed_roles)
  if (!computed && !"direction" %in% roles) {
    sheet_caution(
      mapping, "direction|(high|low)(er)?(is)?better|revers|revscor|flip|^improvement$",
      function(codes) length(codes) > 1L, "some scales run the other way. If so, code it as 1 and ",
      "-1, and name it as `direction` in `columns`."
    )
  }
  if (any(roles %in% c("d", "g", "t", "m1")) && !any(roles %in% c(precision_roles, "design"))) {
    sheet_caution(
      mapping, "design|studytype",
      function(codes) any(grepl("within|^paired|cross.?over|cluster|repeated", codes, TRUE)),
      "some studies are not of two independent groups. If so, code it with the designs of smd(), ",
      "and name it as `design` in `columns`."
    )
  }
  if ("yi" %in% roles) {
    sheet_check_intervals(mapping)
  }
  if (computed) {
    sheet_caution(
      mapping, "metric|measure|(es|effect|effectsize)type", sheet_mixes_measures,
      "the effects are of different kinds. If so, convert them to one, or fit each with `subset`."
    )
  }
}

sheet_check_intervals <- function(mapping) {
  reading <- effect_readings(mapping$view)[1L][[1L]]
  if (isTRUE(reading$contradicted)) {
    named <- sheet_name_column(mapping$table, reading$columns)
    warn(
      "telling_column", "The sheet's intervals are not those that ", named[1L], " and ", named[2L],
      " give. If the effect is a ratio or a proportion, its precision may be on another scale: ",
      "name its `ratio`, `lower` and `upper`, or its counts, in `columns`."
    )
  }
}

sheet_mixes_measures <- function(codes) {
  parts <- header_parts(codes)
  measures <- sub("^[dg]$", "SMD", parts$effect[!nzchar(parts$rest)])
  length(setdiff(measures, c(NA, "yi"))) > 1L
}

sheet_caution <- function(mapping, header, is_telling, ...) {
  table <- mapping$table
  for (j in setdiff(grep(header, sheet_key(table$header)), mapping$roles)) {
    codes <- unique(table$text[!table$missing[, j], j])
    if (length(codes) %in% seq_len(most_codes) && is_telling(codes)) {
      return(warn(
        "telling_column", "The values of ", sheet_name_column(table, j), ", ",
        enumerate(cell_quote(codes, 30L), most = 4L), ", suggest that ", ...
      ))
    }
  }
}
