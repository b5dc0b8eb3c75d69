# The results of single arms, for pair_arms(): which columns hold them, and how arms are merged.

arm_statistics <- function() c("n", "events", "time", "mean", spread_statistics)

# The names of the columns that hold results, named by statistic.
arm_result_columns <- function(data, columns) {
  if (!is.null(columns) && !(all(names(columns) %in% arm_statistics()) && is_named(columns))) {
    abort(
      "bad_argument", "`columns` must be a vector such as c(events = \"relapsed\"), with names ",
      "among ", enumerate(arm_statistics(), most = 30L), "."
    )
  }
  named <- if (!all(is.na(columns))) check_column_names(columns[!is.na(columns)], data, "columns")
  found <- plain_arm_columns(data[!names(data) %in% named])
  found <- c(named, found[!names(found) %in% names(columns)])
  form <- arm_form(names(found), names(named))
  found <- found[names(found) %in% form]
  twice <- names(found)[anyDuplicated(names(found))]
  if (length(twice) > 0L) {
    rivals <- double_quote(found[names(found) == twice])
    abort(
      "ambiguous_column", "Either ", enumerate(rivals, "or"), " could be ", backtick(twice),
      ". Choose, as in columns = c(", twice, " = ", rivals[[1L]], ")."
    )
  }
  found
}

is_named <- function(x) is.atomic(x) && length(unique(names(x))) == length(x)

plain_arm_columns <- function(data) {
  data <- Filter(function(x) is_flat(x) && !all(is.na(x)), data)
  if (length(data) == 0L) {
    return(character())
  }
  parts <- summary_headers(names(data))
  statistic <- replace(parts$statistic, !is.na(parts$arm) | parts$time %in% "pre", NA)
  keys <- sheet_key(names(data))
  # The names that metafor and BUGS use for one arm.
  short <- c(mi = if ("sdi" %in% keys) "mean", sdi = "sd", ti = "time", r = "events")
  if (any(statistic %in% c("events", "mean", "median"))) short <- short[names(short) != "r"]
  statistic <- or_else(unname(short[keys]), statistic)
  counts <- vapply(data, function(x) !is.numeric(x) || all(x %% 1 == 0, na.rm = TRUE), NA)
  # Beside the number of people, a bare "time" is more likely the length of follow-up.
  statistic[keys == "r" & !counts | keys == "time" & "n" %in% statistic] <- NA
  stats::setNames(names(data), statistic)[!is.na(statistic)]
}

# The statistics of the one kind of result that the columns give, or that the user `named`.
arm_form <- function(found, named) {
  has <- function(...) any(c(...) %in% found)
  forms <- list(
    means = c("mean", spread_statistics), rates = c("events", "time"), counts = "events"
  )
  forms <- forms[c(
    has("n") & has("mean", "median") & has("sd", "se", "lower", "q1", "min"),
    has("events") & has("time"), has("events") & has("n") & !has("time")
  )]
  if (length(forms) > 1L) forms <- Filter(function(form) any(form %in% named), forms)
  if (length(forms) != 1L) {
    abort(
      "no_response", "Say which columns hold each arm's result, in one of these ways:",
      "\n  columns = c(events = \"...\", n = \"...\")",
      "\n  columns = c(mean = \"...\", sd = \"...\", n = \"...\")",
      "\n  columns = c(events = \"...\", time = \"...\")"
    )
  }
  c(forms[[1L]], if (names(forms) != "rates") "n")
}

# Checked before any arms are merged, which could hide a slip.
arm_results <- function(columns, labels) {
  if (is.null(columns[["events"]])) {
    converted <- convert_summaries(columns, labels)
    marks <- if (any(converted$from %in% names(summary_sources))) converted[c("from", "skewed")]
    n <- number_column(columns, "n", labels)
    return(c(list(m = converted$mean, sd = converted$sd, n = n), marks))
  }
  size <- intersect(c("n", "time"), names(columns))
  given <- lapply(stats::setNames(nm = c("events", size)), number_column, columns = columns, labels)
  if (size == "n") check_events(given, "events", "n", labels)
  refuse_not_positive(given[[size]], labels, size)
  refuse_negative(given["events"], labels)
  given
}

# One result for each of the `groups` of rows, as in Table 6.5.a of the Cochrane Handbook.
merged_results <- function(results, groups, number) {
  merged <- lapply(groups, function(rows) {
    x <- lapply(results, `[`, rows)
    if (length(rows) == 1L) x else merge_arms(x)
  })
  stats::setNames(join_fields(merged), paste0(names(results), number))
}

merge_arms <- function(x) {
  if (has_all(x, "events")) {
    return(lapply(x, sum))
  }
  n <- sum(x$n)
  m <- sum(x$n * x$m) / n
  squares <- sum((x$n - 1) * x$sd^2 + x$n * (x$m - m)^2)
  c(list(m = m, sd = sqrt(squares / (n - 1)), n = n), if (has_all(x, "from")) {
    list(from = c(setdiff(x$from, "reported"), "reported")[[1L]], skewed = any(x$skewed))
  })
}
