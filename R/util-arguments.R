# Checks of single-valued arguments. Each returns the value it accepts.

# Like match.arg(), but exact, classed and quick: the whole vector of choices means the first.
check_choice <- function(value, choices, name) {
  if (identical(value, choices)) {
    return(choices[[1L]])
  }
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    abort(
      "bad_argument", backtick(name), " must be ",
      enumerate(double_quote(choices), "or", most = 30L), "."
    )
  }
  value
}

check_flag <- function(value, name) {
  if (!is.logical(value) || length(value) != 1L || is.na(value)) {
    abort("bad_argument", backtick(name), " must be TRUE or FALSE.")
  }
  value
}

is_number <- function(value) {
  is.numeric(value) && length(value) == 1L && is.finite(value)
}

check_probability <- function(value, name) {
  if (!is_number(value) || value <= 0 || value >= 1) {
    is_percent <- is_number(value) && value > 1 && value < 100
    abort(
      "bad_argument", backtick(name), " must be one number above 0 and below 1.",
      if (is_percent) paste0(" For ", value, "%, use ", value / 100, ".")
    )
  }
  as.double(value)
}

check_count <- function(value, name, least = 1L) {
  whole <- is_number(value) && value == round(value)
  if (!whole || value < least || value > .Machine$integer.max) {
    abort(
      "bad_argument", backtick(name), " must be one whole number from ", least, " to ",
      .Machine$integer.max, "."
    )
  }
  as.integer(value)
}

# For the top of an exported function: each of its arguments without a default must be given.
check_required <- function() {
  frame <- parent.frame()
  defaults <- formals(sys.function(sys.parent()))
  required <- setdiff(names(defaults)[as.character(defaults) == ""], "...")
  absent <- required[vapply(required, function(name) eval(call("missing", name), frame), NA)]
  if (length(absent) > 0L) {
    abort(
      "bad_argument", enumerate(backtick(absent)), if (length(absent) == 1L) " is" else " are",
      " missing, with no default. See the help page for what to give."
    )
  }
}

# Methods must take `...`; a misspelt argument would otherwise vanish there.
check_dots_empty <- function(...) {
  if (...length() > 0L) {
    given <- ...names()
    given <- if (any(nzchar(given))) backtick(given[nzchar(given)]) else "one without a name"
    abort("bad_argument", "Unknown argument: ", enumerate(given), ". See the help page.")
  }
}
