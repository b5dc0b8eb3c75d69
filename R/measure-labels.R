# The label of each row.

# Numbers or text; a study without a label gets its row number.
study_labels <- function(expression, data, env, size) {
  if (is.null(expression)) {
    labels <- default_labels(data)
    if (length(labels) != size) {
      return(seq_len(size))
    }
  } else {
    labels <- in_argument("`study`", eval(expression, data, env))
    # One string names a column, unless it can be the label of the only study.
    if (is.character(labels) && length(labels) == 1L) {
      if (size > 1L && !labels %in% names(data)) {
        abort("bad_argument", "`study` names no column: there is none called `", labels, "`.")
      }
      labels <- data[[labels]] %||% labels
    }
    if (!is.atomic(labels) || length(labels) != size) {
      abort("length", "`study` must give one label for each of the ", size, " studies.")
    }
  }
  labels <- value_labels(labels)
  labels <- if (is.numeric(labels)) whole_if_possible(labels) else as.character(labels)
  labels <- spelt_like(labels, labels)
  if (anyNA(labels)) labels[is.na(labels)] <- paste("row", which(is.na(labels)))
  labels
}

# As a double, 100000 would be shown as 1e+05.
whole_if_possible <- function(x) {
  whole <- is.integer(x) || all(x == round(x) & abs(x) <= .Machine$integer.max, na.rm = TRUE)
  if (whole) as.integer(x) else as.vector(x)
}

default_labels <- function(data) {
  row_names <- if (is.data.frame(data)) .row_names_info(data, 0L)
  slab <- escalc_labels(data)
  labels <- slab %||% .subset2(data, "study") %||% if (is.character(row_names)) row_names
  if (is.atomic(labels)) labels
}

name_rows <- function(data, rows) {
  name_studies(study_labels(NULL, data, NULL, max(lengths(data)))[rows])
}
