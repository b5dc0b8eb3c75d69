# metafor::escalc() keeps a measure, labels and sizes as attributes of its effects. Arithmetic,
# dplyr and merge() leave them stale or out of order, so each is used only as a hint to what should
# be looked for in the table's columns.

escalc_effects <- function(data) {
  name <- attr(data, "yi.names")[1L]
  .subset2(data, if (any(name == names(data), na.rm = TRUE)) name else "yi")
}

# Searches among columns grow with a power of their number, and a review's results come early.
most_searched <- 30L

numeric_columns <- function(data) {
  is_unmarked <- function(x) is_plain_number(x) && is.null(attr(x, "measure"))
  lapply(utils::head(Filter(is_unmarked, unclass(data)), most_searched), as.double)
}

is_plain_number <- function(x) is.numeric(x) && !is.object(x) && is.null(dim(x))

# How each measure arises from one or two columns of a group: as counts of events and non-events,
# as events and a total, and so on. A measure of `two` groups is the difference between theirs.
group_formulas <- local({
  quotient <- function(a, b) log(a / b)
  odds <- list(quotient, function(a, b) log(a / (b - a)))
  risks <- list(`/`, function(a, b) a / (a + b))
  log_risks <- list(quotient, function(a, b) log(a / (a + b)))
  logs <- list(function(a, b) log(a))
  itself <- list(function(a, b) a)
  list(
    OR = list(two = odds), PLO = list(one = odds), IRLN = list(one = list(quotient)),
    RR = list(two = log_risks), RD = list(two = risks), IRR = list(two = list(quotient)),
    IRD = list(two = list(`/`)), IR = list(one = list(`/`)), PR = list(one = risks),
    PLN = list(one = log_risks), ROM = list(two = logs), VR = list(two = logs),
    MD = list(two = itself), MC = list(two = itself), MN = list(one = itself),
    ZPCOR = list(one = list(function(a, b) atanh(a))), COR = list(one = itself),
    ZCOR = list(one = list(function(a, b) atanh(a))),
    PAS = list(one = lapply(risks, function(risk) function(a, b) asin(sqrt(risk(a, b))))),
    PFT = list(one = list(\(a, b) double_arcsine(a, b), \(a, b) double_arcsine(a, a + b)))
  )
})

# Whether columns of any name give most of the effects `y`, of variance `v`, as measure `mark`.
mark_is_borne_out <- function(y, v, mark, data) {
  rows <- utils::head(which(!is.na(y)), 40L) # enough to rule out chance
  if (mark == "SMD") {
    return(is.numeric(v) && sizes_give_variances(data, rows, y[rows], as.double(v)[rows]))
  }
  columns <- lapply(numeric_columns(data), `[`, rows)
  if (length(columns) == 0L || length(rows) == 0L) {
    return(FALSE)
  }
  y <- y[rows]
  x <- do.call(cbind, columns)
  a <- x[, rep(seq_along(columns), length(columns)), drop = FALSE]
  b <- x[, rep(seq_along(columns), each = length(columns)), drop = FALSE]
  values <- function(formulas) do.call(cbind, lapply(formulas, function(f) f(a, b)))
  formulas <- group_formulas[[mark]]
  tried <- suppressWarnings(cbind(
    if (measure_scale(mark)$link == "log") log(x), values(formulas$one),
    if (!is.null(formulas$two)) matching_differences(values(formulas$two), y)
  ))
  !is.null(tried) && gives_most(y, tried) || is_corrected_log(y, v[rows], mark, x, a / b)
}

is_corrected_log <- function(y, v, mark, columns, quotients) {
  form <- corrected_formulas[[mark]]
  if (is.null(form) || !is.numeric(v) || anyNA(v)) {
    return(FALSE)
  }
  logs <- suppressWarnings(log(if (form$of_quotient) quotients else columns))
  gives_nearly(y, as.double(v), logs, form$two)
}

# The logs to which escalc() adds a correction for bias, which is never more than their variance.
corrected_formulas <- local({
  entry <- function(of_quotient, two) list(of_quotient = of_quotient, two = two)
  list(
    MNLN = entry(FALSE, FALSE), SDLN = entry(FALSE, FALSE), CVLN = entry(TRUE, FALSE),
    ROM = entry(FALSE, TRUE), ROMC = entry(FALSE, TRUE), VR = entry(FALSE, TRUE),
    VRC = entry(FALSE, TRUE), CVR = entry(TRUE, TRUE), CVRC = entry(TRUE, TRUE)
  )
})

# Whether a column of `logs`, or a difference of `two`, is within `v` of every effect. It must also
# give most of their size, or any column of small numbers would do where the variances are large.
gives_nearly <- function(y, v, logs, two) {
  logs <- cbind(0, logs[, colSums(!is.finite(logs)) == 0, drop = FALSE])
  first <- rep(seq_len(ncol(logs)), if (two) ncol(logs) else 1L)
  second <- rep(if (two) seq_len(ncol(logs)) else 1L, each = ncol(logs))
  margin <- 1.001 * v + rounding_error(y)
  for (row in order(margin / abs(y), na.last = NA)) {
    near <- abs(abs(logs[row, first] - logs[row, second]) - abs(y[[row]])) <= margin[[row]]
    first <- first[near]
    second <- second[near]
  }
  left <- utils::head(seq_along(first), 1000L)
  misses <- abs(logs[, first[left], drop = FALSE] - logs[, second[left], drop = FALSE]) - abs(y)
  any(colSums(misses^2) < sum(y^2) / 4)
}

# The variance of a standardized mean difference follows from a total, or from two sizes.
# escalc()'s own name for the total spares the search.
sizes_give_variances <- function(data, rows, y, v) {
  columns <- function(table) do.call(cbind, lapply(numeric_columns(table), `[`, rows))
  from_total <- function(x) length(x) > 0L && gives_most(v, (4 + y^2 / 2) / x)
  if (from_total(columns(.subset(data, "ni")))) {
    return(TRUE)
  }
  x <- columns(data)
  if (length(x) == 0L || from_total(x)) {
    return(length(x) > 0L)
  }
  a <- x[, sequence(seq_len(ncol(x))), drop = FALSE]
  b <- x[, rep(seq_len(ncol(x)), seq_len(ncol(x))), drop = FALSE]
  gives_most(v, 1 / a + 1 / b + y^2 / (2 * (a + b)))
}

gives_most <- function(shown, tried) {
  any(colSums(same_magnitude(shown, tried), na.rm = TRUE) > length(shown) / 2)
}

# Those differences between two columns of `values` that give the effect in one of a few rows. The
# largest effects seldom match by chance, and the median one seldom has a zero cell.
matching_differences <- function(values, y) {
  values <- values[, !duplicated(t(values)), drop = FALSE]
  probes <- order(abs(y))[unique(ceiling(length(y) * c(0.5, 0.75, 1)))]
  do.call(cbind, lapply(probes, function(row) {
    ranked <- order(replace(values[row, ], !is.finite(values[row, ]), NA), na.last = NA)
    sorted <- values[row, ranked]
    margin <- rounding_error(y[[row]]) + 1e-9 * abs(y[[row]])
    first <- findInterval(sorted + abs(y[[row]]) - margin, sorted, left.open = TRUE) + 1L
    count <- findInterval(sorted + abs(y[[row]]) + margin, sorted) - first + 1L
    values[, ranked[sequence(count, first)], drop = FALSE] -
      values[, rep(ranked, count), drop = FALSE]
  }))
}

# The total sizes recorded with `yi`, in the order of the table's rows today; NULL if no columns
# add up to them.
escalc_sizes <- function(data, yi = escalc_effects(data)) {
  recorded <- attr(yi, "ni")
  if (!is.numeric(recorded) || !is.data.frame(data)) {
    return(NULL)
  }
  columns <- numeric_columns(data)
  probe <- utils::head(which(!is.na(yi)), 1L)
  for (count in intersect(c(1L, 2L, 4L), seq_along(columns))) {
    sets <- utils::combn(length(columns), count)
    at_probe <- colSums(matrix(vapply(columns, `[`, 0, probe[1L])[sets], count))
    for (j in which(at_probe %in% recorded)) {
      sizes <- Reduce(`+`, columns[sets[, j]])
      if (is_drawn_from(sizes[!is.na(yi)], recorded)) {
        return(sizes)
      }
    }
  }
}

# Rows may have been sorted or removed since, but none can have been repeated.
is_drawn_from <- function(values, pool) {
  places <- match(values, pool)
  !anyNA(places) && all(tabulate(places, length(pool)) <= tabulate(match(pool, pool), length(pool)))
}

# The labels given as `slab`, in the order of the table's rows today; NULL if that cannot be told.
escalc_labels <- function(data) {
  yi <- if (is.data.frame(data)) escalc_effects(data)
  slab <- attr(yi, "slab")
  if (is.null(slab) || !is.atomic(slab)) {
    return(NULL)
  }
  recorded <- attr(yi, "ni")
  unmoved <- length(slab) == nrow(data) && length(recorded) == nrow(data) &&
    !anyDuplicated(recorded) && isTRUE(all(escalc_sizes(data, yi) %||% NA == recorded))
  if (unmoved) slab else labels_from_columns(slab, data)
}

# Labels are mostly one column, or two pasted together, with escalc()'s ".1" and ".2" on repeats.
labels_from_columns <- function(slab, data) {
  key <- function(x) gsub("[[:punct:][:space:]]", "", as.character(x), useBytes = TRUE)
  columns <- utils::head(Filter(function(x) is.atomic(x) && is.null(dim(x)), data), most_searched)
  keys <- lapply(columns, key)
  forms <- list(slab, sub("[.][0-9]+$", "", slab))
  for (labels in forms) {
    known <- key(labels)
    parts <- Filter(function(x) any(grepl(x[[1L]], known, fixed = TRUE, useBytes = TRUE)), keys)
    word <- key(sub("[^[:alpha:]].*", "", labels[[1L]])) # as in "Study 1"
    pairs <- unlist(lapply(c(list(word), parts), function(x) Map(paste0, list(x), parts)), FALSE)
    for (candidate in c(parts, pairs)) {
      if (is_drawn_from(candidate, known)) {
        return(if (identical(candidate, known)) slab else labels[match(candidate, known)])
      }
    }
  }
}

# The arguments of es(), with the mark on `yi` replaced by the `measure` that its table confirms.
with_measure <- function(columns, measure) {
  if (is.null(columns[["yi"]]) || has_all(columns, "scale")) {
    return(columns)
  }
  mark <- attr(columns$yi, "measure")
  claimed <- measure_scale(mark)
  attr(columns$yi, "measure") <- measure
  if (is.null(measure) && is_string(mark) && mark %in% names(scales_not_undone)) {
    attr(columns, "not_undone") <- paste0(
      "escalc() computed these effects as ", scales_not_undone[[mark]], " (\"", mark, "\"), which ",
      "metaem does not undo, so they are shown as they stand. Use metafor's transformation on the ",
      "results, or, if you have undone it already, es(scale = \"identity\")."
    )
  } else if (claimed$link != "identity" && is.null(measure)) {
    attr(columns, "not_undone") <- paste0(
      "escalc() once computed these effects, but the table's columns do not confirm their scale, ",
      "so they are shown as they stand. If they are unchanged, say so with es(scale = \"",
      claimed$link, "\")."
    )
  }
  attr(columns, "notes") <- attr(columns, "not_undone")
  columns
}

# escalc()'s transformations that have no link here.
scales_not_undone <- c(
  AS = "differences of arcsines", IRSD = "differences of square roots of rates",
  IRS = "square roots of rates", IRFT = "Freeman-Tukey roots of rates",
  PRZ = "probits of proportions", ZR2 = "Fisher's z of a multiple correlation",
  ZR2F = "Fisher's z of a multiple correlation", AHW = "transformed reliabilities",
  ABT = "transformed reliabilities"
)

# The scale to undo when the user asks for the natural one, which must then be known.
scale_to_undo <- function(response) {
  reason <- attr(response, "not_undone")
  if (!is.null(reason)) abort("unknown_scale", "The results cannot be transformed. ", reason)
  response_scale(response)
}
