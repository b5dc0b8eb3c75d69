# The right side of a formula: its variables, and the model matrix they give.

# NULL for an intercept alone, which skips R's model machinery. Otherwise the terms and the model
# frame of the gathered rows, gaps included, and an empty vector of each variable's type. A dot
# stands for the columns that are not `spoken_for`.
gather_moderators <- function(formula, data, size, rows, spoken_for = NULL) {
  right <- formula[[length(formula)]]
  if (identical(right, 1)) {
    return(NULL)
  }
  if (length(formula) == 3L) formula[[2L]] <- NULL
  terms <- in_argument("the moderators", {
    others <- if ("." %in% all.vars(right)) as.data.frame(data)[setdiff(names(data), spoken_for)]
    if (identical(ncol(others), 0L)) formula <- stats::update(~1, formula)
    stats::terms(formula, data = others)
  })
  check_terms(terms)
  if (length(attr(terms, "term.labels")) == 0L && attr(terms, "intercept") == 1L) {
    return(NULL)
  }
  columns <- .subset(data, all.vars(terms))
  if (is_plain_sum(terms, columns) && all(lengths(columns) == size)) {
    frame <- plain_frame(terms, columns, size)
    blanks <- lapply(columns, `[`, 0L)
    return(list(terms = attr(frame, "terms"), frame = used_frame(frame, rows), blanks = blanks))
  }
  frame <- in_argument("the moderators", moderator_frame(terms, data, size))
  if (nrow(frame) != size) {
    abort(
      "length", "The moderators have ", nrow(frame), " values but there are ", size,
      " studies. Give one value per study."
    )
  }
  variables <- data_variables(terms, data)
  list(
    terms = portable_terms(attr(frame, "terms"), variables, size), frame = used_frame(frame, rows),
    blanks = lapply(variables, function(x) x[0L])
  )
}

# Most formulas only add up numeric columns, for which model.frame() and model.matrix() would take
# as long as the fit.
is_plain_sum <- function(terms, columns) {
  is_bare <- function(x) is.numeric(x) && is.null(attributes(x))
  length(columns) > 0L && identical(names(columns), attr(terms, "term.labels")) &&
    length(attr(terms, "variables")) == length(columns) + 1L && all(vapply(columns, is_bare, NA))
}

plain_frame <- function(terms, columns, size) {
  attr(terms, "predvars") <- attr(terms, "variables")
  classes <- stats::setNames(rep("numeric", length(columns)), names(columns))
  `attributes<-`(columns, list(
    names = names(columns), class = "data.frame", row.names = c(NA, -size),
    terms = `attr<-`(terms, "dataClasses", classes)
  ))
}

plain_matrix <- function(terms, frame) {
  intercept <- attr(terms, "intercept") == 1L
  x <- do.call(cbind, c(if (intercept) list(`(Intercept)` = 1), lapply(frame, as.double)))
  `attr<-`(x, "assign", seq_len(ncol(x)) - intercept)
}

check_terms <- function(terms) {
  if (!is.null(attr(terms, "offset"))) {
    abort("bad_argument", "offset() is not supported. Subtract it from the effects in es().")
  }
  for (variable in as.vector(attr(terms, "variables"), "list")[-1L]) {
    if (is.call(variable) && is_random_term(variable)) {
      abort(
        "unsupported", "The random term ", backtick(deparse1(variable)), " cannot stand here. In ",
        "meta_em(), add it in brackets, as in ~ x + (1 | study). For a logical \"or\", use I()."
      )
    }
  }
}

data_variables <- function(terms, data) {
  names <- all.vars(terms)
  lapply(.subset(data, names[names %in% names(data)]), unlabelled)
}

moderator_frame <- function(terms, data, size, xlevels = NULL) {
  variables <- data_variables(terms, data)
  if (length(all.vars(terms)) == 0L) variables <- data.frame(row.names = seq_len(size))
  stats::model.frame(terms, variables, na.action = stats::na.pass, xlev = xlevels)
}

# Most fits use all the rows as they stand, and a data frame is slow to copy.
used_frame <- function(frame, used) {
  if (identical(used, seq_len(.row_names_info(frame, 2L)))) frame else rows_of(frame, used)
}

# A logical matrix, studies by variables.
moderator_gaps <- function(frame) {
  if (length(frame) > 0L) {
    do.call(cbind, lapply(frame, function(x) !stats::complete.cases(x)))
  }
}

# Adds the model matrix `x` of the rows `used`, in that order, and what predict() needs to build
# another.
code_moderators <- function(moderators, used, labels) {
  frame <- used_frame(moderators$frame, used)
  checked <- .mapply(checked_moderator, list(unclass(frame), names(frame)), list(labels[used]))
  names(checked) <- names(frame)
  x <- if (is_plain_sum(moderators$terms, checked)) {
    plain_matrix(moderators$terms, checked)
  } else {
    frame <- `attributes<-`(checked, attributes(frame))
    in_argument("the moderators", stats::model.matrix(moderators$terms, frame))
  }
  dimnames(x) <- list(NULL, dimnames(x)[[2L]])
  c(moderators, list(
    x = x, assign = attr(x, "assign"), contrasts = attr(x, "contrasts"),
    xlevels = lapply(checked[vapply(checked, is.factor, NA)], levels)
  ))
}

checked_moderator <- function(x, name, labels) {
  if (all(is.na(x))) {
    abort("bad_moderator", backtick(name), " is never observed. Remove it from the model.")
  }
  if (is.numeric(x)) {
    infinite <- if (is.matrix(x)) rowSums(is.infinite(x)) > 0 else is.infinite(x)
    refuse_studies(infinite, labels, name, "is infinite", "Correct it, or enter NA.")
    return(x)
  }
  if (is.character(x) || is.factor(x)) checked_factor(x, name, labels) else x
}

checked_factor <- function(x, name, labels) {
  blank <- which(x == "")
  if (length(blank) > 0L) {
    warn(
      "blank_level", backtick(name), " is blank for ", name_studies(labels[blank]),
      ", which counts as a level of its own. Enter NA if it is unknown."
    )
  }
  if (is.character(x)) {
    warn_of_stray_text(x, name, labels)
    x <- factor(x)
  }
  x <- spelt_like(x, levels(x))
  if (!all(levels(x) %in% x)) x <- droplevels(x)
  if (nlevels(x) < 2L) {
    abort("bad_moderator", backtick(name), " is constant. Remove it from the model.")
  }
  x
}

warn_of_stray_text <- function(x, name, labels) {
  text <- is_not_number(x)
  if (any(text) && length(unique(x[!text & !is.na(x)])) > max(3L, sum(text))) {
    warn(
      "stray_text", backtick(name), " is mostly numbers but holds text for ",
      name_studies(labels[text]), ", so it is treated as a factor. ",
      "Enter numbers or NA to get a slope."
    )
  }
}

# The model matrix of new data. A variable that `newdata` lacks is an error unless `optional`.
new_model_matrix <- function(moderators, newdata, optional = FALSE) {
  terms <- moderators$terms
  absent <- setdiff(names(moderators$blanks), names(newdata))
  if (length(absent) > 0L) {
    if (optional) {
      return(NULL)
    }
    abort("bad_argument", "`newdata` lacks ", enumerate(backtick(absent)), ". Use NA if unknown.")
  }
  # A bare NA is logical, and would be coded as a factor.
  for (name in names(moderators$blanks)) {
    if (all(is.na(newdata[[name]]))) {
      newdata[[name]] <- moderators$blanks[[name]][rep(NA_integer_, nrow(newdata))]
    }
  }
  for (name in intersect(names(moderators$xlevels), names(newdata))) {
    newdata[[name]] <- spelt_like(newdata[[name]], moderators$xlevels[[name]])
  }
  in_argument("`newdata`", {
    frame <- moderator_frame(terms, newdata, nrow(newdata), moderators$xlevels)
    if (nrow(frame) != nrow(newdata)) {
      abort(
        "bad_argument", "The moderators are not taken from `newdata`. Fit the model with plain ",
        "column names, such as ~ age and not ~ table$age."
      )
    }
    warn_if_collective(terms)
    stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
    x <- stats::model.matrix(terms, frame, contrasts.arg = moderators$contrasts)
    structure(x, frame = frame)
  })
}

gathered_parts <- c("terms", "frame", "blanks")

# The model's columns for the studies in use.
used_model_matrix <- function(fit) {
  fit$moderators$x %||% intercept_matrix[rep(1L, fit$k), , drop = FALSE]
}

# The fit's moderators and one more, which has a value for each label.
add_moderator <- function(fit, name, values) {
  old <- fit$moderators$terms %||% ~1
  terms <- stats::terms(stats::update(old, call("~", call("+", quote(.), as.name(name)))))
  frame <- fit$moderators$frame %||% data.frame(row.names = seq_along(values))
  frame[[name]] <- values
  attr(frame, "terms") <- terms
  list(terms = terms, frame = frame)
}

intercept_matrix <- matrix(1, dimnames = list("(Intercept)", "(Intercept)"))

# One code for each distinct row of a logical matrix.
gap_patterns <- function(gaps) do.call(paste0, as.data.frame(unname(gaps) + 0L))

# The studies, with the model matrices of those in use. Auxiliary variables matter only where a
# moderator is missing, and only if they are not moderators themselves.
code_studies <- function(studies) {
  if (inherits(studies$response, "metaem_recoded")) {
    return(recode_studies(studies))
  }
  if (is.null(studies$moderators)) {
    return(studies)
  }
  code <- function(part) {
    check_model_size(part, studies$used)
    code_moderators(part[gathered_parts], studies$used, studies$labels)
  }
  moderators <- code(studies$moderators)
  auxiliary <- if (!is.null(studies$auxiliary) && anyNA(moderators$x)) code(studies$auxiliary)
  if (!is.null(auxiliary)) {
    is_new <- !colnames(auxiliary$x) %in% c("(Intercept)", colnames(moderators$x))
    auxiliary$x <- auxiliary$x[, is_new, drop = FALSE]
    auxiliary$assign <- auxiliary$assign[is_new]
  }
  new_studies(studies, moderators = moderators, auxiliary = auxiliary)
}

recode_studies <- function(studies) UseMethod("recode_studies", studies$response)

gather_auxiliary <- function(auxiliary, studies) {
  if (!inherits(auxiliary, "formula") || length(auxiliary) != 2L) {
    abort("bad_argument", "`auxiliary` must be a one-sided formula, such as ~ year + journal.")
  }
  outcomes <- intersect(all.vars(auxiliary), effect_variables(studies$formula[[2L]]))
  if (length(outcomes) > 0L) {
    abort(
      "bad_argument", "`auxiliary` holds the effect, ", enumerate(backtick(outcomes)),
      ". The likelihood already uses it to predict the missing values, so leave it out."
    )
  }
  gather_moderators(auxiliary, studies$data, studies$size, studies$rows, spoken_for(studies))
}
