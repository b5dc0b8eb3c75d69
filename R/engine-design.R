# The C core gets columns that are well scaled and far from collinear: the complete ones are made
# orthonormal, and the incomplete ones standardized. A design holds those columns and the way back.
#
#   x          the internal columns, transposed, with studies in `order`
#   shape      a result of new_shape()
#   transform  coefficients = transform %*% internal slopes; NA rows are aliased
#   restore    original columns = internal columns %*% restore + centre
#   incomplete the names of the incomplete columns; `terms` has the user's names for them

# The numbers of complete and incomplete columns, and of slopes among each.
new_shape <- function(complete, incomplete, complete_slopes, incomplete_slopes) {
  list(
    complete = complete, incomplete = incomplete, complete_slopes = complete_slopes,
    incomplete_slopes = incomplete_slopes
  )
}

intercept_design <- function(k) {
  list(
    x = rep(1, k), shape = new_shape(1L, 0L, 1L, 0L), log_jacobian = 0,
    transform = intercept_matrix, restore = intercept_matrix, centre = 0
  )
}

# Shares of a sum of squares below this are rounding error.
collinear_tolerance <- 1e-10

# `x` is the model matrix; `auxiliary` has columns whose slopes are held at zero. With `pairwise`,
# every column but the intercept is treated as incomplete. Every incomplete column is taken to be
# normal; design_of() knows better. Messages call a column by its entry in `terms`, if it has one.
build_design <- function(x, auxiliary = NULL, pairwise = FALSE, terms = NULL) {
  if (ncol(x) == 0L) {
    abort("bad_argument", "The formula has no coefficient. Keep the intercept, or add a moderator.")
  }
  if (!anyNA(x) && !anyNA(auxiliary) && !pairwise) {
    return(assemble_design(x, rep(FALSE, ncol(x)), ncol(x)))
  }
  arrange_design(scaled_design(x, auxiliary, pairwise), terms)
}

# The design, before its rows are checked and put in order.
scaled_design <- function(x, auxiliary, pairwise = FALSE) {
  p <- ncol(x)
  dummies <- unanchored_dummies(x)
  columns <- cbind(x, `(constant)` = 1, auxiliary)
  if (length(dummies) > 0L) columns[, dummies[[1L]]] <- 1
  incomplete <- is.na(colSums(columns)) | (pairwise & seq_len(ncol(columns)) %in% seq_len(p)[-1L])
  design <- assemble_design(columns, incomplete, p)
  if (length(dummies) > 0L) restore_dummies(design, dummies) else design
}

# Checks the incomplete columns, and sorts the studies.
arrange_design <- function(design, terms, also = NULL) {
  complete <- seq_len(design$shape$complete)
  z <- design$x[-complete, , drop = FALSE]
  rownames(z) <- terms_of(design$incomplete, terms)
  check_incomplete(z, design$x[complete, , drop = FALSE], design$anchors)
  sorted_design(design, terms, also)
}

# If the studies that lack nothing leave no column near to collinear, every check would pass.
spans_all_columns <- function(design) {
  x <- design$x[, !is.na(.colSums(design$x, nrow(design$x), ncol(design$x))), drop = FALSE]
  ncol(x) > nrow(x) && rcond(tcrossprod(x)) > 1e-6
}

# By which incomplete columns the studies lack, and then by the columns of `also`.
sorted_design <- function(design, terms, also = NULL) {
  design$terms <- as.vector(terms_of(design$incomplete, terms))
  lacking <- is.na(design$x[-seq_len(design$shape$complete), , drop = FALSE])
  gaps <- if (is.null(also)) lacking else rbind(lacking, t(also))
  if (length(gaps) > 0L) {
    keys <- lapply(seq_len(nrow(gaps)), function(j) gaps[j, ])
    design$order <- do.call(order, c(keys, method = "radix"))
    design$x <- design$x[, design$order, drop = FALSE]
    design$log_jacobian <- -sum(design$log_sd * !lacking)
  }
  design
}

terms_of <- function(columns, terms) {
  found <- match(columns, names(terms), 0L)
  names(columns) <- columns
  replace(columns, found > 0L, terms[found])
}

# Without an intercept, an incomplete factor's indicators sum to one, so their covariance would be
# singular. The first of them stands in for the intercept during the fit.
unanchored_dummies <- function(x) {
  assign <- attr(x, "assign")
  for (term in if (!0L %in% assign) unique(assign)) {
    total <- rowSums(x[, assign == term, drop = FALSE])
    sums_to_one <- all(abs(total - 1) < collinear_tolerance, na.rm = TRUE)
    if (sum(assign == term) > 1L && anyNA(total) && sums_to_one) {
      return(which(assign == term))
    }
  }
  integer()
}

restore_dummies <- function(design, dummies) {
  first <- dummies[[1L]]
  rest <- dummies[-1L]
  design$transform[rest, ] <- design$transform[rest, , drop = FALSE] +
    rep(design$transform[first, ], each = length(rest))
  design$restore[, first] <- design$restore[, first] - rowSums(design$restore[, rest, drop = FALSE])
  design$centre[[first]] <- -sum(design$centre[rest])
  design
}

# The first `p` columns have slopes.
assemble_design <- function(columns, incomplete, p) {
  complete <- which(!incomplete)
  w <- orthonormal_columns(if (any(incomplete)) columns[, complete, drop = FALSE] else columns)
  kept <- complete[w$kept]
  sloped <- which(kept <= p)
  if (length(sloped) == 0L && !any(incomplete[seq_len(p)])) {
    abort("bad_moderator", "Every column of the model is zero. Keep the intercept.")
  }
  transform <- matrix(NA_real_, p, length(sloped), dimnames = list(colnames(columns)[seq_len(p)]))
  transform[kept[sloped], ] <- w$basis[sloped, sloped]
  restore <- matrix(0, length(kept), ncol(columns), dimnames = list(NULL, colnames(columns)))
  restore[, complete] <- w$restore
  design <- list(
    x = w$x, shape = new_shape(length(kept), 0L, length(sloped), 0L), log_jacobian = 0,
    transform = transform, restore = restore, centre = numeric(ncol(columns))
  )
  if (any(incomplete)) add_incomplete(design, columns, which(incomplete), p) else design
}

# The kept columns times `basis` have a mean square of 1; `x` is their transpose.
orthonormal_columns <- function(w) {
  decomposition <- stats::.lm.fit(w, numeric(nrow(w))) # qr(), without its overhead
  first <- seq_len(decomposition$rank)
  kept <- decomposition$pivot[first]
  r <- decomposition$qr[first, , drop = FALSE]
  r[row(r) > col(r)] <- 0
  r <- r * (sign(r[cbind(first, first)]) / sqrt(nrow(w)))
  basis <- if (length(first) > 0L) backsolve(r, diag(length(first)), length(first)) else r[, first]
  if (length(kept) < ncol(w)) w <- w[, kept, drop = FALSE]
  list(
    x = tcrossprod(t(basis), w), kept = kept, basis = basis,
    restore = r[, match(seq_len(ncol(r)), decomposition$pivot), drop = FALSE]
  )
}

add_incomplete <- function(design, columns, incomplete, p) {
  z <- t(columns[, incomplete, drop = FALSE])
  q <- design$shape$complete
  r <- length(incomplete)
  sloped <- which(incomplete <= p)
  means <- .rowMeans(z, r, nrow(columns), TRUE)
  sd <- sqrt(.rowMeans((z - means)^2, r, nrow(columns), TRUE))
  sd[sd == 0] <- 1 # check_incomplete() will name it

  # A column with a slope can be centred only if the model's own columns span the constant.
  constant <- .rowMeans(design$x, q, nrow(columns))[seq_len(design$shape$complete_slopes)]
  centre <- if (sum(constant^2) > 1 - collinear_tolerance) means else replace(means, sloped, 0)
  slopes <- -design$transform %*% constant %*% t((centre / sd)[sloped])
  design$transform[incomplete[sloped], ] <- 0
  slopes[incomplete[sloped], ] <- diag(1 / sd[sloped], length(sloped))
  design$transform <- cbind(design$transform, slopes)
  design$restore <- rbind(design$restore, matrix(0, r, ncol(columns)))
  design$restore[cbind(q + seq_len(r), incomplete)] <- sd
  design$centre[incomplete] <- centre

  design$x <- unname(rbind(design$x, (z - centre) / sd))
  design$shape$incomplete <- r
  design$shape$incomplete_slopes <- length(sloped)
  design$log_sd <- log(sd)
  design$incomplete <- rownames(z)
  design
}

# `z` and `w` hold the incomplete and the complete columns as rows.
check_incomplete <- function(z, w, anchors = NULL) {
  observed <- !is.na(z)
  for (a in seq_len(nrow(z))) {
    values <- z[a, observed[a, ]]
    if (all(values == values[1L])) {
      abort(
        "bad_moderator", backtick(rownames(z)[[a]]), " is constant where it is observed. Remove ",
        "it from the model."
      )
    }
    given <- t(w[, observed[a, ], drop = FALSE])
    whole <- qr(cbind(given, values - mean(values)))
    anchored <- if (!is.null(anchors)) t(anchors$w[, anchors$column == a - 1L, drop = FALSE])
    rank <- if (length(anchored) > 0L) qr(rbind(given, anchored))$rank else whole$rank - 1L
    if (rank < nrow(w) || !(nrow(w) + 1L) %in% whole$pivot[seq_len(whole$rank)]) {
      refuse_collinear(rownames(z)[[a]], length(values))
    }
  }
  check_pairs(z, observed)
}

refuse_collinear <- function(term, studies) {
  abort(
    "bad_moderator", "The distribution of ", backtick(term), " cannot be estimated: among the ",
    studies, " studies that report it, it and the other moderators are collinear. Remove it or ",
    "one of them."
  )
}

# `together` counts the studies that report each pair.
refuse_apart <- function(together) {
  refuse_pairs(together == 0, "These moderators are never observed together")
}

check_pairs <- function(z, observed) {
  together <- tcrossprod(observed)
  refuse_apart(together)
  fixed <- together == diag(together) & !diag(nrow(z)) # so far: the row is never without the column
  for (at in which(fixed)) {
    values <- z[col(fixed)[[at]], observed[row(fixed)[[at]], ]]
    fixed[[at]] <- all(values == values[[1L]])
  }
  refuse_pairs(fixed | t(fixed), "In these pairs, one is constant wherever the other is observed")
}

# `faulty` is a symmetric logical matrix with the moderators' names on its rows.
refuse_pairs <- function(faulty, problem) {
  if (any(faulty)) {
    pairs <- which(faulty & upper.tri(faulty), arr.ind = TRUE)
    names <- backtick(rownames(faulty))
    abort(
      "bad_moderator", problem, ", so their correlation is unknown: ",
      enumerate(unique(paste(names[pairs[, 1L]], "with", names[pairs[, 2L]]))),
      ". Remove one of each pair."
    )
  }
}
