# The forest plot's columns of what each study reported for each group, with their totals.

arm_headings <- c(m = "Mean", sd = "SD", events = "Events", time = "Time", n = "Total")

check_arms <- function(arms) {
  if (isTRUE(arms)) {
    return(c("Group 1", "Group 2"))
  }
  if (!isFALSE(arms) && (!is.character(arms) || length(arms) != 2L || anyNA(arms))) {
    abort("bad_argument", "`arms` must be TRUE, FALSE, or the names of groups 1 and 2.")
  }
  if (is.character(arms)) arms
}

# `raw` holds the studies' columns under the names that smd(), binary() and the like give them.
# `totals` is FALSE where a participant may stand in several rows.
arm_columns <- function(raw, rows, arms, totals = TRUE) {
  arms <- check_arms(arms)
  if (is.null(arms)) {
    return(list())
  }
  found <- expand.grid(statistic = names(arm_headings), arm = c("1", "2", ""))
  found$name <- paste0(found$statistic, found$arm)
  # With no group's number, `sd` is the pooled one and was not reported.
  present <- vapply(found$name, function(name) !all(is.na(raw[[name]])), NA)
  found <- rows_of(found, present & found$name != "sd")
  # A study of one group, among others of two, shows its size under the first.
  if (all(c("n", "n1") %in% found$name)) {
    raw[["n1"]] <- ifelse(is.na(raw[["n1"]]), raw[["n"]], raw[["n1"]])
    found <- rows_of(found, found$name != "n")
  }
  heading <- unname(arm_headings[found$statistic])
  span <- wrap_text(c(arms, "")[found$arm], 24L)
  if (identical(found$name, c("n1", "n2"))) {
    heading <- wrap_text(arms, 14L)
    span <- rep("Participants", 2L)
  }
  adds_up <- totals & !found$statistic %in% c("m", "sd")
  lapply(seq_len(nrow(found)), function(j) {
    values <- raw[[found$name[[j]]]][rows$study]
    if (adds_up[[j]]) values <- with_totals(values, rows)
    table_column(heading[[j]], show_raw(values), span = span[[j]])
  })
}

# Each diamond's row gets the sum over the studies that it pools, unless one of them has no value.
# As in RevMan, a trial with no events counts although it has no ratio.
with_totals <- function(values, rows) {
  counted <- !is.na(rows$study) & (rows$used | rows$status == "failed") & !rows$filled
  for (i in which(rows$kind == "pooled")) {
    own <- rows$block == rows$block[[i]] | rows$block[[i]] == max(rows$block)
    values[[i]] <- sum(values[counted & own])
  }
  values
}

# With the decimals that were reported, but no more than give a typical value three digits.
show_raw <- function(x) {
  known <- x[is.finite(x) & x != 0]
  most <- min(max(2 - floor(log10(stats::median(abs(known)))), 1, na.rm = TRUE), 10)
  suffices <- function(decimals) all(abs(round(known, decimals) - known) <= 1e-9 * abs(known))
  decimals <- Find(suffices, 0:max(most, 2L)) %||% most
  replace(sprintf("%.*f", as.integer(decimals), x), is.na(x), "")
}
