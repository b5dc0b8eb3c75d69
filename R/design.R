# The C core gets columns that are well scaled and far from collinear: the complete ones are made
# orthonormal, and the incomplete ones standardized. A design holds those columns and the way back.
#
#   x          the internal columns, transposed, with studies in `order`
#   shape      a result of new_shape()
#   transform  coefficients = transform %*% internal slopes; NA rows are aliased
#   restore    original columns = internal columns %*% restore + centre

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

intercept_matrix <- matrix(1, dimnames = list("(Intercept)", "(Intercept)"))

# `x` is the model matrix; `auxiliary` has columns whose slopes are held at zero. With `pairwise`,
# every column but the intercept is treated as incomplete.
build_design <- function(x, auxiliary = NULL, pairwise = FALSE) {
  p <- ncol(x)
  if (p == 0L) {
    abort("bad_argument", "The formula has no coefficient. Keep the intercept, or add a moderator.")
  }
  if (!anyNA(x) && !anyNA(auxiliary) && !pairwise) {
    return(assemble_design(x, rep(FALSE, p), p))
  }
  dummies <- unanchored_dummies(x)
  columns <- cbind(x, `(constant)` = 1, auxiliary)
  if (length(dummies) > 0L) columns[, dummies[[1L]]] <- 1
  incomplete <- is.na(colSums(columns)) | (pairwise & seq_len(ncol(columns)) %in% seq_len(p)[-1L])
  design <- assemble_design(columns, incomplete, p)
  if (length(dummies) > 0L) restore_dummies(design, dummies) else design
}

# Without an intercept, an incomplete factor's indicators sum to one, so their covariance would be
# singular. The first of them stands in for the intercept during the fit.
unanchored_dummies <- function(x) {
  assign <- attr(x, "assign")
  for (term in if (!0L %in% assign) unique(assign)) {
    total <- rowSums(x[, assign == term, drop = FALSE])
    if (sum(assign == term) > 1L && anyNA(total) && all(abs(total - 1) < 1e-12, na.rm = TRUE)) {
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
  decomposition <- qr(w)
  first <- seq_len(decomposition$rank)
  kept <- decomposition$pivot[first]
  r <- qr.R(decomposition)[first, , drop = FALSE]
  r <- r * (sign(r[cbind(first, first)]) / sqrt(nrow(w)))
  basis <- if (length(first) > 0L) backsolve(r, diag(length(first)), length(first)) else r[, first]
  if (length(kept) < ncol(w)) w <- w[, kept, drop = FALSE]
  list(
    x = tcrossprod(t(basis), w), kept = kept, basis = basis,
    restore = r[, order(decomposition$pivot), drop = FALSE]
  )
}

add_incomplete <- function(design, columns, incomplete, p) {
  z <- t(columns[, incomplete, drop = FALSE])
  check_incomplete(z, design$x)
  q <- design$shape$complete
  r <- length(incomplete)
  sloped <- which(incomplete <= p)
  means <- rowMeans(z, na.rm = TRUE)
  scale <- sqrt(rowMeans((z - means)^2, na.rm = TRUE))

  # A column with a slope can be centred only if the model's own columns span the constant.
  constant <- rowMeans(design$x)[seq_len(design$shape$complete_slopes)]
  centre <- if (sum(constant^2) > 1 - 1e-12) means else replace(means, sloped, 0)
  slopes <- -outer(drop(design$transform %*% constant), (centre / scale)[sloped])
  design$transform[incomplete[sloped], ] <- 0
  slopes[incomplete[sloped], ] <- diag(1 / scale[sloped], length(sloped))
  design$transform <- cbind(design$transform, slopes)
  design$restore <- rbind(design$restore, matrix(0, r, ncol(columns)))
  design$restore[cbind(q + seq_len(r), incomplete)] <- scale
  design$centre[incomplete] <- centre

  gaps <- is.na(z)
  design$order <- do.call(order, c(lapply(seq_len(r), function(a) gaps[a, ]), method = "radix"))
  design$x <- unname(rbind(design$x, (z - centre) / scale))[, design$order, drop = FALSE]
  design$shape$incomplete <- r
  design$shape$incomplete_slopes <- length(sloped)
  design$log_jacobian <- -sum(rowSums(!gaps) * log(scale))
  design$incomplete <- rownames(z)
  design
}

# `z` and `w` hold the incomplete and the complete columns as rows.
check_incomplete <- function(z, w) {
  observed <- !is.na(z)
  for (a in seq_len(nrow(z))) {
    values <- z[a, observed[a, ]]
    name <- backtick(rownames(z)[[a]])
    if (all(values == values[1L])) {
      abort("bad_moderator", name, " is constant where it is observed. Remove it from the model.")
    }
    if (qr(cbind(t(w[, observed[a, ], drop = FALSE]), values - mean(values)))$rank <= nrow(w)) {
      abort(
        "bad_moderator", "The distribution of ", name, " cannot be estimated: among the ",
        length(values), " studies that report it, it and the complete moderators are collinear. ",
        "Remove it or one of them."
      )
    }
  }
  check_pairs(z, observed)
}

check_pairs <- function(z, observed) {
  together <- tcrossprod(observed)
  refuse_pairs(together == 0, "These moderators are never observed together")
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
      enumerate(paste(names[pairs[, 1L]], "with", names[pairs[, 2L]])), ". Remove one of each pair."
    )
  }
}

# The internal parameters of the incomplete columns, laid out as in src/fit_types.h.
moderator_parameters <- function(shape, theta) {
  r <- shape$incomplete
  regression <- shape$complete_slopes + shape$incomplete_slopes + seq_len(shape$complete * r)
  sigma <- matrix(0, r, r)
  sigma[upper.tri(sigma, diag = TRUE)] <- theta[max(regression, 0L) + seq_len(r * (r + 1L) / 2L)]
  list(
    regression = matrix(theta[regression], shape$complete, r, byrow = TRUE), index = regression,
    sigma = sigma + t(sigma) - diag(diag(sigma), r)
  )
}

# The internal columns of a fit, with one row a study.
internal_columns <- function(fit) t(matrix(fit$problem$x, ncol = fit$k))

# The estimated mean and covariance of the original columns, auxiliary ones included.
moderator_moments <- function(fit) {
  design <- fit$design
  q <- fit$problem$shape$complete
  w <- internal_columns(fit)[, seq_len(q), drop = FALSE]
  parameters <- moderator_parameters(fit$problem$shape, fit$estimate$theta)
  from_w <- cbind(diag(q), parameters$regression) %*% design$restore
  from_z <- design$restore[-seq_len(q), , drop = FALSE]
  centred <- sweep(w, 2L, colMeans(w))
  list(
    mean = drop(colMeans(w) %*% from_w) + design$centre,
    covariance = crossprod(from_w, crossprod(centred) %*% from_w) / fit$k +
      crossprod(from_z, parameters$sigma %*% from_z)
  )
}
