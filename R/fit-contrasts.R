# anova(equal = ) and anova(contrast = ): from what the user chose to a matrix, and its tests.

chosen_contrasts <- function(fits, equal, contrast) {
  if (length(fits) > 1L || (!is.null(equal) && !is.null(contrast))) {
    abort("bad_argument", "Give anova() one fit with `equal` or `contrast`, or several fits alone.")
  }
  fit <- fits[[1L]]
  weights <- if (is.null(equal)) contrast_weights(fit, contrast) else equality_weights(fit, equal)
  check_estimable(fit, weights)
  table <- data.frame(contrast = rownames(weights), contrast_table(fit, unname(weights)))
  about <- list(
    contrasts = table, weights = weights, equal = equal, scale = fit_scale(fit), level = fit$level,
    notes = contrast_notes(fit, equal, table)
  )
  test <- contrast_tests(fit, list(independent_rows(unname(weights))))
  if (has_few_df(fit, min(test$df_residual, table$df))) {
    about$notes <- c(about$notes, few_df_note("some of these contrasts"))
  }
  structure(c(test, about), class = "metaem_contrasts", source = fit_signature(fit))
}

contrast_weights <- function(fit, contrast) {
  names <- names(fit$coefficients)
  if (is.character(contrast) && length(contrast) > 0L) {
    contrast <- `colnames<-`(diag(length(contrast)), contrast)
  }
  is_numbers <- is.numeric(contrast) && length(contrast) > 0L && all(is.finite(contrast))
  if (!is_numbers || length(dim(contrast)) > 2L) {
    abort(
      "bad_argument", "`contrast` must be a vector or matrix of finite numbers, or the names of ",
      "coefficients."
    )
  }
  given <- if (is.matrix(contrast)) contrast else t(contrast)
  weights <- matrix(0, nrow(given), length(names), dimnames = list(NULL, names))
  weights[, contrast_columns(given, names, is.matrix(contrast))] <- given
  empty <- which(rowSums(weights != 0) == 0L)
  if (length(empty) > 0L) {
    abort("bad_argument", "Row ", enumerate(empty), " of `contrast` is all zeros. Remove it.")
  }
  labels <- rownames(given) %||% character(nrow(given))
  `rownames<-`(weights, ifelse(nzchar(labels), labels, apply(weights, 1L, contrast_label, names)))
}

contrast_columns <- function(given, names, is_matrix) {
  if (any(nzchar(colnames(given)))) {
    return(match_coefficients(colnames(given), names, "contrast"))
  }
  if (ncol(given) != length(names)) {
    abort(
      "length", "`contrast` has ", count_of(ncol(given), if (is_matrix) "column" else "weight"),
      ", but the fit has ", count_of(length(names), "coefficient"), ": ",
      enumerate(backtick(names)), ". Give one for each, or name those that you mean."
    )
  }
  seq_along(names)
}

match_coefficients <- function(given, names, argument) {
  wrong <- given[!given %in% names | duplicated(given)]
  if (length(wrong) > 0L) {
    abort(
      "bad_argument", backtick(argument), " names ", enumerate(double_quote(wrong)), ". Name each ",
      "coefficient once at most, from ", enumerate(double_quote(names), most = 30L), "."
    )
  }
  match(given, names)
}

# "a - 0.5 b - 0.5 c".
contrast_label <- function(weights, names) {
  used <- which(weights != 0)
  used <- used[order(weights[used] < 0)]
  size <- ifelse(abs(weights[used]) == 1, "", paste0(signif(abs(weights[used]), 3L), " "))
  parts <- paste0(ifelse(weights[used] < 0, "- ", "+ "), size, names[used])
  sub("^\\+ ", "", paste(parts, collapse = " "))
}

# Beyond this many levels, all the pairs would fill pages.
most_levels_in_pairs <- 10L

equality_weights <- function(fit, equal) {
  if (!is.character(equal) || length(equal) == 0L || anyNA(equal)) {
    abort("bad_argument", "`equal` must be the name of a factor, or of several coefficients.")
  }
  names <- names(fit$coefficients)
  rows <- if (length(equal) == 1L) {
    level_rows(fit, equal)
  } else {
    `rownames<-`(rows_of(diag(length(names)), match_coefficients(equal, names, "equal")), equal)
  }
  n <- nrow(rows)
  pairs <- if (n > most_levels_in_pairs) rbind(1L, 2L:n) else utils::combn(n, 2L)
  labels <- paste(rownames(rows)[pairs[2L, ]], "-", rownames(rows)[pairs[1L, ]])
  `dimnames<-`(rows_of(rows, pairs[2L, ]) - rows_of(rows, pairs[1L, ]), list(labels, names))
}

# What each level of a factor adds to the mean, whatever its coding.
level_rows <- function(fit, name) {
  moderators <- fit$moderators
  terms <- gsub("`", "", attr(moderators$terms, "term.labels"), fixed = TRUE)
  factors <- intersect(terms, names(Filter(is_categorical, as.list(moderators$frame))))
  if (!name %in% factors) {
    abort(
      "bad_argument", "`equal` is ", double_quote(name), ", which is not a factor of this fit. ",
      "Give ", if (length(factors) > 0L) paste0(enumerate(double_quote(factors), "or"), ", or "),
      "the names of two or more coefficients."
    )
  }
  values <- moderators$frame[[name]][fit$used]
  levels <- intersect(moderators$xlevels[[name]] %||% sort(values), as.character(values))
  if (length(levels) < 2L) {
    abort("bad_argument", backtick(name), " has one level here, so there is nothing to compare.")
  }
  rows <- rows_of(moderators$x, match(levels, as.character(values)))
  rows[, moderators$assign != match(name, terms)] <- 0
  `rownames<-`(rows, levels)
}

check_estimable <- function(fit, weights) {
  aliased <- intersect(involved_columns(weights), which(is_aliased(fit)))
  if (length(aliased) > 0L) {
    abort(
      "bad_argument", "The contrast involves ", enumerate(backtick(colnames(weights)[aliased])),
      ", which could not be estimated. Remove the moderator that it is collinear with."
    )
  }
}

contrast_notes <- function(fit, equal, table) {
  within <- attr(fit$moderators$terms, "factors")
  interacts <- length(equal) == 1L &&
    sum(within[gsub("`", "", rownames(within), fixed = TRUE) == equal, ] > 0L) > 1L
  c(
    if (interacts) {
      paste0(
        backtick(equal), " is in an interaction, so its levels are compared where the other ",
        "columns are 0, as at a factor's first level."
      )
    },
    if (!fit$converged) "The fit has no converged, finite estimate; see its own notes.",
    if (anyNA(table$se) && fit$converged) "Too few clusters inform the contrasts without limits."
  )
}
