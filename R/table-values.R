# Turns the cells of a table into typed columns: the results that meta_em() takes, and moderators.

# One decimal mark serves the whole file: the one that its results prove, or NULL if none does.
sheet_find_decimal <- function(table, roles) {
  numeric <- roles[!names(roles) %in% sheet_text_roles]
  text <- table$text[, numeric, drop = FALSE]
  typed <- is.na(table$stored[, numeric]) & !table$missing[, numeric]
  marks <- replace(cell_decimal_mark(text), !typed, NA)
  first <- c("." = match(".", marks), "," = match(",", marks))
  if (!anyNA(first)) {
    at <- arrayInd(first, dim(text))
    abort(
      "ambiguous_number", "The file mixes decimal points and decimal commas. ",
      sheet_name_cell(table, at[1L, 1L], numeric[at[1L, 2L]]), ". ",
      sheet_name_cell(table, at[2L, 1L], numeric[at[2L, 2L]]), ". Retype one kind as the other."
    )
  }
  if (!all(is.na(first))) names(first)[!is.na(first)]
}

# Column j as numbers, with NA for cells that are missing or hold something else.
sheet_numbers <- function(table, j, text = table$text[, j], count = FALSE) {
  stored <- table$stored[, j]
  sheet_check_disguised(table, j)
  text[table$missing[, j] | !is.na(stored)] <- ""
  marks <- cell_decimal_mark(text)
  decimal <- c(table$decimal, sheet_column_decimal(text, marks, table$sep, count))[1L]
  unsure <- which(marks == "either")
  if (!is.null(decimal)) {
    # Among whole numbers, a count of 1.200 may mean thousands whatever the file does elsewhere.
    doubtful <- count && !table$decimal_given && any(nzchar(text) & is.na(marks)) &&
      !decimal %in% marks
    unsure <- unsure[doubtful & grepl(decimal, text[unsure], fixed = TRUE)]
  }
  if (length(unsure) > 0L) {
    likely <- c(decimal, if (grepl(",", text[unsure[1L]], fixed = TRUE)) "," else ".")[1L]
    sheet_abort(
      "ambiguous_number", list(list(decimal = likely, note = "if it sets off decimals")),
      sheet_name_cell(table, unsure[1L], j), ", where the mark could set off ",
      "decimals or thousands. Retype it, or give the file's decimal mark as `decimal = \".\"` ",
      "or `decimal = \",\"`."
    )
  }
  values <- ifelse(is.na(stored), cell_number(text, c(decimal, ".")[1L]), stored)
  replace(values, table$missing[, j] | !is.finite(values), NA)
}

# The decimal mark of one column when the results prove none, or NULL.
sheet_column_decimal <- function(text, marks, sep, count) {
  unsure <- text[marks %in% "either"]
  has_comma <- grepl(",", unsure, fixed = TRUE)
  if (count && length(unsure) > 0L) {
    # Counts are whole, so the mark sets off thousands, unless all of them end in zero decimals.
    padded <- all(endsWith(text[nzchar(text)], "000"))
    return(if (!padded) ifelse(has_comma[1L], ".", ","))
  }
  if (identical(sep, ",") && !any(has_comma)) {
    return(".")
  }
  proved <- intersect(c(".", ","), marks)
  if (length(proved) > 0L) proved[1L]
}

sheet_result_column <- function(table, j, role) {
  text <- table$text[, j]
  percent <- role == "alpha" & endsWith(text, "%") & is.na(table$stored[, j])
  text[percent] <- cell_strip_percent(text[percent])
  values <- sheet_numbers(table, j, text, count = role %in% sheet_count_roles)
  worded <- role %in% sheet_effect_roles & !is.na(cell_report(text))
  stray <- which(is.na(values) & !table$missing[, j] & !worded)
  if (length(stray) > 0L) {
    sheet_abort_stray(table, stray, j, role, paste0(
      "a number", if (table$decimal_given) paste0(" with `decimal = \"", table$decimal, "\"`"),
      if (role %in% sheet_effect_roles) ", or a result such as \"n.s.\" or \"sig positive\""
    ))
  }
  replace(values / ifelse(percent, 100, 1), worded, NA)
}

sheet_abort_stray <- function(table, stray, j, role, needs) {
  words <- unique(table$text[stray, j])
  note <- paste("takes", enumerate(cell_quote(words)), "as missing")
  # Many cells with digits are values in another form, not slips to do without.
  values <- seq_along(table$rows) %in% stray & grepl("[0-9]", table$text[, j])
  few <- length(words) <= most_codes && mostly(!values)
  sheet_abort(
    "bad_cell", if (few) list(list(na = c(table$na, words), note = note)),
    sheet_name_cell(table, stray[1L], j), ", but ", backtick(role), " needs ", needs, ". ",
    "Correct ", sheet_name_rows(table$rows[stray]),
    ", or add the text to `na` if it stands for a missing value."
  )
}

# The results given in words, from the effect columns and any column of their own; NULL if none.
sheet_reported <- function(table, roles) {
  sources <- roles[names(roles) %in% c(sheet_effect_roles, "reported")]
  reported <- rep(NA_character_, nrow(table$text))
  for (role in names(sources)) {
    j <- sources[[role]]
    words <- replace(cell_report(table$text[, j]), table$missing[, j], NA)
    stray <- which(is.na(words) & !table$missing[, j])
    if (role == "reported" && length(stray) > 0L) {
      choices <- enumerate(double_quote(unique(cell_report_words)), "or")
      sheet_abort_stray(table, stray, j, role, choices)
    }
    clash <- which(words != reported)[1L]
    if (!is.na(clash)) {
      abort(
        "bad_cell", sheet_name_cell(table, clash, j), ", but an earlier column of that row says ",
        double_quote(reported[clash]), ". Keep one of the two."
      )
    }
    reported[!is.na(words)] <- words[!is.na(words)]
  }
  if ("reported" %in% names(roles) || !all(is.na(reported))) reported
}

sheet_moderator <- function(table, j) {
  text <- replace(table$text[, j], table$missing[, j], NA)
  present <- text[!is.na(text)]
  labels <- table$levels[[j]]
  if (sheet_is_coded(unique(present), labels)) {
    return(factor(text, union(intersect(labels, present), present)))
  }
  if (any(present %in% labels) && !anyNA(table$stored[!is.na(text), j])) {
    return(sheet_numbers(table, j))
  }
  if (length(present) > 0L && all(cell_lower(unique(present)) %in% c("true", "false"))) {
    return(cell_lower(text) == "true")
  }
  # Leading zeros, or more digits than a double holds, mark a code rather than a quantity.
  if (any(grepl("^(0[0-9]+|[0-9]{16,})$", text[is.na(table$stored[, j])], perl = TRUE))) {
    return(text)
  }
  sheet_moderator_numbers(table, j, text)
}

# Categories have a label for most codes. A quantity has one for a special value, or for its ends.
sheet_is_coded <- function(values, labels) {
  labelled <- values %in% labels
  any(labelled) && (sum(labelled) >= sum(!labelled) || !all(cell_is_number(values[!labelled])))
}

sheet_moderator_numbers <- function(table, j, text) {
  present <- !is.na(text)
  cells <- table$text[, j]
  if (all(endsWith(cells[present], "%"))) {
    cells <- cell_strip_percent(cells)
    table$stored[, j] <- signif(100 * table$stored[, j], 15L)
    table$text[, j] <- cells
  }
  cells[!is.na(table$stored[, j])] <- "0"
  if (sum(cell_is_number(cells[present])) < sum(present) / 2) {
    return(text)
  }
  values <- sheet_numbers(table, j, cells)
  # A fit that uses the column points out the stray text, if R can tell the rest for numbers.
  commas <- !is.na(values) & grepl(",", text, fixed = TRUE)
  if (anyNA(values[present])) replace(text, commas, values[commas]) else values
}

# Named by role, in the order of `sheet_roles`.
sheet_results <- function(table, roles) {
  numeric <- setdiff(names(roles), sheet_text_roles)
  results <- lapply(stats::setNames(nm = numeric), function(role) {
    sheet_result_column(table, roles[[role]], role)
  })
  for (role in intersect(names(sheet_code_words()), names(roles))) {
    results[[role]] <- sheet_codes(table, roles[[role]], role)
  }
  for (group in c("1", "2")) results <- sheet_derive(results, group)
  results$reported <- sheet_reported(table, roles)
  results
}

# A group's size from its events and non-events, and its SD from an SE.
sheet_derive <- function(results, group) {
  role <- function(name) paste0(name, group)
  of <- function(name) results[[role(name)]]
  if (!is.null(of("nonevents")) && !is.null(of("events"))) {
    results[[role("n")]] <- of("events") + of("nonevents")
  }
  if (!is.null(of("n"))) {
    root <- sqrt(pmax(of("n"), 0))
    type <- results[["spread_type"]]
    sds <- list(of("sd"), of("se") * root, of("spread") * ifelse(type == "se", root, 1))
    results[[role("sd")]] <- first_given(Filter(length, sds))
  }
  results
}

# For each coded role, the keys of the cells that it takes, and what they stand for.
sheet_code_words <- function() {
  keyed <- function(codes) stats::setNames(codes, sheet_key(codes))
  designs <- by_spelling(list(
    independent = c("between", "betweensubjects", "parallel"),
    paired = c("within", "withinsubjects", "crossover"),
    cluster = c("clusterrandomised", "clusterrandomized")
  ))
  list(
    design = c(keyed(names(smd_designs)), designs),
    direction = c("1" = 1, "+1" = 1, "+" = 1, positive = 1, "-1" = -1, "-" = -1, negative = -1),
    effect_measure = keyed(c(names(known_scales), "ratio")), spread_type = spread_codes
  )
}

sheet_codes <- function(table, j, role) {
  words <- sheet_code_words()[[role]]
  text <- table$text[, j]
  keys <- sheet_key(text)
  if (role == "direction") keys <- sub("[.,]0+$", "", cell_lower(cell_plain(text)))
  codes <- unname(words[match(keys, names(words))])
  stray <- which(is.na(codes) & !table$missing[, j])
  if (length(stray) > 0L) {
    sheet_abort_stray(table, stray, j, role, enumerate(double_quote(unique(words)), "or", 12L))
  }
  codes
}

# What `columns` names wins: on the rows where it gives an effect, no rival form does. Raw columns
# are no rivals of a computed effect, which outranks them anyway.
sheet_yield <- function(results, named) {
  forms <- c(as.list(computed_roles), sheet_raw_forms)
  chosen <- vapply(forms, function(form) any(form %in% named), NA)
  effects <- lapply(forms[chosen], function(form) !is.na(results[[form[1L]]]))
  covered <- Reduce(`|`, Filter(length, effects), FALSE)
  rivals <- unlist(forms[!chosen])
  if (any(named %in% computed_roles)) rivals <- intersect(rivals, computed_roles)
  # An unnamed variance belongs to the first of the computed effects.
  outranking <- computed_roles[cumsum(computed_roles %in% named) == 0L]
  if (has_any(results, outranking)) rivals <- c(rivals, setdiff(precision_roles, named))
  for (role in if (any(covered)) intersect(rivals, names(results))) {
    left <- replace(results[[role]], covered, NA)
    results[[role]] <- if (!all(is.na(left))) left
  }
  results
}
