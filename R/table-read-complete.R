# Whether a sheet's columns give effects, and what to say when they do not, or not surely.

# The roles that make each raw form what it is.
sheet_raw_forms <- list(
  "t", "f", "p", c("m1", "sd1", "se1", "spread1", "m2", "sd2", "se2", "spread2"),
  c("events1", "events2"), "events"
)

sheet_forms <- local({
  sizes <- list(c("n1", "n2"), c("design", "n"), c("design", "n1"))
  with_each <- function(effects, companions) {
    unlist(lapply(effects, function(effect) lapply(companions, append, effect, 0L)), FALSE)
  }
  tests <- list("d", "g", "t", "reported", c("f", "direction"), c("p", "direction"))
  c(
    with_each(c(tests, list(c("m1", "sd1", "m2", "sd2"))), sizes),
    with_each("events1", list(c("events2", "n1", "n2"), c("events2", "time1", "time2"))),
    with_each(c("yi", "d", "g"), list("vi", "sei", c("lower", "upper"))),
    list(c("ratio", "lower", "upper"), c("m1", "sd1", "design", "n")),
    list(c("r", "n"), c("events", "n"), c("events", "time"))
  )
})

# For each form, the roles that it still lacks.
sheet_lacking <- function(roles) {
  roles <- sub("^nonevents", "n", sub("^(se|spread)([12])$", "sd\\2", roles))
  lapply(sheet_forms, setdiff, roles)
}

sheet_is_complete <- function(roles) any(lengths(sheet_lacking(roles)) == 0L)

# NULL, or a condition to warn with. The table is still returned: a formula can name its columns.
sheet_doubt <- function(mapping, columns) {
  found <- names(mapping$view$fixed)
  if (sheet_is_complete(found)) {
    if (length(mapping$rivals) == 0L) {
      return(NULL)
    }
    header <- mapping$table$header[mapping$rivals[[1L]]$columns[[1L]]]
    return(sheet_condition(
      "unused_effect", "warning", sheet_fixes(mapping$rivals, mapping, columns),
      "The sheet also has a computed effect, ", cell_quote(header), ", which was not used."
    ))
  }
  # A known header may be what stands in the way.
  afresh <- view_with_roles(mapping$view, mapping$roles[mapping$named])
  blocked <- length(first_guesses(mapping$view)) == 0L && length(first_guesses(afresh)) > 0L
  guesses <- find_guesses(if (blocked) afresh else mapping$view)
  problem <- if (length(mapping$rivals) > 1L) {
    "The sheet has several computed effects."
  } else {
    sheet_what_is_lacking(found, mapping)
  }
  sheet_condition("incomplete_sheet", "warning", sheet_fixes(guesses, mapping, columns), problem)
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

# The guesses that `columns` can express, as values for it.
sheet_fixes <- function(guesses, mapping, columns) {
  roles <- c(sheet_roles, sheet_source_roles)
  guesses <- Filter(function(guess) all(names(guess$columns) %in% roles), guesses)
  lapply(guesses, function(guess) {
    sheet_columns_fix(mapping$table, guess$columns, columns, guess$note)
  })
}
