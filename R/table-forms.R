# What to offer for a table that gives no effects as it stands: a whole call, or forms to fill in.

# The guesses that may be offered whole. Between them they must use all that looks like a result.
whole_guesses <- function(view) {
  guesses <- Filter(function(guess) !isTRUE(guess$unordered), find_guesses(view))
  guesses <- utils::head(guesses, most_suggestions)
  used <- unlist(lapply(guesses, `[[`, "columns"))
  parts <- view$parts
  what <- paste(parts$statistic, parts$time, parts$rest)
  of_both_arms <- what %in% intersect(what[parts$arm %in% 1L], what[parts$arm %in% 2L])
  result <- parts$statistic %in% c("sd", "se", "vi", "events", "lower", "upper") |
    !is.na(parts$effect) & !nzchar(parts$rest) | of_both_arms & !is.na(parts$arm) |
    parts$statistic %in% "n" & !is.na(parts$arm) & !has_all(used, "n1")
  # These are the raw columns of a computed effect, or its precision in another form.
  spare <- has_any(used, precision_roles) & parts$rest %in% c("", parts$rest[used]) |
    has_all(used, "n1") & is.na(parts$statistic) & nzchar(parts$rest) | parts$time %in% "pre"
  if (all(which(result & parts$filled & !spare) %in% used)) guesses
}

blank <- "___"

# Guesses whose columns are all NA, for the forms that the table has enough numbers for.
blank_forms <- function(view) {
  form <- function(note, ...) {
    list(columns = stats::setNames(rep(NA_integer_, ...length()), c(...)), note = note)
  }
  for (guess in Filter(function(x) isTRUE(x$unordered), utils::head(find_guesses(view), 1L))) {
    heads <- cell_quote(view$header[guess$columns[grep("^(m|events)[12]", names(guess$columns))]])
    note <- paste("group 2 is the control: that of", enumerate(heads, "or"))
    return(list(do.call(form, as.list(c(note, names(guess$columns))))))
  }
  counts <- sum(apply(view$numbers, 2L, is_count))
  numbers <- sum(view$parts$filled)
  forms <- list(
    form("two groups' means; group 2 is the control", "m1", "sd1", "n1", "m2", "sd2", "n2"),
    form("two groups' counts; group 2 is the control", "events1", "n1", "events2", "n2"),
    form("Hedges' g, or d for Cohen's", "g", "n1", "n2"),
    form("any effect with its SE, or vi for its variance", "yi", "sei"),
    form("a ratio with its 95% limits", "ratio", "lower", "upper"),
    form("a correlation", "r", "n"), form("one group's proportion", "events", "n")
  )
  fits <- counts >= c(2L, 4L, 2L, 0L, 0L, 1L, 2L) & numbers >= c(6L, 4L, 3L, 2L, 3L, 2L, 2L) &
    (numbers > counts | c(TRUE, TRUE, FALSE, FALSE, FALSE, FALSE, TRUE))
  if (any(fits)) forms[fits] else forms
}

forms_heading <- function(view) {
  shown <- vapply(which(view$parts$filled), function(j) {
    values <- utils::head(stats::na.omit(view$numbers[, j]), 3L)
    paste0(backtick(view$header[j]), " (", toString(signif(values, 4L)), ")")
  }, "")
  means_at <- function(time) length(columns_with(view, statistic = "m", time = time, rest = ""))
  paste0(
    if (means_at("pre") == 1L && means_at("post") == 1L) {
      "For one group before and after, use mean_change(), not a call for two groups. "
    },
    if (length(shown) == 0L) "No column holds numbers" else "The columns of numbers are ",
    enumerate(shown, most = 40L), ". Fill in the call that fits, or see ?measures for others:"
  )
}

# For a table with a row for each arm of a trial, the call of pair_arms(); otherwise NULL.
long_layout <- function(data, moderators = NULL) {
  keys <- sheet_key(as_utf8(names(data) %||% character()))
  study <- names(data)[order(match(keys, lexicon$header$study), na.last = NA)[1L]]
  trials <- if (!is.na(study)) data[[study]]
  if (!is.atomic(trials) || !mostly(trials %in% trials[duplicated(trials)])) {
    return(NULL)
  }
  named <- grepl("^(arm|trt|treat|treatment|intervention)(name|id)?$", keys) |
    keys %in% c("t", "t2") & "r" %in% keys
  pairs <- Find(length, lapply(which(names(data) != study & vapply(data, is.atomic, NA)), \(j) {
    pairing_call(as.character(data[[j]]), trials, named[j], c(study = study, arm = names(data)[j]))
  }))
  if (!any(as.character(pairs$arm) %in% moderators)) pairs
}

# NULL unless most `trials` have several `arms`, which are `named` so or include a control.
pairing_call <- function(arms, trials, named, columns) {
  control <- sheet_key(as_utf8(arms)) %in% setdiff(lexicon$arm$control, "c")
  again <- duplicated(paste(trials, arms))
  compared <- mostly(trials %in% trials[!again][duplicated(trials[!again])])
  if (compared && (named || mostly(trials %in% trials[control]))) {
    as.call(c(
      quote(pair_arms), quote(data), lapply(columns, as.name),
      control = list(if (any(control)) unique(arms[control]) else blank),
      by = if (any(again & control == any(control))) blank
    ))
  }
}

# `response` would pool the arms as if each were a study.
refuse_arm_rows <- function(data, moderators = NULL, response = NULL) {
  pairs <- long_layout(data, moderators)
  if (!is.null(pairs)) {
    tried <- tryCatch(suppressMessages(suppressWarnings(eval(pairs))), metaem_error = identity)
    if (inherits(tried, "error") && !blank %in% as.list(pairs)) {
      pairs$columns <- c(events = blank, n = blank)
    }
    problem <- paste0("The rows look like arms of trials, named in ", backtick(pairs$arm), ".")
    notes <- c("compares them; see ?pair_arms", if (!is.null(response)) "pools them as one group")
    abort_with_responses("arm_rows", problem, c(pairs, response), notes)
  }
}

has_both_arms <- function(view) {
  length(c(first_guesses(view), columns_with(view, statistic = c("m", "n"), arm = 1:2))) > 0L
}

# NULL, or a condition to warn with. The table is still returned: a formula can name its columns.
sheet_doubt <- function(mapping, columns, studies) {
  as_fix <- function(guess) sheet_columns_fix(mapping$table, guess$columns, columns, guess$note)
  rivals <- mapping$rivals
  if (!sheet_is_complete(names(mapping$view$fixed))) {
    # The fit around this call has been told its columns, or will offer pair_arms().
    if (is_told_response() || !has_both_arms(mapping$view) && length(long_layout(studies))) {
      return(NULL)
    }
    # A known header may be what stands in the way.
    afresh <- view_with_roles(mapping$view, mapping$roles[mapping$named])
    blocked <- length(first_guesses(mapping$view)) == 0L && length(first_guesses(afresh)) > 0L
    view <- if (blocked) afresh else mapping$view
    problem <- if (length(rivals) > 1L) "Several effects were" else "No effect was"
    fixes <- lapply(whole_guesses(view), as_fix)
    doubt <- sheet_condition("incomplete_sheet", "warning", fixes, problem, " recognised.")
    doubt$view <- view
    doubt
  } else if (length(rivals) > 0L) {
    header <- mapping$table$header[rivals[[1L]]$columns[[1L]]]
    sheet_condition(
      "unused_effect", "warning", lapply(rivals, as_fix),
      "The sheet also has a computed effect, ", cell_quote(header), ", which was not used."
    )
  }
}

is_told_response <- function() {
  arguments <- as.list(sys.call(user_frame()))
  any(vapply(arguments, function(x) called_name(x) == "~" && length(x) == 3L, NA))
}

sheet_check_intervals <- function(mapping) {
  fixed <- mapping$view$fixed
  computed <- has_all(fixed, "yi") && sheet_is_complete(names(fixed))
  guess <- if (computed) effect_guesses(mapping$view)[1L][[1L]]
  if (isTRUE(guess$contradicted)) {
    named <- sheet_name_column(mapping$table, guess$columns)
    warn(
      "telling_column", "The sheet's intervals are not those that ", named[1L], " and ", named[2L],
      " give. If the effect is a ratio or a proportion, its precision may be on another scale: ",
      "name its `ratio`, `lower` and `upper`, or its counts, in `columns`."
    )
  }
}
