# Small tools for lists, vectors, calls and the random seed.

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

has_all <- function(found, arguments) !anyNA(match(arguments, names(found)))

has_any <- function(found, arguments) any(match(arguments, names(found), 0L) > 0L)

rows_of <- function(frame, rows) frame[rows, , drop = FALSE]

in_order <- function(x, rows) if (is.matrix(x)) rows_of(x, rows) else x[rows]

# Of two readings of each row, the second fills in where the first is missing.
or_else <- function(first, second) {
  if (is.null(first) || is.null(second)) {
    return(first %||% second)
  }
  absent <- is.na(first)
  first[absent] <- rep_len(second, length(first))[absent]
  first
}

first_given <- function(readings) Reduce(or_else, readings, NULL)

is_categorical <- function(x) is.factor(x) || is.character(x) || is.logical(x)

is_not_number <- function(text) !is.na(text) & is.na(suppressWarnings(as.numeric(text)))

operator_of <- function(term) {
  if (is.call(term) && is.name(term[[1L]])) as.character(term[[1L]]) else ""
}

with_seed <- function(seed, value) {
  if (is.null(seed)) {
    return(value)
  }
  seed <- check_count(seed, "seed", least = -.Machine$integer.max)
  if (is.null(globalenv()$.Random.seed)) stats::runif(1L)
  keeping_seed({
    set.seed(seed)
    value
  })
}

keeping_seed <- function(value) {
  state <- globalenv()$.Random.seed
  if (!is.null(state)) {
    on.exit(assign(".Random.seed", state, globalenv())) # nolint: object_name_linter.
  }
  value
}

# Lists that have the same fields, as one list of those fields end to end.
join_fields <- function(parts) {
  lapply(stats::setNames(nm = names(parts[[1L]])), function(name) {
    unlist(lapply(parts, `[[`, name), use.names = FALSE)
  })
}

is_string <- function(x) is.character(x) && length(x) == 1L && !is.na(x) && nzchar(x)

is_same_grouping <- function(a, b) {
  identical(match(a, a), match(b, b)) && identical(is.na(as.vector(a)), is.na(as.vector(b)))
}
