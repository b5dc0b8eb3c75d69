# Levels and cells about which the studies that report a moderator say nothing.

# The columns, in groups that the same studies report. The complete ones come first, if only as an
# empty group. Each group has its `own` columns, its `studies`, and the `others` that
# those all report.
reported_groups <- function(columns) {
  lacking <- is.na(columns)
  partial <- which(colSums(lacking) > 0)
  groups <- split(partial, apply(lacking[, partial, drop = FALSE], 2L, paste, collapse = ""))
  lapply(c(list(integer()), unname(groups)), function(own) {
    studies <- which(rowSums(lacking[, own, drop = FALSE]) == 0)
    reported <- which(colSums(lacking[studies, , drop = FALSE]) == 0)
    list(own = own, studies = studies, others = setdiff(reported, own))
  })
}

# Completions fill every cell, so what is collinear must be judged from the levels that are known.
# Gives the columns of interactions that those leave empty, which are aliased as in complete data.
empty_cells <- function(columns, terms) {
  products <- grepl(":", terms, fixed = TRUE)
  unlist(lapply(reported_groups(columns)[-1L], function(group) {
    tried <- c(group$others[!products[group$others] | group$others < min(group$own)], group$own)
    constant <- if (any(terms == "(Intercept)")) 1
    decomposition <- qr(cbind(constant, columns[group$studies, tried, drop = FALSE]))
    dropped <- c(0L * constant, tried)[decomposition$pivot[-seq_len(decomposition$rank)]]
    dropped <- intersect(dropped, group$own)
    for (term in terms[dropped[!products[dropped]]]) refuse_collinear(term, length(group$studies))
    dropped
  }))
}

# `levels` has a column for each factor, and `normal` one for each of the other `terms`.
check_together <- function(levels, normal, terms) {
  observed <- t(!is.na(cbind(levels, `colnames<-`(normal, terms))))
  refuse_apart(tcrossprod(observed))
}

# The most studies at one level that may all lack a moderator: five, or a tenth if that is more.
# Beyond that, too much of the fit would rest on an assumption.
most_anchored <- function(k) max(5, rare_share * k)

# A quick look, which settles most designs without incomplete factors.
reported_at_all_levels <- function(design) {
  q <- design$shape$complete
  spans <- function(a) {
    squares <- tcrossprod(design$x[seq_len(q), !is.na(design$x[q + a, ]), drop = FALSE])
    rcond(squares) > collinear_tolerance
  }
  q == 1L || all(vapply(seq_along(design$incomplete), spans, NA))
}

# Finds the levels, of the `known` columns, at which no study reports some other moderator. Its mean
# there is confounded with the level's own coefficient, so it is anchored at its overall mean. A
# factor needs no anchor, since its prior does the same.
add_anchors <- function(design, columns, known, about) {
  if (!anyNA(columns[, known]) && reported_at_all_levels(design)) {
    return(design)
  }
  groups <- reported_groups(columns[, known, drop = FALSE])
  find <- function(observed, term, groups) {
    found <- unreported_levels(columns[, known, drop = FALSE], about$terms[known], groups, observed)
    design$notes <<- union(design$notes, vapply(found, describe_anchor, "", term, about$labels))
    do.call(cbind, lapply(found, `[[`, "weights"))
  }
  for (group in groups[-1L]) {
    term <- about$terms[known][[group$own[[1L]]]]
    find(seq_len(nrow(columns)) %in% group$studies, term, groups[1L])
  }
  q <- design$shape$complete
  for (a in seq_along(design$incomplete)) {
    z <- design$x[q + a, ]
    weights <- find(!is.na(z), about$terms[[design$incomplete[[a]]]], groups)
    if (is.null(weights)) next
    design$anchors <- list(
      column = c(design$anchors$column, rep(a - 1L, ncol(weights))),
      w = cbind(design$anchors$w, design$x[seq_len(q), , drop = FALSE] %*% weights),
      target = c(design$anchors$target, colSums(weights) * mean(z, na.rm = TRUE))
    )
  }
  design
}

# For each group of columns, the combinations of them that vanish wherever a moderator is
# `observed`: as `weights` that average over their `studies`, with the `terms` that they involve.
unreported_levels <- function(columns, terms, groups, observed) {
  found <- list()
  for (group in groups) {
    used <- c(group$others, group$own)
    x <- cbind(1, columns[group$studies, used, drop = FALSE])
    whole <- qr(x)
    seen <- observed[group$studies]
    lost <- whole$rank - qr(x[seen, , drop = FALSE])$rank
    if (lost <= 0L) next
    basis <- qr.Q(whole)[, seq_len(whole$rank), drop = FALSE]
    vanishing <- basis %*% svd(basis[!seen, , drop = FALSE], 0L, lost)$v
    studies <- group$studies[rowSums(vanishing^2) > collinear_tolerance]
    weights <- matrix(0, nrow(columns), lost)
    weights[group$studies, ] <- vanishing / sqrt(length(studies) / lost)
    parts <- qr.coef(whole, vanishing)[-1L, , drop = FALSE]^2 * colSums(x^2)[-1L]
    involved <- unique(terms[used][which(rowSums(parts) > collinear_tolerance)])
    found <- c(found, list(list(weights = weights, studies = studies, terms = involved)))
    observed[studies] <- TRUE
  }
  found
}

describe_anchor <- function(found, term, labels) {
  others <- enumerate(backtick(found$terms))
  where <- paste0(
    backtick(term), " is missing for every study at some level of ", others, " (",
    name_studies(labels[found$studies]), ")"
  )
  if (length(found$studies) > ncol(found$weights) * most_anchored(length(labels))) {
    abort(
      "bad_moderator", where, ", so that level's effect cannot be told from that of ",
      backtick(term), ". Remove one of them, merge the level with another, or leave those studies ",
      "out with `subset`."
    )
  }
  paste0(
    where, ". It is assumed to be much the same there as overall. The coefficients of ", others,
    " rest on that, and their standard errors allow for some departure."
  )
}
