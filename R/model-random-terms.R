# The random terms among the studies in use: their columns, and whether the data can tell their
# variances apart.

# Adds the term's columns `z`, its type of `covariance`, and the `basis` that makes the columns well
# scaled. That is lower triangular, so the first variance rests on one parameter alone.
coded_term <- function(term, fit) {
  term <- used_grouping(term, fit)
  if (!is.null(term$related)) term$block <- related_block(term)
  if (is.null(term$slopes)) {
    return(c(term, intercept_term(fit$k), list(components = term$name)))
  }
  if (!is.null(term[["pattern"]])) {
    return(patterned_term(term, fit))
  }
  check_term_size(term, fit$used)
  term$slopes <- code_moderators(term$slopes[gathered_parts], fit$used, fit$labels)
  z <- term$slopes$x
  refuse_studies(
    is.na(rowSums(z)), used_labels(fit), names(term$slopes$frame),
    paste("is missing in the random term for", backtick(term$name)),
    "Fill it in, or leave such rows out with `subset`."
  )
  term$components <- paste(colnames(z), "|", term$name)
  term$z <- z
  term$covariance <- covariance_asked(term)
  term$basis <- term_basis(term, seq_len(ncol(z)))
  term
}

covariance_asked <- function(term) {
  if (term$correlated && ncol(term$z) > 1L) "unstructured" else "diagonal"
}

intercept_term <- function(k) list(z = matrix(1, k), basis = matrix(1), covariance = "diagonal")

# With the columns taken in this `order`.
term_basis <- function(term, order) {
  z <- term$z[, order, drop = FALSE]
  n <- ncol(z)
  if (n == 0L || qr(z)$rank < n) {
    abort(
      "bad_term", "The columns of the random term for ", backtick(term$name), " are collinear or ",
      "empty, so their variances cannot be told apart. Remove one."
    )
  }
  basis <- diag(n)
  if (type_of(term)$correlated) basis <- backsolve(chol(crossprod(z[, n:1])), basis)[n:1, n:1]
  internal <- z %*% basis
  basis <- basis * rep(sqrt(colSums(internal != 0) / colSums(internal^2)), each = n)
  basis[order(order), , drop = FALSE]
}

is_scalar_term <- function(term) is.null(term$slopes)

# A term that gives each row an effect of its own is tau2 under another name.
is_row_term <- function(term) {
  is_scalar_term(term) && is.null(term$related) && count_levels(term) == length(term$code)
}

# Each variance and covariance adds a multiple of one matrix to the rows' covariance: z_c z_d'
# within each level, made symmetric. Gives the inner products of those of two terms.
term_products <- function(a, b) {
  cell <- if (lies_within(a$code, b$code)) a$code else pair_codes(a$code, b$code)
  if (is_scalar_term(a) && is_scalar_term(b)) {
    return(sum(tabulate(cell)^2))
  }
  za <- a$z %*% a$basis
  zb <- b$z %*% b$basis
  sums <- lapply(seq_len(ncol(za)), function(c) rowsum(za[, c] * zb, cell, reorder = FALSE))
  of_b <- parameter_places(b)
  products <- apply(parameter_places(a), 1L, function(cd) {
    cross <- crossprod(sums[[cd[[1L]]]], sums[[cd[[2L]]]])
    (cross + t(cross))[of_b] / 2
  })
  t(matrix(products, nrow(of_b)))
}

# For each term, the earlier ones whose variances it repeats, or NULL if it is something new.
repeated_terms <- function(terms) {
  # The usual model: one grouping, and the rows' own effects.
  if (length(terms) == 2L && is_scalar_term(terms[[1L]]) && !is_row_term(terms[[1L]])) {
    return(list(NULL, NULL))
  }
  owner <- rep(seq_along(terms), vapply(terms, \(term) nrow(parameter_places(term)), 0L))
  products <- matrix(0, length(owner), length(owner))
  for (a in seq_along(terms)) {
    for (b in seq_len(a)) {
      products[owner == a, owner == b] <- term_products(terms[[a]], terms[[b]])
      products[owner == b, owner == a] <- t(products[owner == a, owner == b, drop = FALSE])
    }
  }
  size <- sqrt(abs(diag(products)))
  # Two outcomes that no level has together leave their covariance out of the likelihood.
  present <- size > 1e-6 * max(size)
  scaled <- (products / tcrossprod(size))[present, present, drop = FALSE]
  owner <- owner[present]
  decomposition <- qr.default(scaled, tol = 1e-10)
  repeats <- vector("list", length(terms))
  for (j in decomposition$pivot[-seq_len(decomposition$rank)]) {
    weights <- qr.coef(decomposition, scaled[, j])
    repeats[[owner[[j]]]] <- unique(owner[which(abs(weights) > 1e-6)])
  }
  repeats
}

# The terms whose variances can be estimated, and whether the rows' `own` can be. A fit that is
# derived from another, such as a subgroup's, goes on without the rest; the user's call does not.
estimable_terms <- function(terms, fit, x, as_typed) {
  faults <- lapply(terms, term_fault, x)
  patterned <- vapply(terms, is_patterned, NA)
  plain <- which(lengths(faults) == 0L & !patterned & vapply(terms, has_independent_levels, NA))
  own <- c(list(code = seq_len(fit$k)), intercept_term(fit$k))
  repeats <- repeated_terms(c(terms[plain], list(own)))
  for (j in which(lengths(repeats)[seq_along(plain)] > 0L)) {
    faults[[plain[[j]]]] <- confusion_fault(terms[plain[union(repeats[[j]], j)]])
  }
  faulty <- lengths(faults) > 0L
  if (any(faulty) && as_typed) abort("bad_term", faults[faulty][[1L]])
  for (term in terms[patterned & as_typed]) check_pattern(term, terms, fit)
  filled <- any(vapply(terms[patterned & !faulty], fills_rows, NA))
  list(terms = terms[!faulty], own = !filled && is.null(repeats[[length(repeats)]]))
}

has_independent_levels <- function(term) {
  is.null(term$block) || sum(abs(term$block$covariance)) < count_levels(term) + 1e-8
}

# `x` holds the model's complete columns, which are orthonormal.
term_fault <- function(term, x) {
  if (count_levels(term) < 2L) {
    return(paste0(
      backtick(term$name), " has only one level among the studies used, so it has no variance to ",
      "estimate. Remove its random term."
    ))
  }
  if (count_levels(term) <= ncol(x)) {
    explained <- apply(term$z, 2L, function(z) sum(rowsum(z * x, term$code)^2) / nrow(x) / sum(z^2))
    if (any(explained > 1 - 1e-9)) {
      paste0(
        "The moderators already give each level of ", backtick(term$name),
        " its own coefficient, so its random term cannot be told apart from them. ",
        "Remove one or the other."
      )
    }
  }
}

confusion_fault <- function(terms) {
  names <- backtick(vapply(terms, `[[`, "", "name"))
  if (length(terms) == 1L) {
    return(paste0(
      "The variances and covariances in the random term for ", names, " cannot be told apart, ",
      "because its slopes do not vary enough within levels. Use || or fewer slopes."
    ))
  }
  paste0(
    "The random terms for ", enumerate(names), " cannot be told apart: in these data they group ",
    "the rows in the same way. Keep one of them."
  )
}
