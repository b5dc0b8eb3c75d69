# Whether one fit's variances and errors are a special case of another's, as anova() requires.

structures_nest <- function(small, large) {
  is_kept <- function(term) {
    is_row_term(term) || any(vapply(large$structure$terms, term_nests, NA, term, small, large))
  }
  varies_by_row(small) <= varies_by_row(large) && all(vapply(small$structure$terms, is_kept, NA))
}

error_signature <- function(fit) {
  errors <- fit$structure$errors
  if (!is.null(errors)) c(errors[c("kind", "rho", "blocks")], list(partition_of(errors, fit)))
}

# The codes of a grouping in use, in a form that does not depend on the fit's order or labels.
partition_of <- function(grouping, fit) {
  code <- grouping$code[order(fit$used)]
  match(code, code)
}

varies_by_row <- function(fit) {
  if (has_structure(fit)) is.na(held_tau2(fit)) || !fit$structure$own else fit$model == "random"
}

term_nests <- function(outer, inner, small, large) {
  wide <- unname(outer$z[order(large$used), , drop = FALSE])
  narrow <- unname(inner$z[order(small$used), , drop = FALSE])
  spanned <- if (has_root(outer)) {
    qr(cbind(wide, narrow))$rank == ncol(wide)
  } else {
    !has_root(inner) && all(asplit(narrow, 2L) %in% asplit(wide, 2L))
  }
  spanned && identical(partition_of(outer, large), partition_of(inner, small)) &&
    identical(outer$related, inner$related)
}
