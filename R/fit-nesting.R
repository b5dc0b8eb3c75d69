# Whether one fit is a special case of another, as anova() requires.

structures_nest <- function(small, large) {
  is_kept <- function(term) {
    is_row_term(term) || any(vapply(large$structure$terms, term_nests, NA, term))
  }
  varies_by_row(small) <= varies_by_row(large) && held_values_nest(small, large) &&
    all(vapply(small$structure$terms, is_kept, NA)) && spreads_nest(small, large) &&
    patterns_suffice(small, large)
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
  # Variances that are equal in the smaller fit, or held above zero, are inside their range.
  count <- function(fit) {
    extra <- vapply(Filter(is_patterned, fit$structure$terms), \(term) ncol(term$z) - 1L, 0L)
    table <- fit$parameters
    sum(table$role == "variance" & !table$held %in% 0) - if (alike) 0L else sum(extra)
  }
  terms <- lapply(list(small, large), function(fit) Filter(is_patterned, fit$structure$terms))
  alike <- length(terms[[1L]]) == 0L && has_random_slopes(small) ||
    length(terms[[2L]]) == 0L
  held <- held_values(small)
  rho <- held[startsWith(as.character(names(held)), "rho |")]
  rho <- rho[!names(rho) %in% names(held_values(large))]
  gained <- if (length(terms[[1L]]) == 0L) terms[[2L]]
  continuous <- any(vapply(terms[[2L]], function(term) term$covariance == "car1", NA))
  at_one <- length(gained) > 0L && !varies_by_row(small)
  spread_out <- length(terms[[1L]]) > 0L && length(terms[[2L]]) == 0L
  grows <- !spread_out && count(large) > count(small)
  any(grows, at_one, rho == 1, continuous & (any(rho == 0) | length(gained) > 0L))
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
  spanned <- if (is_patterned(outer) || is_patterned(inner)) {
    pattern_nests(outer, inner)
  } else if (type_of(outer)$correlated) {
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

spreads_nest <- function(small, large) {
  outer <- large$structure$spread$x
  inner <- small$structure$spread$x
  is.null(inner) || (!is.null(outer) && qr(cbind(outer, inner))$rank == qr(outer)$rank)
}

# One pattern can stand for one of the smaller fit's terms. Only equal correlations can also stand
# for its tau2.
patterns_suffice <- function(small, large) {
  others <- Filter(Negate(is_patterned), large$structure$terms)
  left <- Filter(function(term) {
    !is_row_term(term) && !any(vapply(others, term_nests, NA, term))
  }, small$structure$terms)
  needs_tau2 <- !identical(held_tau2(small), 0) && identical(held_tau2(large), 0)
  all(vapply(Filter(is_patterned, large$structure$terms), function(outer) {
    inner <- Filter(function(term) term_nests(outer, term), left)
    free <- type_of(outer)$map == "exchangeable" && all(vapply(inner, is_scalar_term, NA))
    length(inner) + (needs_tau2 && !free) <= 1L
  }, NA))
}

# Whether the inner term's covariance is a case of the outer's, if either has a pattern.
pattern_nests <- function(outer, inner) {
  if (!is_patterned(outer)) {
    each <- diag(length(inner$times$labels))[inner$times$at, , drop = FALSE]
    return(type_of(outer)$correlated && qr(cbind(outer$z, each))$rank == ncol(outer$z))
  }
  columns <- all(asplit(unname(inner$z), 2L) %in% asplit(unname(outer$z), 2L))
  if (!is_patterned(inner)) {
    return(is_scalar_term(inner) || (columns && !type_of(inner)$correlated))
  }
  parts <- function(term) c(type_of(term)$map, term$times[c("at", "position")])
  identical(parts(outer), parts(inner)) && ncol(inner$z) <= ncol(outer$z)
}
