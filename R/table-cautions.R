# What the reader warns of: columns that were kept as moderators but say that the rows cannot be
# pooled as they stand, and a sheet that gives no effects, or not surely.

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
  complete <- sheet_is_complete(names(mapping$view$fixed))
  guess <- if (complete && has_all(mapping$view$fixed, "yi")) effect_guesses(mapping$view)[1L][[1L]]
  if (isTRUE(guess$contradicted)) {
    named <- sheet_name_column(mapping$table, guess$columns)
    warn(
      "telling_column", "The sheet's intervals are not those that ", named[1L], " and ", named[2L],
      " give. If the effect is a ratio or a proportion, its precision may be on another scale: ",
      "name its `ratio`, `lower` and `upper`, or its counts, in `columns`."
    )
  }
  if (!complete) {
    # The user may go on with a formula, and so never read the sheet again.
    likeliest <- find_guesses(mapping$view)[1L][[1L]]$columns
    mapping$view <- view_with_roles(mapping$view, likeliest %||% mapping$view$fixed)
    mapping$roles <- c(mapping$roles, likeliest)
  }
  for (caution in column_cautions) {
    if (caution$matters(names(mapping$view$fixed))) sheet_caution(mapping, caution)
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

# NULL, or a condition to warn with. The table is still returned: a formula can name its columns.
sheet_doubt <- function(mapping, columns) {
  # The guesses that `columns` can express are offered as fixes.
  doubt <- function(kind, guesses, ...) {
    usable <- function(guess) all(names(guess$columns) %in% c(sheet_roles, sheet_source_roles))
    as_fix <- function(guess) sheet_columns_fix(mapping$table, guess$columns, columns, guess$note)
    sheet_condition(kind, "warning", lapply(Filter(usable, guesses), as_fix), ...)
  }
  found <- names(mapping$view$fixed)
  rivals <- mapping$rivals
  if (!sheet_is_complete(found)) {
    # A known header may be what stands in the way.
    afresh <- view_with_roles(mapping$view, mapping$roles[mapping$named])
    blocked <- length(first_guesses(mapping$view)) == 0L && length(first_guesses(afresh)) > 0L
    several <- if (length(rivals) > 1L) "The sheet has several computed effects."
    problem <- several %||% sheet_what_is_lacking(found, mapping)
    doubt("incomplete_sheet", find_guesses(if (blocked) afresh else mapping$view), problem)
  } else if (length(rivals) > 0L) {
    header <- mapping$table$header[rivals[[1L]]$columns[[1L]]]
    doubt(
      "unused_effect", rivals, "The sheet also has a computed effect, ", cell_quote(header),
      ", which was not used."
    )
  }
}

sheet_what_is_lacking <- function(found, mapping) {
  table <- mapping$table
  bare <- columns_with(mapping$view, effect = c("yi", "SMD"), statistic = NA, rest = "")
  begun <- vapply(sheet_forms, function(form) {
    form[1L] %in% found && (!"design" %in% form || "design" %in% found)
  }, NA)
  if (length(bare) > 0L && !any(c("d", "g") %in% found)) {
    paste0(
      "The header of ", sheet_name_column(table, bare[1L]), " does not say which effect size it ",
      "is. Name it in `columns` as `d` or `g`, beside the group sizes; any other effect needs a ",
      "column for `vi` or `sei`."
    )
  } else if (any(begun)) {
    lacking <- sheet_lacking(found)[begun]
    needed <- lacking[[which.min(lengths(lacking))]]
    paste0(
      "No filled column was recognised as ", enumerate(backtick(needed), "or"),
      ". Give its header in `columns`."
    )
  } else {
    paste0(
      "No effect was recognised among ", enumerate(cell_quote(table$header)),
      ". Give the headers in `columns`, or check `sep` and `header_row`."
    )
  }
}
