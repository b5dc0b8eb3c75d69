# When a few rows of a long table cannot be used, the call that fits the rest.

# With more than this many, the table needs correcting and the call would fill the screen.
most_rows_left_out <- 100L

# Signals `error` again, with that call if there is one. `response` is from gather_columns().
offer_subset <- function(error, response, input) {
  if (is.null(input$data) || !is.null(input$call$subset)) {
    return(invisible())
  }
  rows <- seq_len(response$size)
  bad <- integer()
  while (length(bad) <= min(most_rows_left_out, length(rows) / 2)) {
    rest <- setdiff(rows, bad)
    outcome <- tryCatch(
      suppressWarnings(suppressMessages(finish_response(response, rest, rest))),
      metaem_error = identity
    )
    if (!inherits(outcome, "error")) {
      call <- call_with_response(input$formula[[2L]])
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
