# Headers that plainly name one statistic of a group, such as "Control median", and the means and
# SDs that follow from their columns.

# Tried before the lexicon, which would read "Q1" as group 1 and "lower quartile" as a limit.
summary_phrases <- c(
  q1 = "q 1|p 25|q 25|25 th( (per)?centile)?|(lower|first|1 st) quartile|iqr (low(er)?|lo)",
  q3 = "q 3|p 75|q 75|75 th( (per)?centile)?|(upper|third|3 rd) quartile|iqr (upper|high|hi)",
  min = "min(imum)?", max = "max(imum)?", median = "median|mdn"
)

names_quantile <- function(header) {
  if (length(header) == 0L) {
    return(logical())
  }
  grepl(paste0("\\b(", paste(summary_phrases, collapse = "|"), ")\\b"), header_text(header))
}

# For each header, its `statistic` as mean_sd() and pair_arms() name it, or NA if it says anything
# more than that, its `arm` and its `time`.
summary_headers <- function(header) {
  text <- header_text(header)
  statistic <- rep(NA_character_, length(header))
  for (name in names(summary_phrases)) {
    pattern <- paste0("\\b(", summary_phrases[[name]], ")\\b")
    found <- is.na(statistic) & grepl(pattern, text)
    statistic[found] <- name
    header[found] <- sub(pattern, " ", text[found])
  }
  parts <- header_parts(header)
  plain <- !nzchar(parts$rest) & is.na(parts$effect) & !parts$log &
    (is.na(statistic) | is.na(parts$statistic))
  statistic <- or_else(statistic, sub("^m$", "mean", parts$statistic))
  # "Low" and "high" may be the ends of a range.
  vague <- statistic %in% c("lower", "upper") & !grepl("\\b([lu]?c[il]|conf\\w*)\\b", text)
  data.frame(statistic = replace(statistic, !plain | vague, NA), arm = parts$arm, time = parts$time)
}

spread_statistics <- c("sd", "se", "lower", "upper", "median", "q1", "q3", "min", "max")

# Fills in the means and SDs of a table whose groups have medians, ranges or intervals, and drops
# those columns. `conversions` has what mean_sd() says of each group, by the file's rows.
sheet_fill_means <- function(table, options) {
  groups <- convertible_groups(table, options$columns)
  rows <- lapply(groups, rows_to_convert, table = table)
  if (!any(unlist(rows))) {
    return(table)
  }
  spent <- unlist(lapply(groups, function(j) j[!names(j) %in% c("n", "mean", "sd")]))
  table <- sheet_note(
    table, "Means and SDs were worked out by mean_sd() from ",
    enumerate(cell_quote(table$header[sort(spent)]), most = 14L), "."
  )
  for (arm in 1:2) table <- convert_group(table, groups[[arm]], rows[[arm]], arm, options$decimal)
  kept <- !seq_along(table$header) %in% spent
  table$derived <- which(which(kept) %in% table$derived)
  table$missing <- table$missing[, kept, drop = FALSE]
  sheet_keep_columns(table, kept)
}

# The columns of groups 1 and 2, named by statistic, or NULL unless there is one plain reading.
convertible_groups <- function(table, columns) {
  if (!all(names(columns) %in% c("study", "n1", "n2", "effect_measure", "direction"))) {
    return(NULL)
  }
  parts <- summary_headers(table$header)
  # "Mean (SD)" has been split into columns of its own.
  compound <- grepl("\\b(m|mean) (sd|se|sem)\\b", header_text(table$header)) &
    !seq_along(table$header) %in% table$derived & length(table$derived) > 0L
  parts$statistic[parts$time %in% "pre" | is.na(parts$arm) | compound] <- NA
  given <- sheet_given_roles(table, columns)
  groups <- lapply(1:2, function(arm) {
    j <- which(parts$arm == arm & parts$statistic %in% c("n", "mean", spread_statistics))
    j <- stats::setNames(j, parts$statistic[j])
    size <- unname(given[names(given) == paste0("n", arm)])
    if (length(size) == 1L) c(j[names(j) != "n"], n = size) else j
  })
  whole <- function(j) has_all(j, "n") & has_any(j, c("mean", "median")) & !anyDuplicated(names(j))
  results <- unlist(groups)[names(unlist(groups)) != "n"]
  one_outcome <- length(unique(parts$time[results])) == 1L && !"events" %in% parts$statistic
  if (one_outcome && all(vapply(groups, whole, NA))) groups
}

# Those that lack a mean or an SD, and have something in its place. An SE alone is not reason
# enough, since sheet_derive() sees to it.
rows_to_convert <- function(group, table) {
  has <- function(name) if (has_all(group, name)) !table$missing[, group[[name]]] else FALSE
  others <- has("q1") & has("q3") | has("min") & has("max") | has("lower") & has("upper")
  others & !(has("mean") & (has("sd") | has("se"))) & cell_is_number(table$text[, group[["n"]]])
}

convert_group <- function(table, group, rows, arm, decimal) {
  if (has_all(group, "se")) {
    unused <- if (has_all(group, "sd")) table$missing[, group[["sd"]]] else TRUE
    rows <- rows | unused & cell_is_number(table$text[, group[["se"]]])
  }
  part <- sheet_keep_rows(table, rows)
  part$decimal_given <- !is.null(decimal)
  part["decimal"] <- list(decimal %||% sheet_find_decimal(table, group))
  numbers <- Map(sheet_result_column, list(part), group, names(group))
  labels <- paste("row", part$rows, recycle0 = TRUE)
  converted <- convert_summaries(stats::setNames(numbers, names(group)), labels)
  for (name in c("mean", "sd")) {
    j <- unname(group[name])
    if (is.na(j)) {
      table <- sheet_set_column(table, paste0(sub("mean", "m", name), arm), NA)
      table$missing <- cbind(table$missing, TRUE)
      j <- length(table$header)
    }
    table$text[rows, j] <- cell_text(converted[[name]])
    table$stored[rows, j] <- converted[[name]]
    table$missing[rows, j] <- is.na(converted[[name]])
  }
  table$conversions[[arm]] <- c(converted, list(rows = part$rows))
  table
}

# Adds `from1` and the like, by which a fit counts its converted rows. `results` are named by role.
with_conversions <- function(studies, table, results) {
  for (arm in 1:2) {
    of <- function(name) results[[paste0(name, arm)]]
    if (!has_all(studies, paste0("sd", arm)) || is.null(of("n"))) next
    converted <- table$conversions[[arm]]
    at <- match(table$rows, converted$rows)
    se <- or_else(of("se"), of("spread")) %||% NA
    by_se <- ifelse(of("sd") == se * sqrt(pmax(of("n"), 0)), "se", NA_character_)
    from <- or_else(converted$from[at], by_se)
    if (all(is.na(from))) next
    studies[[paste0("from", arm)]] <- replace(from, is.na(from) & !is.na(of("sd")), "reported")
    if (!all(is.na(converted$skewed))) studies[[paste0("skewed", arm)]] <- converted$skewed[at]
  }
  studies
}
