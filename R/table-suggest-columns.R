# When no effects are found in a table, its likeliest columns as calls to paste.

most_suggestions <- 3L

abort_no_response <- function(data) {
  readings <- utils::head(find_readings(data_view(data)), most_suggestions)
  calls <- vapply(readings, function(reading) {
    with_note(call_with_response(reading_response(reading$columns, names(data))), reading$note)
  }, "")
  abort(
    "no_response", "No effects with their sizes or variances were found in the columns ",
    enumerate(backtick(names(data)), most = 12L), ". ",
    if (has_all(data, "yi")) "A bare `yi` could be d or g, so it is not guessed. ",
    if (length(calls) > 0L) {
      offer_calls(calls)
    } else {
      paste0(
        "Say what they are on the left of the formula, as in ",
        "smd(g = effect, n1 = treated, n2 = controls) ~ 1 or es(yi, vi) ~ 1."
      )
    }
  )
}

# `call` takes the results of one group, which may only be moderators of a comparison.
refuse_passing_over <- function(call, data) {
  others <- other_numbers(data, all.vars(call))
  reading <- if (length(others) >= 2L) first_readings(data_view(data))[1L][[1L]]
  if (is.null(reading)) {
    return(invisible())
  }
  likelier <- reading_response(reading$columns, names(data))
  refuse_two_readings(
    paste0(enumerate(backtick(all.vars(likelier))), " may give the effects."), list(likelier, call)
  )
}

offer_calls <- function(calls) {
  paste0(
    "The likeliest ", if (length(calls) == 1L) "reading" else "readings",
    ", to check against the table:", paste0("\n  ", calls, collapse = "")
  )
}

with_note <- function(call, note) {
  paste0(
    paste(trimws(deparse(call, 500L)), collapse = " "),
    if (!is.null(note)) paste0(" # ", gsub("\\s+", " ", note))
  )
}

data_view <- function(data) {
  rows <- max(lengths(data), 0L)
  columns <- lapply(data, function(x) if (is.atomic(x) && length(x) == rows) unlabelled(x))
  numbers <- vapply(columns, function(x) {
    if (is.numeric(x)) as.double(x) else rep(NA_real_, rows)
  }, numeric(rows))
  texts <- lapply(columns, function(x) if (!is.numeric(x)) setdiff(as.character(x), c("", NA)))
  header <- names(data) %||% character(length(data))
  new_view(replace(header, is.na(header), ""), matrix(numbers, rows, length(data)), unname(texts))
}

# The user's own call, with that left side.
call_with_response <- function(response) {
  fits <- function(f) identical(f, meta_em) || identical(f, meta_classic)
  frame <- Position(fits, lapply(seq_len(sys.nframe()), sys.function), right = TRUE)
  if (is.na(frame)) { # as in effect_size(table)
    return(call("with", quote(data), response))
  }
  call <- match.call(sys.function(frame), sys.call(frame), envir = sys.frame(sys.parents()[frame]))
  given <- mget(c("formula", "data"), sys.frame(frame), ifnotfound = list(NULL))
  is_data <- vapply(given, function(x) is.list(x), NA)
  formula <- Find(function(x) inherits(x, "formula"), given)
  data <- if (any(is_data)) call[[names(given)[is_data][1L]]]
  others <- as.list(call)[!names(call) %in% c("", "formula", "data")]
  as.call(c(
    if (is.function(call[[1L]])) quote(meta_em) else call[[1L]],
    call("~", response, if (is.null(formula)) 1 else formula[[length(formula)]]),
    if (is.language(data)) data else quote(data), Filter(is_short, others)
  ))
}

# do.call() puts whole objects in a call.
is_short <- function(x) is.language(x) || is.atomic(x) && length(x) <= 10L

# The call of smd() or another helper that reads these columns.
reading_response <- function(columns, names) {
  found <- with_derived_arguments(lapply(columns, function(j) as.name(names[j])))
  has <- function(...) has_all(found, c(...))
  helper <- c(
    ratio = has("ratio"), es = has("yi"), smd = has("d") || has("g") || has("m1"),
    incidence = has("time1"), binary = has("events1"), proportion = has("events"), pearson = TRUE
  )
  helper <- names(which(helper))[1L]
  renamed <- c(ratio = "estimate", sei = if (helper == "smd") "se")
  changed <- names(found) %in% names(renamed)
  names(found)[changed] <- renamed[names(found)[changed]]
  as.call(c(as.name(helper), found))
}

# Roles that are no argument of a helper become expressions for one that is.
with_derived_arguments <- function(found) {
  found <- c(with_group_arguments(found, "1"), with_group_arguments(found, "2"), found)
  found <- found[!duplicated(names(found))]
  derived <- list(
    total = list(n1 = bquote(.(found$total) / 2), n2 = bquote(.(found$total) / 2)),
    unlogged = list(yi = bquote(log(.(found$unlogged))), scale = "log"),
    pairs = list(n = found$pairs, design = "paired", r = found[["r"]] %||% quote(r)),
    time = list(events1 = found[["events"]], time1 = found[["time"]])
  )
  used <- intersect(names(derived), names(found))
  spent <- c(used, sheet_source_roles, if ("time" %in% used) "events", if ("pairs" %in% used) "r")
  found <- c(found[!names(found) %in% spent], unlist(unname(derived[used]), FALSE))
  found[order(match(names(found), argument_order))]
}

argument_order <- c(
  "yi", "ratio", "d", "g", "m1", "sd1", "events1", "n1", "time1", "m2", "sd2", "events2", "n2"
)

with_group_arguments <- function(found, group) {
  of <- function(name) found[[paste0(name, group)]]
  sd <- if (!is.null(of("spread"))) {
    is_se <- bquote(grepl("^se|err", .(found$spread_type), ignore.case = TRUE))
    bquote(.(of("spread")) * ifelse(.(is_se), sqrt(.(of("n"))), 1))
  } else if (!is.null(of("se"))) {
    from_se <- bquote(.(of("se")) * sqrt(.(of("n"))))
    if (is.null(of("sd"))) from_se else bquote(ifelse(is.na(.(of("sd"))), .(from_se), .(of("sd"))))
  }
  n <- if (!is.null(of("nonevents"))) bquote(.(of("events")) + .(of("nonevents")))
  Filter(length, stats::setNames(list(sd, n), paste0(c("sd", "n"), group)))
}
