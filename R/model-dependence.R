# What a call says about rows that belong together: random terms, `errors` and `cluster`.
#
# Like the response, a dependence has one entry for each label. A grouping is a list of its `name`,
# its `levels`, and each row's `code`, which is NA where the label is missing.

# The right side of a formula as its `fixed` part and its `random` terms, each a call of | or ||.
split_right_side <- function(right) {
  if (!is.call(right) || !any(c("|", "||") %in% all.names(right))) {
    return(list(fixed = right))
  }
  parts <- take_bars(right)
  list(fixed = parts$fixed %||% 1, random = parts$random)
}

take_bars <- function(term) {
  operator <- operator_of(term)
  if (operator == "(" && is_random_term(term[[2L]])) {
    return(list(random = list(term[[2L]])))
  }
  if (stands_unbracketed(term)) {
    return(list(random = list(term)))
  }
  if (!operator %in% c("+", "-") || length(term) != 3L) {
    return(list(fixed = term))
  }
  left <- take_bars(term[[2L]])
  right <- if (operator == "+") take_bars(term[[3L]]) else list(fixed = term[[3L]])
  fixed <- if (!is.null(right$fixed)) call(operator, left$fixed %||% 1, right$fixed) else left$fixed
  list(fixed = fixed, random = c(left$random, right$random))
}

stands_unbracketed <- function(term) {
  is_pattern_call(term) || (operator_of(term) == "|" && identical(term[[2L]], 1))
}

is_random_term <- function(term) any(operator_of(term) == c("|", "||")) || is_pattern_call(term)

without_random_terms <- function(formula) {
  formula[[length(formula)]] <- split_right_side(formula[[length(formula)]])$fixed
  formula
}

random_terms_of <- function(formula) split_right_side(formula[[length(formula)]])$random

with_random_terms <- function(right, terms) {
  add <- function(sum, term) call("+", sum, if (is_pattern_call(term)) term else call("(", term))
  Reduce(add, terms, right)
}

# NULL if the rows are independent. `studies` comes from gather_studies(), and `typed` holds the
# expressions for `errors` and `cluster`.
gather_dependence <- function(studies, typed, related, caller) {
  bars <- random_terms_of(studies$formula)
  if (is.null(c(bars, typed$errors, typed$cluster, related))) {
    return(NULL)
  }
  evaluate <- function(name) in_argument(backtick(name), eval(typed[[name]], studies$data, caller))
  terms <- unlist(lapply(bars, gather_terms, studies), FALSE)
  dependence <- list(
    terms = if (is.null(related)) terms else relate_terms(terms, related),
    errors = if (!is.null(typed$errors)) gather_errors(evaluate("errors"), studies),
    cluster = if (!is.null(typed$cluster)) {
      named_grouping(evaluate("cluster"), typed$cluster, studies)
    }
  )
  if (any(lengths(dependence) > 0L)) dependence
}

# The grouping that an argument gives: its `values`, or a column that they name.
named_grouping <- function(values, expression, studies) {
  if (is.character(values) && length(values) == 1L && values %in% names(studies$data)) {
    return(new_grouping(studies$data[[values]], values, studies))
  }
  if (!is.null(values) || is.call(expression)) {
    new_grouping(values, if (is.language(expression)) deparse1(expression) else "cluster", studies)
  }
}

new_grouping <- function(values, name, studies) {
  if (!is.atomic(values) || length(values) != studies$size) {
    abort(
      "length", backtick(name), " must give a group label for each of the ", studies$size,
      " rows. Check that the data have that column."
    )
  }
  values <- value_labels(values)[studies$rows]
  if (!is.numeric(values)) values <- spelt_like(as.character(values), as.character(unique(values)))
  levels <- unique(values)
  levels <- levels[!is.na(levels) & if (is.numeric(levels)) TRUE else nzchar(levels)]
  code <- match(values, levels)
  if (is.numeric(levels)) levels <- whole_if_possible(levels)
  list(name = name, code = code, levels = levels)
}

# One code for each distinct pair of codes.
pair_codes <- function(first, second) {
  pairs <- first + (second - 1) * max(first, 1L, na.rm = TRUE)
  match(pairs, unique(pairs[!is.na(pairs)]))
}

cross_groupings <- function(outer, inner, operator) {
  code <- pair_codes(outer$code, inner$code)
  first <- match(seq_len(max(code, 0L, na.rm = TRUE)), code)
  list(
    name = paste0(outer$name, operator, inner$name), code = code,
    levels = paste0(outer$levels[outer$code[first]], operator, inner$levels[inner$code[first]])
  )
}

# The groupings that an expression such as lab / study stands for.
groupings_of <- function(expression, studies) {
  operator <- operator_of(expression)
  if (operator == "(") {
    return(groupings_of(expression[[2L]], studies))
  }
  if (operator %in% c("+", "*")) {
    abort(
      "bad_argument", "A random term has one grouping, but one has ",
      backtick(deparse1(expression)), ". Write (1 | a) + (1 | b) for crossed groups, ",
      "or (1 | a / b) for nested ones."
    )
  }
  if (!operator %in% c("/", ":")) {
    name <- if (is.name(expression)) as.character(expression) else deparse1(expression)
    values <- in_argument(
      backtick(name), eval(expression, studies$data, environment(studies$formula))
    )
    return(list(new_grouping(values, name, studies)))
  }
  outer <- groupings_of(expression[[2L]], studies)
  inner <- groupings_of(expression[[3L]], studies)
  inner <- lapply(inner, cross_groupings, outer = outer[[length(outer)]], operator)
  if (operator == "/") c(outer, inner) else inner
}

# A term is a grouping with the `slopes` that vary over it, or NULL for an intercept alone.
gather_terms <- function(typed, studies) {
  bar <- bar_of(typed)
  pattern <- if (is_pattern_call(typed)) list(pattern = operator_of(typed))
  formula <- studies$formula
  formula[[3L]] <- bar[[2L]]
  slopes <- gather_moderators(formula, studies$data, studies$size, studies$rows)
  if (!is.null(pattern) && is.null(slopes)) refuse_pattern(pattern$pattern)
  lapply(groupings_of(bar[[3L]], studies), function(grouping) {
    c(grouping, list(slopes = slopes, correlated = identical(bar[[1L]], quote(`|`))), pattern)
  })
}

relate_terms <- function(terms, related) {
  names <- vapply(terms, `[[`, "", "name")
  is_named_list <- is.list(related) && !is.data.frame(related) && length(names(related)) > 0L
  if (!is_named_list || !all(names(related) %in% names) || anyDuplicated(names(related)) > 0L) {
    abort(
      "bad_argument", "`related` must be a list of matrices, each named after the grouping of a ",
      "random term, as in ~ (1 | species), related = list(species = matrix). The formula's ",
      "groupings are: ", if (length(names) > 0L) enumerate(backtick(names)) else "none", "."
    )
  }
  lapply(terms, function(term) c(term, list(related = related[[term$name]])))
}

# The grouping among the studies in use, with its codes in their order and no empty level.
used_grouping <- function(grouping, fit) {
  code <- grouping$code[fit$used]
  refuse_studies(
    is.na(code), used_labels(fit), grouping$name, "is missing",
    "Fill in the group's label, or leave such rows out with `subset`."
  )
  present <- tabulate(code, length(grouping$levels)) > 0L
  grouping$code <- cumsum(present)[code]
  grouping$levels <- grouping$levels[present]
  grouping
}

count_levels <- function(grouping) length(grouping$levels)

# Whether each level of `inner` lies within one of `outer`. Both are codes.
lies_within <- function(inner, outer) all(replace(outer, inner, outer)[inner] == outer)

# The groupings of a call, which decide the level at which a missing moderator counts.
given_groupings <- function(fit) {
  given <- fit$dependence
  Filter(length, c(given$terms, list(given$errors, given$cluster)))
}

pattern_names <- c("cs", "hcs", "ar1", "har1", "car1")

is_pattern_call <- function(term) operator_of(term) %in% pattern_names && "|" %in% all.names(term)

# The call of | within a random term.
bar_of <- function(term) {
  if (!is_pattern_call(term)) {
    return(term)
  }
  if (length(term) != 2L || operator_of(term[[2L]]) != "|") refuse_pattern(operator_of(term))
  term[[2L]]
}

refuse_pattern <- function(pattern) {
  abort(
    "bad_term", pattern, "() takes one variable and one grouping, as in ", pattern,
    "(0 + time | study)."
  )
}
