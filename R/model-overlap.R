# The correlations of rows that overlap in several ways at once: by outcome, by time and by arm.
# Each way gives a factor, and two rows' correlation is their product (Gleser and Olkin, 2009).

# What shared_sample() was given, checked as far as it can be without the studies.
overlap_design <- function(columns, rho, phi) {
  given <- names(columns)
  needs <- function(present, other, fix) {
    if (present && !other) abort("bad_argument", fix)
  }
  by_outcome <- any(c("outcome", "type") %in% given)
  needs("time" %in% given, !is.null(phi), "`time` needs `phi`, the correlation one unit apart.")
  needs(!is.null(phi), "time" %in% given, "`phi` needs `time`, when each row was measured.")
  needs(any(c("control", "n1", "n2") %in% given), "arm" %in% given, "Give each row's `arm` too.")
  needs(any(c("n1", "n2") %in% given), all(c("n1", "n2") %in% given), "Give both `n1` and `n2`.")
  each_row <- !by_outcome && !any(c("time", "arm") %in% given)
  needs(by_outcome || each_row, !is.null(rho), "`rho` is missing: the correlation of two outcomes.")
  needs(
    !is.null(rho), by_outcome || each_row,
    "With `time` or `arm`, `rho` needs `outcome`, to tell which rows measure the same thing."
  )
  if (!is.null(phi)) check_phi(phi)
  kinds <- if (each_row) "row" else intersect(c("outcome", "type"), given)
  list(columns = columns, phi = phi, correlations = outcome_correlations(rho, kinds))
}

check_phi <- function(phi) {
  if (!is_number(phi) || phi < 0 || phi >= 1) {
    abort("bad_argument", "`phi` must be one number, at least 0 and below 1.")
  }
}

# `rho` as a list with a number or a named matrix for each of `kinds`.
outcome_correlations <- function(rho, kinds) {
  parts <- if (is.null(dim(rho))) as.list(rho) else list(rho)
  if (length(parts) != length(kinds)) {
    abort(
      "bad_argument", if (length(kinds) == 2L) {
        "With `outcome` and `type`, `rho` must be two correlations: within a type, then between."
      } else {
        "`rho` must be one number or one matrix. Two are for `outcome` and `type` together."
      }
    )
  }
  stats::setNames(Map(check_correlation, parts, kinds), kinds)
}

check_correlation <- function(rho, kind) {
  if (is_number(rho) && is.null(dim(rho)) && abs(rho) < 1) {
    return(as.double(rho))
  }
  if (is.null(dim(rho)) || kind == "row") {
    abort(
      "bad_argument", "Each `rho` must be a number between -1 and 1, or a correlation matrix ",
      "named after the values of `outcome` or `type`."
    )
  }
  named_correlations(check_symmetric(rho, "`rho`"), kind)
}

named_correlations <- function(rho, kind) {
  names <- rownames(rho) %||% colnames(rho)
  named <- !is.null(names) && !anyDuplicated(names) && identical(colnames(rho) %||% names, names)
  if (!named || !isTRUE(all(abs(diag(rho) - 1) < 1e-8, abs(rho) <= 1))) {
    abort(
      "bad_matrix", "`rho` must be a correlation matrix with nothing missing, and with the values ",
      "of ", backtick(kind), " as its row names."
    )
  }
  `dimnames<-`(rho, list(names, names))
}

# The parts that gather_error_matrix() gives, with one block for each level of the `grouping`.
overlap_blocks <- function(design, grouping, studies) {
  usable <- has_result(studies$response) & !is.na(grouping$code)
  rows <- overlap_rows(design, studies, usable)
  refuse_same_rows(rows, grouping, studies$labels, usable)
  members <- split(seq_along(usable), factor(grouping$code, seq_along(grouping$levels)))
  blocks <- lapply(unname(members), function(at) {
    block <- diag(length(at))
    known <- usable[at]
    if (sum(known) > 1L) block[known, known] <- overlap_matrix(lapply(rows, `[`, at[known]), design)
    block
  })
  place <- replace(grouping$code, unlist(members), sequence(lengths(members)))
  list(
    kind = "matrix", blocks = blocks, block = grouping$code, place = place,
    assumed = overlap_assumptions(design, rows)
  )
}

# The design's columns for the studies: labels as text, and the sizes of the arms if they are known.
overlap_rows <- function(design, studies, usable) {
  labels <- studies$labels
  rows <- Map(overlap_column, design$columns, names(design$columns), list(studies))
  if (!is.null(rows$arm) && is.null(rows$n1)) {
    sizes <- group_sizes(studies$response)
    if (!anyNA(lapply(sizes, `[`, usable), recursive = TRUE)) rows <- c(rows, sizes)
  }
  for (name in names(rows)) {
    refuse_studies(
      usable & is.na(rows[[name]]), labels, name, "is missing",
      "Fill it in, or leave such rows out with `subset`."
    )
  }
  for (name in intersect(c("n1", "n2"), names(rows))) {
    refuse_not_positive(rows[[name]], labels, name)
  }
  refuse_studies(
    usable & rows$arm == rows$control, labels, c("arm", "control"), "are the same group",
    "Give each group of a study its own label."
  )
  for (kind in names(Filter(is.matrix, design$correlations))) {
    refuse_studies(
      usable & !rows[[kind]] %in% rownames(design$correlations[[kind]]), labels, kind,
      "is not among the row names of `rho`", "Give the matrix a row and a column for each value."
    )
  }
  if (!is.null(design$correlations$row)) rows$row <- seq_along(labels)
  rows
}

overlap_column <- function(values, name, studies) {
  if (is_string(values) && values %in% names(studies$data)) values <- studies$data[[values]]
  if (!name %in% c("time", "n1", "n2")) {
    grouping <- new_grouping(values, name, studies)
    return(as.character(grouping$levels)[grouping$code])
  }
  per_row_numbers(values, name, studies)
}

# The numbers that an argument gives for the data, for the rows of the subset.
per_row_numbers <- function(values, name, studies) {
  is_column <- is.atomic(values) && sum(dim(values) > 1L) <= 1L
  if (!is_column || !length(values) %in% c(1L, studies$size)) {
    abort(
      "length", backtick(name), " must give one number for each of the ", studies$size,
      " rows. Check that the data have that column."
    )
  }
  values <- rep(unlabelled(values), length.out = studies$size)[studies$rows]
  number_column(stats::setNames(list(values), name), name, studies$labels)
}

refuse_same_rows <- function(rows, grouping, labels, usable) {
  telling <- setdiff(names(rows), c("n1", "n2"))
  codes <- lapply(rows[telling], function(x) match(x, x))
  key <- Reduce(pair_codes, codes, replace(grouping$code, !usable, NA))
  refuse_studies(
    duplicated(key, incomparables = NA), labels, telling,
    paste(if (length(telling) > 1L) "repeat together" else "repeats", "within", grouping$name),
    "Such rows would be one result twice. Tell them apart by `outcome`, `time`, `arm` or `sample`."
  )
}

# For the `rows` of one study.
overlap_matrix <- function(rows, design) {
  same <- function(x, y = x) if (is.null(x)) TRUE else outer(x, y, `==`)
  between <- function(kind) {
    rho <- design$correlations[[kind]]
    if (is.matrix(rho)) rho[rows[[kind]], rows[[kind]]] else ifelse(same(rows[[kind]]), 1, rho)
  }
  factors <- lapply(stats::setNames(nm = names(design$correlations)), between)
  by_outcome <- if (length(factors) == 2L) {
    ifelse(same(rows$type), factors$outcome, factors$type)
  } else {
    c(factors, 1)[[1L]]
  }
  by_time <- if (is.null(rows$time)) 1 else design$phi^abs(outer(rows$time, rows$time, `-`))
  same(rows$sample) * by_outcome * by_time * if (is.null(rows$arm)) 1 else arm_correlations(rows)
}

# Each row is the difference of two groups' means, whose variances go as one over their sizes.
arm_correlations <- function(rows) {
  count <- length(rows$arm)
  groups <- c(rows$arm, rows$control %||% rep(NA, count))
  groups <- match(groups, unique(groups))
  sizes <- c(rows$n1, rows$n2) %||% 1
  loadings <- matrix(0, count, max(groups))
  loadings[cbind(seq_len(count), groups)] <- rep(c(1, -1), each = count) / sqrt(sizes)
  stats::cov2cor(tcrossprod(loadings))
}

# For printouts and reports.
overlap_assumptions <- function(design, rows) {
  words <- c(row = "outcomes", outcome = "outcomes", type = "types of outcome")
  shown <- vapply(design$correlations, function(rho) {
    if (is.matrix(rho)) "as in the matrix given" else paste("at", format(rho))
  }, "")
  c(
    paste(words[names(shown)], shown),
    if (!is.null(design$phi)) paste("times one unit apart at", format(design$phi)),
    if (!is.null(rows$arm)) {
      paste0("shared groups by their sizes", if (is.null(rows$n1)) ", taken as equal")
    },
    if (!is.null(rows$sample)) "separate samples not at all"
  )
}
