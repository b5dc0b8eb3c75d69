# Whether one fit is a special case of another, as anova() requires.

structures_nest <- function(small, large) {
  is_kept <- function(term) {
    is_row_term(term) || any(vapply(large$structure$terms, term_nests, NA, term))
  }
  varies_by_row(small) <= varies_by_row(large) && all(vapply(small$structure$terms, is_kept, NA))
}

error_signature <- function(fit) {
  errors <- fit$structure$errors
  if (!is.null(errors)) c(errors[c("kind", "rho", "blocks")], list(match(errors$code, errors$code)))
}

# Whether each row has a variance of its own, as tau2 or within the terms.
varies_by_row <- function(fit) is.na(held_tau2(fit)) || !anyNA(fit$parameters$term)

term_nests <- function(outer, inner) {
  wide <- unname(outer$z)
  narrow <- unname(inner$z)
  spanned <- if (type_of(outer)$correlated) {
    qr(cbind(wide, narrow))$rank == ncol(wide)
  } else {
    !type_of(inner)$correlated && all(asplit(narrow, 2L) %in% asplit(wide, 2L))
  }
  spanned && is_same_grouping(outer$code, inner$code) && identical(outer$related, inner$related)
}

columns_nest <- function(small, large) {
  inner <- used_model_matrix(small)
  outer <- used_model_matrix(large)
  same <- vapply(colnames(inner), function(name) {
    name %in% colnames(outer) && identical(unname(inner[, name]), unname(outer[, name]))
  }, NA)
  if (all(same) || anyNA(outer) || anyNA(inner)) {
    return(all(same))
  }
  qr(cbind(outer, inner))$rank == n_slopes(large)
}

selections_nest <- function(small, large) {
  inner <- small$selection
  outer <- large$selection
  if (free_weights(large) == 0L) {
    return(identical(inner, outer))
  }
  is.null(inner) || (all(inner$cuts %in% outer$cuts) && inner$alternative == outer$alternative &&
    all(inner$weights > 0))
}
