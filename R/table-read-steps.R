# The steps of read_studies(), from a file to its `studies`, an `account` of how it was read, and
# any `doubt` that it gives effects.

sheet_studies <- function(path, options, read = c(sheet_read(path, options), path = path)) {
  table <- sheet_revman(read, options$analysis, options$columns)
  is_revman <- !identical(table, read)
  table <- sheet_split_compounds(table)
  table <- sheet_mark_missing(c(table, options[c("columns", "na")]), options$na)
  table <- sheet_fill_means(table, options)
  roles <- sheet_map(table, options$columns)
  mapping <- sheet_infer(table, roles, options$columns, is_revman)
  table <- sheet_tell_failed(table, mapping$roles)
  label <- sheet_label_columns(table, mapping$roles["study"])
  results <- mapping$roles[names(mapping$roles) != "study"]
  kept <- sheet_drop_asides(table, c(study = label[1L], results))
  # Notes and totals may have hidden what a column is.
  if (!identical(kept$rows, table$rows)) {
    mapping <- sheet_infer(kept, roles, options$columns, is_revman)
  }
  table <- kept
  table$decimal_given <- !is.null(options$decimal)
  table["decimal"] <- list(options$decimal %||% sheet_find_decimal(table, mapping$roles))
  read <- sheet_assemble(table, mapping)
  if (!is_revman) sheet_check_intervals(mapping)
  c(read, list(doubt = sheet_doubt(mapping, options$columns, read$studies)))
}

sheet_assemble <- function(table, mapping) {
  roles <- mapping$roles
  all_results <- sheet_results(table, roles)
  results <- sheet_yield(all_results, mapping$named)
  yielded <- setdiff(names(all_results), names(results))
  # Words are redundant where the study's effect is there as a number too.
  known <- function(role) !is.na(results[[role]] %||% NA)
  valued <- Reduce(`|`, lapply(c("d", "g", "t", "yi"), known))
  overruled <- which(known("reported") & (valued | Reduce(`&`, lapply(mean_columns, known))))
  if (length(overruled) > 0L) {
    results$reported[overruled] <- NA
    table <- sheet_note(
      table, "Used the number, not the words, in ", sheet_name_rows(table$rows[overruled]), "."
    )
  }
  label <- sheet_label_columns(table, roles["study"])
  if (length(label) > 0L) results$study <- sheet_labels(table, label)
  results$effect_measure <- results[["effect_measure"]] %||% sheet_measure(mapping, results)
  results <- results[intersect(sheet_roles, names(results))]
  roles <- roles[!names(roles) %in% c(yielded, "study")]
  spent <- roles[!names(roles) %in% mapping$inferred]
  if (identical(label, unname(mapping$roles["study"]))) spent <- c(spent, label)
  others <- sheet_other_columns(table, spent, roles, c(names(results), yielded, mapping$refused))
  studies <- list2DF(c(results, lapply(others, sheet_moderator, table = table)))
  studies <- with_conversions(with_merged_controls(studies, table, roles), table, all_results)
  studies <- with_header_arms(studies, table$header, roles)
  table$notes <- c(table$notes, sheet_assumptions(mapping))
  list(studies = studies, account = sheet_account(studies, table, label, roles, others))
}

# For every row, the measure that the effect's header names. Raw columns that the user chose over a
# computed effect get theirs too, or meta_em() would ask which of the two is meant.
sheet_measure <- function(mapping, results) {
  if ("effectmeasure" %in% sheet_key(c(mapping$view$header, mapping$refused))) {
    return(NULL)
  }
  role <- Find(function(role) has_all(results, role), computed_roles)
  measure <- if (is.null(role)) {
    sheet_chosen_measure(mapping)
  } else if (role %in% c("yi", "ratio")) {
    effect_measure_of(mapping$roles[[role]], role, mapping$view)
  }
  rep(measure, nrow(mapping$table$text))
}

sheet_chosen_measure <- function(mapping) {
  named <- function(...) any(c(...) %in% mapping$named)
  chosen <- c(
    SMD = named("t", mean_columns), OR = named("events1") && !has_all(mapping$roles, "time1"),
    PLO = named("events") && !has_all(mapping$roles, "time"),
    ZCOR = named("r") && !has_all(mapping$roles, "design")
  )
  rivals <- Filter(function(guess) {
    !any(guess$columns %in% mapping$roles[setdiff(mapping$named, c("n1", "n2"))])
  }, if (sum(chosen) == 1L) first_guesses(mapping$view))
  if (length(rivals) > 0L) names(which(chosen))
}

# The columns that keep names of their own, named. One that has its role's name need not.
sheet_other_columns <- function(table, spent, roles, taken) {
  present <- nzchar(table$header) | colSums(table$text != "") > 0L
  same <- roles[sheet_plain_names(table$header[roles]) == names(roles) & names(roles) %in% taken]
  others <- setdiff(which(present), c(spent, same, table$derived))
  # meta_em() would take these for the precision of an effect.
  if (any(c("vi", "sei") %in% setdiff(taken, names(roles)))) {
    taken <- c(taken, "se", "v", "var", "variance")
  }
  if (!labels_controls(table, roles)) taken <- c(taken, "shared_control")
  names <- sheet_moderator_names(table$header[others], table$positions[others], taken)
  stats::setNames(others, names)
}

# A fit takes `shared_control` for labels, as pair_arms() writes them. A coder's may be yes or no,
# or start again in each paper.
labels_controls <- function(table, roles) {
  labels <- table$text[, sheet_plain_names(table$header) == "shared_control", drop = FALSE]
  controls <- table$text[, roles[names(roles) %in% c("m2", "events2", "n2")], drop = FALSE]
  min(ncol(labels), ncol(controls)) > 0L &&
    nrow(unique(labels)) == nrow(unique(cbind(labels, controls)))
}

sheet_assumptions <- function(mapping) {
  roles <- names(mapping$roles)
  unused <- columns_with(mapping$view, statistic = "m", time = "pre", arm = 1:2, fixed = FALSE)
  c(
    if (length(mapping$notes) > 0L) paste0("Assumed: ", toString(mapping$notes), "."),
    if (any(c("se1", "se2", "spread1") %in% roles)) "Where a group has an SE, SD = SE * sqrt(n).",
    if (length(unused) > 0L && "m1" %in% roles) {
      "Pre-test scores were not used: they need a `design` and `r` (see ?smd)."
    }
  )
}

# How the file was read, one fact a line.
sheet_account <- function(studies, table, label, roles, others) {
  describe <- function(columns) {
    header <- table$header[columns]
    renamed <- header != names(columns) & nzchar(header)
    paste0(names(columns), ifelse(renamed, paste0(" = ", cell_quote(header)), ""))
  }
  recognised <- c(
    if (length(label) == 1L) describe(c(study = label)),
    if (length(label) == 2L) paste("study =", enumerate(cell_quote(table$header[label]))),
    describe(sort(roles))
  )
  others <- others[!others %in% roles]
  worded <- sum(!is.na(studies[["reported"]]))
  lines <- c(
    if (length(recognised) > 0L) paste0("Recognised: ", toString(recognised), "."),
    if (length(others) > 0L) paste0("Moderators: ", enumerate(describe(others), most = 30L), "."),
    if (worded > 0L) paste0("In `reported`: ", count_of(worded, "result"), " given only in words."),
    if (identical(table$decimal, ",")) "Commas were read as decimal marks.",
    table$notes
  )
  paste(c(".", lines), collapse = "\n  ")
}
