# Columns that were kept as moderators, but say that the rows cannot be pooled as they stand.

# A column of notes has more values than one of codes.
most_codes <- 8L

# For each: the `header` of such a column; whether it `matters` to these roles; whether its codes,
# its header's key and the sheet's effects are `suspect`; and what they suggest. In a column that
# is `ticked`, a blank or a dash is a code too.
column_cautions <- list(
  list(
    header = paste0(
      "direction|(high|low)(er)?(is)?better|revers|revscor|flip|^improvement$|",
      "^multipl(y|ier)"
    ),
    ticked = TRUE,
    matters = function(roles) !any(roles %in% c(computed_roles, "direction")),
    suspect = function(codes, ...) length(codes) > 1L,
    suggests = paste(
      "some scales run the other way. If so, code it as 1 and -1, and name it as `direction` in",
      "`columns`."
    )
  ),
  list(
    header = "^(es|effect)?sign$", matters = function(roles) !"direction" %in% roles,
    suspect = function(codes, ...) any(grepl("^-(1([.,]0+)?)?$", cell_plain(codes))),
    ticked = TRUE,
    suggests = paste(
      "some rows run the other way. Unless the effects already allow for that, multiply them by",
      "it; beside means, name it as `direction` in `columns`."
    )
  ),
  list(
    header = "design|studytype",
    matters = function(roles) {
      any(roles %in% c("d", "g", "t", "m1")) && !any(roles %in% c(precision_roles, "design"))
    },
    suspect = function(codes, ...) {
      any(grepl("within|^paired|cross.?over|cluster|repeated", codes, TRUE))
    },
    suggests = paste(
      "some studies are not of two independent groups. If so, code it with the designs of smd(),",
      "and name it as `design` in `columns`."
    )
  ),
  list(
    header = "metric|measure|(es|effect|effectsize)type",
    matters = function(roles) any(roles %in% computed_roles),
    suspect = function(codes, ...) length(sheet_measures(codes)) > 1L,
    suggests = paste(
      "the effects are of different kinds. If so, convert them to one, or fit each with `subset`."
    )
  ),
  list(
    header = "metric|measure|(es|effect|effectsize)type",
    matters = function(roles) "yi" %in% roles,
    suspect = function(codes, key, view) {
      yi <- view$fixed[["yi"]]
      logged <- c(header_parts(codes)$log, view$parts$log[yi], view$numbers[, yi] <= 0)
      identical(sheet_measures(codes) %in% ratio_effects, TRUE) && !any(logged, na.rm = TRUE)
    },
    suggests = paste(
      "the effects are ratios, not their logarithms. If so, name their `ratio`, `lower` and",
      "`upper` in `columns`, or take logarithms in es()."
    )
  ),
  list(
    header = "", matters = function(roles) "sd1" %in% roles && !"se1" %in% roles,
    suspect = function(codes, key, ...) {
      # Alone, SE may be Sweden.
      kinds <- spread_codes[sheet_key(codes)]
      is_spread_type(codes) && "se" %in% kinds &&
        ("sd" %in% kinds || grepl("error|spread|varia|dispers|sd|unit", key))
    },
    suggests = paste(
      "some of the SDs are standard errors. If so, name it as `spread_type` in `columns`, and",
      "those columns as `spread1` and `spread2`."
    )
  ),
  list(
    header = "^(ci|conf|confidence)level$", matters = function(roles) "lower" %in% roles,
    suspect = function(codes, ...) !all(grepl("^(0?[.,])?95", codes)),
    suggests = "not all the limits are 95% ones. If so, give it as `level` in es() or ratio()."
  ),
  list(
    header = "^(df1|dfn|dfnum|numdf|dfnumerator|numeratordf)$",
    matters = function(roles) "f" %in% roles, suspect = function(codes, ...) any(codes != "1"),
    suggests = "some F tests compare more than two groups, and so give no effect. Leave those out."
  ),
  list(
    header = paste0(
      "^(in|ex)cluded?($|(in|from)?(the|this|our)?",
      "(ma$|meta|analys|pool|synth|main($|analys)|primary))"
    ),
    matters = function(roles) TRUE, ticked = TRUE,
    suspect = function(codes, key, ...) {
      length(codes) == 2L || length(codes) > 2L && startsWith(key, "ex")
    },
    suggests = "some rows are not meant to be pooled. If so, leave them out with `subset`."
  )
)

sheet_cautions <- function(mapping) {
  roles <- names(mapping$view$fixed)
  if (sheet_is_complete(roles)) {
    if ("yi" %in% roles) sheet_check_intervals(mapping)
  } else {
    # The user may go on with a formula, and so never read the sheet again.
    likeliest <- find_guesses(mapping$view)[1L][[1L]]$columns
    mapping$view <- view_with_roles(mapping$view, likeliest %||% mapping$view$fixed)
    mapping$roles <- c(mapping$roles, likeliest)
    roles <- names(mapping$view$fixed)
  }
  for (caution in column_cautions) {
    if (caution$matters(roles)) sheet_caution(mapping, caution)
  }
}

sheet_check_intervals <- function(mapping) {
  guess <- effect_guesses(mapping$view)[1L][[1L]]
  if (isTRUE(guess$contradicted)) {
    named <- sheet_name_column(mapping$table, guess$columns)
    warn(
      "telling_column", "The sheet's intervals are not those that ", named[1L], " and ", named[2L],
      " give. If the effect is a ratio or a proportion, its precision may be on another scale: ",
      "name its `ratio`, `lower` and `upper`, or its counts, in `columns`."
    )
  }
}

sheet_measures <- function(codes) {
  parts <- header_parts(codes)
  setdiff(sub("^[dg]$", "SMD", parts$effect[!nzchar(parts$rest)]), c(NA, "yi"))
}

sheet_caution <- function(mapping, caution) {
  table <- mapping$table
  keys <- sheet_key(table$header)
  for (j in setdiff(grep(caution$header, keys), mapping$roles)) {
    codes <- unique(table$text[!table$missing[, j], j])
    if (isTRUE(caution$ticked) && length(codes) > 0L) codes <- unique(table$text[, j])
    if (length(codes) %in% seq_len(most_codes) && caution$suspect(codes, keys[j], mapping$view)) {
      return(warn(
        "telling_column", "The values of ", sheet_name_column(table, j), ", ",
        enumerate(cell_quote(codes, 30L), most = 4L), ", suggest that ", caution$suggests
      ))
    }
  }
}
