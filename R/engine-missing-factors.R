# Incomplete factors as categories. A study that lacks some of them has one completion for each
# combination of their levels, and the C core mixes its likelihood over those.

# A fit's time grows with the factors times the completions. These limits keep it to seconds.
most_factors <- 12L
most_completions <- function(k) 5000 + 40 * k

# Below this share, a level's indicator is too far from normal to be treated as such.
rare_share <- 0.1

# `parts` holds the coded moderators, and any auxiliary ones, each with the `frame` of just the
# studies in hand. This is one list of all their variables.
part_variables <- function(parts) {
  variables <- do.call(c, lapply(unname(parts), function(part) as.list(part$frame)))
  variables[!duplicated(names(variables))]
}

# The values of a variable that can be a category, commonest first; otherwise NULL.
category_values <- function(x) {
  seen <- if (!is.matrix(x)) as.vector(x[!is.na(x)])
  values <- unique(seen)
  if (is.factor(x) || is.character(x) || (length(values) == 2L && length(seen) > 2L)) {
    values[order(-tabulate(match(seen, values)), values, method = "radix")]
  }
}

# For each of the terms of all parts, the names of its variables.
term_variables <- function(parts) {
  do.call(c, lapply(unname(parts), function(part) {
    used <- attr(part$terms, "factors") > 0
    lapply(seq_len(ncol(used)), function(term) names(part$frame)[used[, term]])
  }))
}

# The values of each variable that is to be modelled as categories, in the order of their logits.
choose_factors <- function(parts) {
  variables <- part_variables(parts)
  incomplete <- variables[vapply(variables, anyNA, NA)]
  values <- lapply(incomplete, category_values)
  values <- values[lengths(values) > 0L]
  if (length(values) == 0L) {
    return(NULL)
  }
  terms <- term_variables(parts)
  chosen <- without_normal_partners(intersect(names(values), unlist(terms)), incomplete, terms)
  chosen <- affordable_factors(values[chosen], incomplete, terms)
  chosen <- without_normal_partners(chosen, incomplete, terms)
  lacking <- vapply(incomplete[chosen], function(x) sum(is.na(x)), 0)
  if (length(chosen) > 0L) {
    values[chosen[order(lengths(values[chosen]), lacking, chosen, method = "radix")]]
  }
}

# A product with an incomplete normal variable is itself a normal column, so its factor must be too.
without_normal_partners <- function(chosen, incomplete, terms) {
  normal <- setdiff(names(incomplete), chosen)
  partners <- unlist(Filter(function(term) any(term %in% normal), terms))
  if (any(partners %in% chosen)) {
    chosen <- without_normal_partners(setdiff(chosen, partners), incomplete, terms)
  }
  chosen
}

# All the factors if the limits allow. Otherwise, as far as they do, those that a normal model suits
# worst: first factors in interactions, and then those with more than two levels or a rare one.
affordable_factors <- function(values, incomplete, terms) {
  ways <- Map(function(x, own) ifelse(is.na(x), length(own), 1), incomplete[names(values)], values)
  is_affordable <- function(chosen) {
    completions <- Reduce(`*`, ways[chosen], 1)
    length(chosen) <= most_factors && sum(completions) <= most_completions(length(completions))
  }
  if (is_affordable(names(values))) {
    return(names(values))
  }
  rarest <- mapply(
    function(x, own) mean(x == own[[length(own)]], na.rm = TRUE), incomplete[names(values)], values
  )
  interacts <- names(values) %in% unlist(terms[lengths(terms) > 1L])
  ranked <- order(!interacts, rarest, names(values), method = "radix")
  needy <- (interacts | lengths(values) > 2L | rarest < rare_share)[ranked]
  take <- function(chosen, name) if (is_affordable(c(chosen, name))) c(chosen, name) else chosen
  Reduce(take, names(values)[ranked][needy], character())
}

# For each completion, its `study`, the `level` of each factor, and its `columns` in all parts.
# `known` has the studies' own levels.
complete_factors <- function(parts, factors) {
  known <- do.call(cbind, Map(match, part_variables(parts)[names(factors)], factors))
  level <- known
  study <- seq_len(nrow(known))
  for (name in names(factors)) {
    copies <- rep(seq_along(study), ifelse(is.na(level[, name]), length(factors[[name]]), 1L))
    study <- study[copies]
    level <- level[copies, , drop = FALSE]
    level[is.na(level[, name]), name] <- seq_along(factors[[name]])
  }
  columns <- lapply(unname(parts), function(part) {
    frame <- lapply(part$frame, function(x) if (is.matrix(x)) rows_of(x, study) else x[study])
    for (name in intersect(names(factors), names(frame))) {
      frame[[name]][] <- factors[[name]][level[, name]]
    }
    frame[names(part$xlevels)] <- Map(
      \(x, levels) factor(x, levels, exclude = NULL), frame[names(part$xlevels)], part$xlevels
    )
    frame <- structure(frame, class = "data.frame", row.names = seq_along(study))
    attr(frame, "terms") <- part$terms
    x <- stats::model.matrix(part$terms, frame, contrasts.arg = part$contrasts)
    x[, part$columns, drop = FALSE]
  })
  columns <- `rownames<-`(do.call(cbind, columns), NULL)
  list(study = study, level = level, known = known, columns = columns)
}

# What turns a study's `complete` columns and its levels into the predictors of the logits. The
# first are made orthonormal and the second symmetric, so that the prior does not depend on coding.
logit_coding <- function(complete, known, factors) {
  frequencies <- Map(
    function(name, values) proportions(tabulate(known[, name], length(values))), names(factors),
    factors
  )
  columns <- orthonormal_columns(cbind(1, complete))
  list(
    complete = colnames(complete), kept = columns$kept, basis = columns$basis,
    frequencies = frequencies
  )
}

# The category_table of src/missing_types.h, for `completed` studies in the given `order`. `x` has
# the internal columns of each completion, transposed.
category_table <- function(completed, coding, x, order) {
  levels <- unname(lengths(coding$frequencies))
  contrasts <- lapply(seq_along(levels)[-length(levels)], function(factor) {
    helmert <- qr.Q(qr(stats::contr.helmert(levels[[factor]])))
    centred <- sweep(helmert, 2L, drop(coding$frequencies[[factor]] %*% helmert))
    centred[completed$level[, factor], , drop = FALSE]
  })
  complete <- cbind(1, completed$columns[, coding$complete, drop = FALSE])
  complete <- complete[, coding$kept, drop = FALSE] %*% coding$basis
  predictors <- do.call(cbind, c(list(complete), contrasts))
  rows <- order(match(completed$study, order))
  list(
    levels = levels, width = length(coding$kept) + cumsum(c(0L, levels[-length(levels)] - 1L)),
    first = c(0L, cumsum(tabulate(completed$study)[order])),
    level = t(unname(completed$level[rows, , drop = FALSE])) - 1L, x = x[, rows, drop = FALSE],
    predictors = t(unname(predictors[rows, , drop = FALSE]))
  )
}

# Each study's mean over its completions, with levels weighed by their overall frequencies.
typical_columns <- function(completed, coding, x) {
  weight <- 1
  for (name in names(coding$frequencies)) {
    frequency <- coding$frequencies[[name]][completed$level[, name]]
    weight <- weight * ifelse(is.na(completed$known[completed$study, name]), frequency, 1)
  }
  unname(t(rowsum(weight * t(x), completed$study)))
}
