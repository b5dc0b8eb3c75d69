# Matrices that the user knows: of the rows' sampling errors, and of related levels.

check_symmetric <- function(x, what) {
  if (is.data.frame(x) || isS4(x)) x <- as.matrix(x)
  if (is.numeric(x) && length(x) == 1L) x <- as.matrix(x)
  if (!is.matrix(x) || !is.numeric(x) || nrow(x) != ncol(x)) {
    abort("bad_matrix", what, " must be a square numeric matrix.")
  }
  x <- unclass(x)
  if (any(abs(x - t(x)) > 1e-8 * (abs(x) + abs(t(x))), na.rm = TRUE)) {
    abort("bad_matrix", what, " is not symmetric. Fill in both of its triangles.")
  }
  x
}

# Its correlations and their least eigenvalue, which tells how near to singular they are.
checked_correlations <- function(x, what, fix, least_of) {
  usable <- all(is.finite(x)) && all(diag(x) > 0)
  correlation <- if (usable) unname(stats::cov2cor(x))
  least <- if (usable) least_of(correlation) else 0
  if (least < 1e-10) {
    problem <- if (anyNA(x)) " has missing values" else " is not positive definite"
    abort("bad_matrix", what, problem, ". ", fix)
  }
  list(correlation = correlation, least = least)
}

least_eigenvalue <- function(x) min(eigen(x, symmetric = TRUE, only.values = TRUE)$values)

# No less than the least eigenvalue, and much quicker to find for a large matrix.
least_pivot <- function(x) tryCatch(min(diag(chol(x)))^2, error = function(error) 0)

# Latents with this covariance, as src/structure.h has them.
new_block <- function(latents, covariance) {
  root <- chol(covariance)
  list(
    latents = latents, covariance = covariance, precision = chol2inv(root),
    log_constant = -sum(log(diag(root)))
  )
}

# The block of a term whose levels are related.
related_block <- function(term) {
  what <- paste0("`related$", term$name, "`")
  x <- check_symmetric(term$related, what)
  names <- rownames(x) %||% colnames(x)
  if (is.null(names) || anyDuplicated(names) > 0L || !identical(colnames(x) %||% names, names)) {
    abort(
      "bad_matrix", what, " needs distinct row names, the same as any column names, to match the ",
      "levels of ", backtick(term$name), "."
    )
  }
  at <- match(spelt_like(as.character(term$levels), names), names)
  if (anyNA(at)) {
    abort(
      "bad_matrix", what, " has no row named ", enumerate(double_quote(term$levels[is.na(at)])),
      ". Its names must include every level of ", backtick(term$name), "; they begin ",
      enumerate(double_quote(utils::head(names, 3L))), "."
    )
  }
  fix <- "Two levels may be identical in it: give them one label, or correct the matrix."
  checked <- checked_correlations(x[at, at, drop = FALSE], what, fix, least_pivot)
  new_block(seq_along(at), checked$correlation)
}

# The grouping of the rows into connected `blocks`, with each row's `place` in its own.
gather_error_matrix <- function(errors, studies) {
  is_list <- is.list(errors) && !is.data.frame(errors)
  if (!is_list && is.null(dim(errors))) {
    abort(
      "bad_argument", "`errors` must come from shared_sample() or shared_control(), or be a ",
      "covariance matrix or a list of its blocks."
    )
  }
  given <- lapply(if (is_list) errors else list(errors), check_symmetric, "Each matrix in `errors`")
  sizes <- vapply(given, nrow, 0L)
  if (sum(sizes) != studies$size) {
    abort(
      "bad_matrix", "`errors` has ", count_of(sum(sizes), "row"), " but the data have ",
      studies$size, ". Give it one for each row of the data: `subset` and missing values are then ",
      "allowed for."
    )
  }
  refuse_misplaced_blocks(names(given), sizes, studies$data)
  order <- error_rows(unlist(lapply(given, rownames), use.names = FALSE), studies)
  refuse_unknown_covariances(given, order, studies)
  parts <- lapply(given, connected_rows)
  cut_up <- function(x, parts) lapply(parts, function(rows) unname(x[rows, rows, drop = FALSE]))
  blocks <- unlist(Map(cut_up, given, parts), recursive = FALSE, use.names = FALSE)
  rows <- unlist(parts, use.names = FALSE) + rep(cumsum(sizes) - sizes, sizes)
  at <- match(order, rows)
  widths <- vapply(blocks, nrow, 0L)
  block <- rep(seq_along(blocks), widths)[at]
  list(
    name = "errors", code = block, levels = seq_along(blocks), kind = "matrix",
    blocks = blocks, block = block, place = sequence(widths)[at]
  )
}

# An NA matters only between two rows that have results. `order` is the matrix's row for each label.
refuse_unknown_covariances <- function(given, order, studies) {
  if (!anyNA(given, recursive = TRUE)) {
    return(invisible())
  }
  before <- cumsum(c(0L, vapply(given, nrow, 0L)))[seq_along(given)]
  unknown <- function(x, before) which(is.na(x) | t(is.na(x)), arr.ind = TRUE) + before
  pairs <- do.call(rbind, Map(unknown, given, before))
  usable <- replace(order, !has_result(studies$response), NA)
  pairs <- matrix(match(pairs, usable), ncol = 2L)
  at <- sort(unique(c(pairs[stats::complete.cases(pairs), ])))
  if (length(at) > 0L) {
    abort(
      "bad_matrix", "`errors` has missing values for ", if (length(at) == 1L) "row " else "rows ",
      enumerate(studies$rows[at]), " (", name_studies(studies$labels[at]), "). Fill them in, with ",
      "0 for rows that share no participants, or leave such rows out with `subset`."
    )
  }
}

# Blocks from split() are named after their groups, whose rows need not be consecutive.
refuse_misplaced_blocks <- function(names, sizes, data) {
  expected <- rep(names, sizes)
  holds_groups <- function(x) {
    is.atomic(x) && identical(tabulate(match(x, names), length(names)), unname(sizes))
  }
  columns <- if (length(names) > 1L) Filter(holds_groups, data)
  if (length(columns) > 0L && !any(vapply(columns, function(x) all(x == expected), NA))) {
    abort(
      "bad_matrix", "The blocks of `errors` are for consecutive rows, but they are named after ",
      "the levels of ", backtick(names(columns)[[1L]]), ", and the rows are in another order. ",
      "Sort the data by it, and build the blocks again."
    )
  }
}

# The matrix's row for each label. Names that repeat cannot put it in order, only confirm it.
error_rows <- function(names, studies) {
  if (length(names) != studies$size) {
    return(studies$rows)
  }
  labels <- as.character(studies$labels)
  row_names <- if (is.data.frame(studies$data)) row.names(studies$data)[studies$rows]
  if (identical(names[studies$rows], labels) && anyDuplicated(names) > 0L) {
    return(studies$rows)
  }
  match_once(labels, names) %||% match_once(row_names, names) %||% refuse_error_names(names)
}

# NULL unless each of `own` has a name to itself.
match_once <- function(own, names) {
  at <- match(own, names)
  if (length(at) > 0L && !anyNA(at) && anyDuplicated(names) + anyDuplicated(at) == 0L) at
}

refuse_error_names <- function(names) {
  abort(
    "bad_matrix", "The names of `errors` (", enumerate(double_quote(names), most = 3L), ") are ",
    "neither the study labels nor the data's row names. Put it in the order of the data, and ",
    "remove its names with unname()."
  )
}

# The sets of rows that non-zero entries link.
connected_rows <- function(x) {
  links <- which(x != 0, arr.ind = TRUE)
  part <- seq_len(nrow(x))
  repeat {
    lower <- part[links[, 2L]] < part[links[, 1L]]
    if (!any(lower)) break
    part[links[lower, 1L]] <- part[links[lower, 2L]]
    part <- part[part]
  }
  unname(split(seq_along(part), part))
}
