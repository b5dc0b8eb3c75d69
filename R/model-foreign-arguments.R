# Refuses the arguments of metafor and meta, with the advice of their two tables.

# Takes its caller's dots, and looks at the call as typed, since R takes `mi` for `missing`.
refuse_metafor_arguments <- function(...) {
  call <- sys.call(sys.parent())
  if (length(call) > 3L) refuse_bare_columns(call, parent.frame(2L))
  if (...length() == 0L && !"mi" %in% names(call) && !is.logical(call[["fixed"]])) {
    return(invisible())
  }
  given <- union(...names(), intersect(names(call), "mi"))
  known <- c(names(metafor_arguments), names(metafor_not_offered), names(metafor_other_values))
  of_meta <- meta_advice(call, ...)
  advice <- character()
  for (name in setdiff(intersect(given, known), names(of_meta))) {
    advice[[name]] <- metafor_advice(name, ...elt(match(name, ...names())))
  }
  lines <- c(advice_lines(of_meta, "meta"), advice_lines(advice, "metafor"))
  if (length(lines) > 0L) {
    abort("bad_argument", paste0(lines, "\n", collapse = ""), "See ?counterparts.")
  }
  check_dots_empty(...)
}

# Arguments with the same advice share a line.
advice_lines <- function(advice, package) {
  if (length(advice) > 0L) {
    alike <- split(backtick(names(advice)), factor(advice, unique(advice)))
    verbs <- ifelse(lengths(alike) == 1L, " is ", " are ")
    paste0(vapply(alike, enumerate, ""), verbs, package, "'s. Here, ", names(alike), ".")
  }
}

# As in rma(yi, vi, data = dat) or metagen(TE, seTE, data = dat), which look alike.
refuse_bare_columns <- function(call, env) {
  first <- as.list(call)[2:3]
  bare <- "data" %in% names(call) && !any(nzchar(names(first))) && all(vapply(first, is.name, NA))
  if (bare && !exists(as.character(first[[1L]]), env)) {
    abort(
      "bad_argument", "The results go on the left of `formula`. For effects and their variances, ",
      "write ", deparse1(call("es", first[[1L]], first[[2L]])), " ~ 1; for standard errors, ",
      deparse1(call("es", first[[1L]], sei = first[[2L]])), " ~ 1. For counts, means and ",
      "correlations, see ?counterparts."
    )
  }
}

# check_choice() for an argument that metafor has too, with values of its own.
check_shared_choice <- function(value, choices, name) {
  if (is.character(value) && length(value) == 1L && !value %in% choices) {
    advice <- metafor_value_advice(name, value) %||% meta_value_advice(name, value)
    if (!is.null(advice)) {
      abort(
        "bad_argument", backtick(name), " cannot be ", double_quote(value), ". For that, ", advice,
        "."
      )
    }
  }
  check_choice(value, choices, name)
}
