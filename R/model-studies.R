# From a call of meta_em() or meta_classic() to its studies: response, labels and moderators.

# `call` is the matched call and `frame` the called function's frame. The result's `rows` are the
# rows of the data in the subset; its response, labels and moderators have one entry for each.
# `fixed` takes from the formula what is no moderator.
gather_studies <- function(call, frame, caller, fixed = identity) {
  needs <- input_needed(call, frame)
  input <- resolve_input(call, frame, caller, needs)
  data <- input$data
  env <- environment(input$formula)
  response <- gather_columns(input$formula[[2L]], data, env)
  size <- response$size
  if (size == 0L) {
    abort("no_studies", "There are no studies: the data have no rows.")
  }
  labels <- study_labels(input$call$study, data, caller, size)
  rows <- subset_rows(input$call$subset, data, caller, size)
  built <- withCallingHandlers(
    finish_response(response, rows, labels[rows]),
    metaem_bad_value = function(error) offer_subset(error, response, input)
  )
  built <- response_for(built, needs, response$parts, rows)
  # For update(), which may run where the expressions behind these values mean something else.
  options <- names(call)[match(names(call), unevaluated_arguments, 0L) == 0L]
  new_studies(
    input, size = size, rows = rows, labels = labels[rows], used = seq_along(rows),
    response = built, notes = attr(built, "notes"),
    moderators = gather_moderators(fixed(input$formula), data, size, rows, spoken_for(input)),
    options = if (length(options) > 0L) mget(options, frame) else list()
  )
}

spoken_for <- function(studies) {
  groups <- lapply(random_terms_of(studies$formula), function(term) bar_of(term)[[3L]])
  parts <- c(studies$formula[[2L]], groups, as.list(studies$call)[c("study", "errors", "cluster")])
  c(unlist(lapply(parts, all.vars), use.names = FALSE), "study")
}

unevaluated_arguments <- c(
  "", "formula", "data", "subset", "study", "errors", "cluster", "treatment", "versus", "weights"
)

# Accepts the formula and the data in either order, and fills in a missing left side.
resolve_input <- function(call, frame, caller, needs) {
  given <- in_argument("`formula` or `data`", list(
    formula = input_argument("formula", call, frame, caller),
    data = input_argument("data", call, frame, caller)
  ))
  if (inherits(given$formula, "metaem_response")) {
    given$formula <- eval(call("~", call$formula, 1), caller)
  } else if (is.list(given$formula) && !is.list(given$data)) {
    given <- list(formula = given$data, data = given$formula)
    call$data <- call$formula
  }
  formula <- given$formula %||% eval(quote(~1), caller)
  call$formula <- complete_formula(formula, given$data, needs, call)
  list(call = call, formula = call$formula, data = given$data)
}

# A bare call of a helper such as smd() is the left side of a formula.
input_argument <- function(name, call, frame, caller) {
  expression <- call[[name]]
  if (is.call(expression) && (!is.null(helper_name(expression)) || is_first_of(expression))) {
    eval(call("~", expression, 1), caller)
  } else if (!is.null(expression)) {
    frame[[name]]
  }
}

complete_formula <- function(formula, data, needs, call) {
  if (!inherits(formula, "formula")) {
    abort(
      "bad_argument", "`formula` must be a formula, such as smd(g = g, n1 = n1, n2 = n2) ~ age, ",
      "or a data frame of studies."
    )
  }
  if (!is.null(data) && !is.data.frame(data) && (!is.list(data) || is.object(data))) {
    abort(
      "bad_argument", "`data` must be a data frame, with one row per study, but it is a ",
      class(data)[[1L]], "."
    )
  }
  if (length(formula) == 2L) {
    if (is.null(data)) {
      abort("bad_argument", "Give `data`, or a formula with a call such as smd() on its left.")
    }
    right <- formula[[3L]] <- formula[[2L]]
    formula[[2L]] <- offering_fits(detect_response(data, all.vars(right), needs), call, right)
  }
  formula
}

# Chooses the studies to fit, and says which are left out.
choose_studies <- function(studies, missing) {
  lacking <- !has_result(studies$response)
  studies <- leave_out(studies, lacking, "for lack of an effect or its precision", warn)
  studies <- note_conversions(studies)
  gaps <- if (missing == "complete" || missing == "fail") moderator_gaps(studies$moderators$frame)
  if (!any(gaps)) {
    return(studies)
  }
  gaps <- gaps[studies$used, , drop = FALSE]
  incomplete <- rowSums(gaps) > 0
  variables <- enumerate(backtick(colnames(gaps)[colSums(gaps) > 0]))
  if (missing == "fail" && any(incomplete)) {
    abort(
      "missing_moderator", "Values are missing in ", variables, " for ",
      name_studies(used_labels(studies)[incomplete]),
      ". Fill them in, or use missing = \"em\" to keep these studies."
    )
  }
  leave_out(studies, incomplete, paste("for missing values in", variables), inform)
}

subset_rows <- function(expression, data, env, size) {
  rows <- seq_len(size)
  keep <- if (!is.null(expression)) in_argument("`subset`", eval(expression, data, env))
  if (is.null(keep)) {
    return(rows)
  }
  if (is.logical(keep) && length(keep) %in% c(1L, size)) {
    rows <- which(rep_len(keep, size))
  } else if (is.numeric(keep) && (all(keep %in% rows) || all(-keep %in% rows))) {
    rows <- rows[keep]
  } else {
    abort(
      "bad_argument", "`subset` must be TRUE or FALSE for each of the ", size,
      " studies, or their row numbers."
    )
  }
  if (length(rows) == 0L) {
    abort("no_studies", "`subset` leaves no studies. Widen it.")
  }
  rows
}
