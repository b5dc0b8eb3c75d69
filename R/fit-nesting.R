# Whether one fit is a special case of another, as anova() requires.

structures_nest <- function(small, large) {
  is_kept <- function(term) {
    is_row_term(term) || any(vapply(large$structure$terms, term_nests, NA, term))
  }
  varies_by_row(small) <= varies_by_row(large) && held_values_nest(small, large) &&
    all(vapply(small$structure$terms, is_kept, NA))
}

# What the larger fit holds, the smaller must hold too. A variance that it lacks is zero, unless
# it has one under another name.
held_values_nest <- function(small, large) {
  held <- held_values(large)
  own <- small$parameters$held[match(names(held), small$parameters$name)]
  is_variance <- names(held) %in% names(variance_components(large))
  same_names <- all(setdiff(small$parameters$name, "tau2") %in% large$parameters$name)
  own[is_variance & same_names & !names(held) %in% small$parameters$name] <- 0
  of_rows <- names(held) %in% large$parameters$name[large$parameters$of_rows]
  isTRUE(all(replace(own, of_rows, held_tau2(small)) == held))
}

# Whether the smaller fit puts a parameter of the larger at an end of its range.
is_on_boundary <- function(small, large) {
  inside <- sum(held_values(small) > 0) - sum(held_values(large) > 0)
  length(estimated_components(large)) - length(estimated_components(small)) > inside
}

error_signature <- function(fit) {
  errors <- fit$structure$errors
  if (!is.null(errors)) c(errors[c("kind", "rho", "blocks")], list(match(errors$code, errors$code)))
}

# Whether each row has a variance of its own, as tau2 or within the terms.
varies_by_row <- function(fit) !identical(held_tau2(fit), 0) || !anyNA(fit$parameters$term)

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
