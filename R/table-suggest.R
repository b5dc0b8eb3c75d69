# Errors that offer calls to paste, when a table gives no effects or could give several.

most_suggestions <- 3L

abort_no_response <- function(data) {
  view <- data_view(data)
  if (!has_both_arms(view)) refuse_arm_rows(data)
  as_call <- function(guess) {
    left <- guess_response(guess$columns, names(data))
    yi <- guess$columns["yi"]
    measure <- if (!is.na(yi)) effect_measure_of(yi, "yi", view)
    scale <- c(if (any(measure == ratio_effects)) "log", if (any(measure == "ZCOR")) "fisher_z")
    as.call(c(as.list(left), scale = scale))
  }
  rows <- seq_len(nrow(view$numbers))
  guesses <- Filter(\(x) !is.null(try_response(as_call(x), data, rows)), whole_guesses(view))
  offer <- if (length(guesses) > 0L) likeliest_heading(length(guesses)) else forms_heading(view)
  if (length(guesses) == 0L) guesses <- blank_forms(view)
  problem <- paste0(
    "No effects with their sizes or variances were found. ",
    if (has_all(data, "yi")) "A bare `yi` could be d or g, so it is not guessed. ", offer
  )
  notes <- lapply(guesses, `[[`, "note")
  abort_with_responses("no_response", problem, lapply(guesses, as_call), notes)
}

# `when` says of each call when it applies.
refuse_ambiguous <- function(problem, calls, when = list(NULL)) {
  abort_with_responses("two_readings", paste(problem, "Say which is meant:"), calls, when)
}

# An error that offers left sides, a line each. `reword` shows each inside some other call.
abort_with_responses <- function(kind, problem, responses, notes) {
  error <- new_condition(kind, "error", problem, user_call())
  error$reword <- function(as_call) {
    paste(c(problem, unlist(Map(with_note, lapply(responses, as_call), notes))), collapse = "\n  ")
  }
  error$message <- error$reword(function(left) {
    if (called_name(left) == "pair_arms") left else call("with", quote(data), left)
  })
  stop(error)
}

# Evaluates `value`, and words any left sides that it offers as the user's own `call` of a fit.
offering_fits <- function(value, call, moderators) {
  withCallingHandlers(value, metaem_error = function(error) {
    if (!is.null(error$reword)) {
      error$message <- error$reword(function(left) call_with_response(left, call, moderators))
      error$reword <- NULL
      stop(error)
    }
  })
}

# `call` takes the results of one group, which may only be moderators of a comparison.
refuse_passing_over <- function(call, data) {
  others <- other_numbers(data, all.vars(call))
  for (guess in if (length(others) >= 2L) utils::head(first_guesses(data_view(data)), 1L)) {
    problem <- paste(enumerate(backtick(names(data)[guess$columns])), "may give the effects.")
    if (isTRUE(guess$unordered)) guess$columns[] <- NA
    refuse_ambiguous(problem, list(guess_response(guess$columns, names(data)), call))
  }
}

likeliest_heading <- function(n) {
  paste0("The likeliest reading", if (n > 1L) "s", ", to check against the table:")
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

# The user's own `call`, with that left side.
call_with_response <- function(response, call, moderators) {
  others <- as.list(call)[!names(call) %in% c("", "formula", "data")]
  data <- if (is.language(call[["data"]])) call[["data"]] else quote(data)
  input <- list(call("~", response, moderators), data)
  if (called_name(response) == "pair_arms") {
    response[[2L]] <- data
    input <- c(response, if (!identical(moderators, 1)) call("~", moderators))
  }
  head <- if (is.function(call[[1L]])) quote(meta_em) else call[[1L]]
  as.call(c(head, input, Filter(is_short, others)))
}

# do.call() puts whole objects in a call.
is_short <- function(x) is.language(x) || is.atomic(x) && length(x) <= 10L

# The call of smd() or another helper that reads these columns.
guess_response <- function(columns, names) {
  found <- with_derived_arguments(lapply(columns, \(j) as.name(if (is.na(j)) blank else names[j])))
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
  found <- found[!duplicated(names(found)) & !names(found) %in% sheet_source_roles]
  if (has_all(found, "time")) names(found) <- paste0(names(found), "1")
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

# When a few rows of a long table cannot be used, signals `error` again with the call that fits the
# rest. With over 100 the table needs correcting, and the call would fill the screen.
offer_subset <- function(error, gathered, input) {
  if (is.null(input$data) || !is.null(input$call$subset)) {
    return(invisible())
  }
  rows <- seq_len(gathered$size)
  bad <- integer()
  while (length(bad) <= min(100L, length(rows) / 2)) {
    rest <- setdiff(rows, bad)
    outcome <- tryCatch(quiet_response(gathered, rest), metaem_error = identity)
    if (!inherits(outcome, "error")) {
      call <- call_with_response(input$formula[[2L]], input$call, input$formula[[3L]])
      call$subset <- call("-", as.double(sort(bad)))
      error$message <- paste0(
        error$message, " Or leave out the ", count_of(length(bad), "row"), " with such faults:\n  ",
        with_note(call, NULL)
      )
    }
    found <- if (inherits(outcome, "error")) intersect(outcome$studies, rest)
    if (length(found) == 0L) break
    bad <- c(bad, found)
  }
  stop(error)
}

# The first rows are enough to tell, however long the table.
other_numbers <- function(data, used) {
  columns <- if (is.data.frame(data)) .subset(data, !names(data) %in% used)
  lapply(columns[vapply(columns, is_plain_number, NA)], `[`, seq_len(min(NROW(data), 50L)))
}
