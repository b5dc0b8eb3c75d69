# Messages are pasted together and never interpolated, so users' text stays text.

# Each signals a condition of class metaem_<kind> and metaem_error, _warning or _message.
abort <- function(kind, ...) {
  stop(new_condition(kind, "error", paste0(...), user_call()))
}

warn <- function(kind, ...) {
  warning(new_condition(kind, "warning", paste0(...), user_call()))
}

inform <- function(kind, ...) {
  message(new_condition(kind, "message", paste0(..., "\n"), NULL))
}

new_condition <- function(kind, type, message, call) {
  structure(
    list(message = message, call = call),
    class = c(paste0("metaem_", c(kind, type)), type, "condition")
  )
}

# The outermost call into the package is the one the user typed. Its arguments are left out
# because do.call() would fill them with whole data sets.
user_call <- function() {
  head <- sys.call(user_frame())[[1L]]
  if (!is.function(head)) as.call(list(head))
}

user_frame <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      return(frame)
    }
  }
}

backtick <- function(x) paste0("`", x, "`")

double_quote <- function(x) paste0("\"", x, "\"")

# "a, b and c", cut short after `most` items.
enumerate <- function(x, last = "and", most = 8L) {
  if (length(x) > most) {
    x <- c(x[seq_len(most)], paste(length(x) - most, "more"))
  }
  n <- length(x)
  if (n < 2L) {
    return(paste(x, collapse = ""))
  }
  paste(paste(x[-n], collapse = ", "), last, x[n])
}

# "1 study", "2 studies".
count_of <- function(n, one, many = paste0(one, "s")) {
  paste(format(n, big.mark = ",", scientific = FALSE, trim = TRUE), if (n == 1) one else many)
}

# "study 3" from row numbers, 'studies "Ames" and "Bell"' from labels.
name_studies <- function(labels) {
  labels <- unique(labels)
  shown <- if (is.numeric(labels)) labels else double_quote(labels)
  paste(if (length(labels) == 1L) "study" else "studies", enumerate(shown))
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "missing_package", "The ", package, " package is needed ", purpose,
      ". Install it with install.packages(", double_quote(package), ")."
    )
  }
}

# Gives R's own errors in users' expressions our class, and says where they arose.
in_argument <- function(name, value) {
  withCallingHandlers(value, error = function(error) {
    if (!inherits(error, "metaem_error")) {
      abort("bad_argument", "Cannot evaluate ", name, ": ", conditionMessage(error))
    }
  })
}

# Signals a note, and keeps it among those of the studies or the fit.
add_note <- function(x, signal, kind, ...) {
  note <- paste0(...)
  signal(kind, note)
  keep_note(x, note)
}

keep_note <- function(x, note) {
  `class<-`(`[[<-`(unclass(x), "notes", c(x$notes, note)), oldClass(x))
}

# "27 studies", or "27 effects" if a study can have several.
count_rows_as <- function(n, several) {
  if (several) count_of(n, "effect") else count_of(n, "study", "studies")
}
