# Reads every form of data that meta_ipd() takes into one list of rows. A row stands for `n`
# participants of one `study` with the same design `x` (treatment first), whose outcomes have mean
# `y` and sum of squares `ss` about it.

ipd_rows <- function(formula, data, columns, env, family) {
  if (is.data.frame(formula) && !is.data.frame(data)) {
    return(ipd_rows(data, formula, columns, env, family))
  }
  if (!is.null(data) && !is.data.frame(data)) {
    abort("bad_argument", "`data` must be a data frame.")
  }
  if (is.null(columns$study) && "study" %in% names(data)) {
    columns$study <- quote(study)
  }
  table <- if (is.null(formula) && !is.null(data)) {
    ipd_table_from_wide(data, columns, env)
  } else {
    ipd_table_from_formula(formula, data, columns, env)
  }
  table <- ipd_complete_rows(table)
  outcome <- ipd_outcome(table, family)
  c(outcome, ipd_design(table), list(study = factor(table$study), incomplete = table$incomplete))
}

# A table is a model `frame` with its `terms`, and for each of its rows the `study`, the `row` of
# the user's data and, for means, `sd` and `n`.
ipd_table_from_formula <- function(formula, data, columns, env) {
  terms <- ipd_terms(formula, data)
  frame <- ipd_evaluate(stats::model.frame(terms, data, na.action = stats::na.pass), "formula")
  if (is.null(columns$study)) {
    abort("bad_argument", "`study` is missing. Name the column that identifies each row's study.")
  }
  if (is.null(columns$sd) != is.null(columns$n)) {
    abort("bad_argument", "Give both `sd` and `n` when the outcome is an arm's mean, or neither.")
  }
  read <- function(name) ipd_column(columns[[name]], name, data, env, nrow(frame))
  list(
    frame = frame, terms = terms, row = seq_len(nrow(frame)),
    study = read("study"), sd = read("sd"), n = read("n")
  )
}

ipd_terms <- function(formula, data) {
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    abort(
      "bad_argument", "`formula` must look like outcome ~ treatment + covariates. Leave it out ",
      "only for a data frame with one row per study."
    )
  }
  terms <- ipd_evaluate(stats::terms(formula, data = data, keep.order = TRUE), "formula")
  variables <- as.list(attr(terms, "variables"))[-(1:2)]
  if (any(vapply(variables, is_random_term, NA)) || !is.null(attr(terms, "offset"))) {
    abort(
      "bad_argument", "`formula` cannot hold offsets or random terms. Remove them; `study` and ",
      "`model` set the random effect."
    )
  }
  if (!isTRUE(attr(terms, "order")[1L] == 1L)) {
    abort("bad_argument", "The first term on the right of `formula` must be the treatment alone.")
  }
  # The study intercepts replace this one, but factors must be coded as if it were there.
  attr(terms, "intercept") <- 1L
  terms
}

ipd_evaluate <- function(value, name) {
  tryCatch(value, error = function(error) {
    abort(
      "bad_argument", backtick(name), " could not be evaluated: ", conditionMessage(error),
      ". Check it against the columns of `data`."
    )
  })
}

ipd_column <- function(expression, name, data, env, size) {
  if (is.null(expression)) {
    return(NULL)
  }
  value <- ipd_evaluate(eval(expression, data, env), name)
  if (is.character(value) && length(value) == 1L && value %in% names(data)) {
    value <- data[[value]]
  }
  if (!is.atomic(value) || length(value) != size) {
    abort(
      "bad_argument", backtick(name), " must name a column of `data`, or be a vector with one ",
      "value for each of the ", count_of(size, "row"), "."
    )
  }
  value
}

ipd_table_from_wide <- function(data, columns, env) {
  if (!is.null(columns$sd) || !is.null(columns$n)) {
    abort("bad_argument", "`sd` and `n` need a `formula`, such as mean ~ treatment.")
  }
  has_means <- ipd_wide_has_means(data)
  ipd_warn_of_other_designs(data)
  k <- nrow(data)
  study <- ipd_column(columns$study, "study", data, env, k) %||% seq_len(k)
  repeated <- unique(study[duplicated(study) & !is.na(study)])
  if (length(repeated) > 0L) {
    abort(
      "bad_data", "`study` gives more than one row to ", name_studies(repeated),
      ". Give each row its own label, or use a formula and one row per arm."
    )
  }
  both <- function(stem) c(data[[paste0(stem, 1L)]], data[[paste0(stem, 2L)]])
  outcome <- if (has_means) both("m") else cbind(both("events"), both("n") - both("events"))
  frame <- stats::model.frame(
    outcome ~ treatment, list(outcome = outcome, treatment = rep(1:0, each = k)),
    na.action = stats::na.pass
  )
  list(
    frame = frame, terms = attr(frame, "terms"), row = rep(seq_len(k), 2L), study = rep(study, 2L),
    sd = if (has_means) both("sd"), n = if (has_means) both("n"), arms = c("group 2", "group 1")
  )
}

ipd_warn_of_other_designs <- function(data) {
  other_designs <- setdiff(names(smd_designs), "independent")
  rows <- list(
    direction = which(unlabelled(data[["direction"]]) %in% -1),
    design = which(design_codes(data[["design"]]) %in% other_designs)
  )
  for (name in names(Filter(length, rows))) {
    warn(
      "unused_column", "meta_ipd() takes every study as two independent groups on one scale, and ",
      "ignores ", backtick(name), " for ", name_rows(data, rows[[name]]), ". meta_em() uses it."
    )
  }
}

ipd_wide_has_means <- function(data) {
  forms <- list(
    means = c("m1", "sd1", "n1", "m2", "sd2", "n2"), counts = c("events1", "n1", "events2", "n2")
  )
  present <- vapply(forms, function(form) all(form %in% names(data)), NA)
  if (sum(present) != 1L) {
    abort(
      "bad_data", "Without a `formula`, `data` needs either the columns ",
      enumerate(backtick(forms$means)), " or the columns ", enumerate(backtick(forms$counts)),
      if (all(present)) ", not both. Remove one set." else ". Rename them, or give a formula."
    )
  }
  for (name in forms[[which(present)]]) {
    if (!is.numeric(data[[name]])) {
      abort("bad_data", "Column ", backtick(name), " of `data` must be numeric.")
    }
  }
  present[["means"]]
}

ipd_complete_rows <- function(table) {
  incomplete <- !stats::complete.cases(table$frame) | is.na(table$study)
  if (!is.null(table$n)) {
    if (!is.numeric(table$n) || !is.numeric(table$sd)) {
      abort("bad_argument", "`sd` and `n` must be numeric.")
    }
    # One participant has no SD, and needs none.
    table$sd[is.na(table$sd) & table$n %in% 1] <- 0
    incomplete <- incomplete | is.na(table$sd) | is.na(table$n)
  }
  incomplete <- table$row %in% table$row[incomplete]
  if (all(incomplete)) {
    abort("bad_data", "`data` has no row without missing values. Supply at least one study.")
  }
  table$incomplete <- unique(table$row[incomplete])
  if (any(incomplete)) {
    warn(
      "incomplete_rows", "Left out ", count_of(length(table$incomplete), "row"),
      " with missing values: ", ipd_locate(table, incomplete), "."
    )
  }
  table$frame <- droplevels(rows_of(table$frame, !incomplete), except = 1L)
  vectors <- c("row", "study", "sd", "n")
  table[vectors] <- lapply(table[vectors], `[`, !incomplete)
  table
}

# 'rows 3 and 8 (study "Ames")'
ipd_locate <- function(table, at) {
  studies <- table$study[at & !is.na(table$study)]
  rows <- unique(table$row[at])
  where <- paste(if (length(rows) == 1L) "row" else "rows", enumerate(rows))
  if (length(studies) > 0L) paste0(where, " (", name_studies(studies), ")") else where
}

ipd_refuse_rows <- function(table, bad, ...) {
  if (any(bad)) {
    abort("bad_data", ..., ". Correct ", ipd_locate(table, bad), ".")
  }
}

ipd_design <- function(table) {
  frame <- table$frame
  factors <- attr(table$terms, "factors")
  variable <- which(factors[, 1L] > 0L)
  name <- names(frame)[[variable]]
  treatment <- frame[[variable]]
  arm <- factor(treatment)
  if (NCOL(treatment) != 1L || nlevels(arm) != 2L) {
    abort(
      "bad_data", "The first term of `formula`, ", backtick(name), ", is the treatment and must ",
      "take two values, but it takes ", nlevels(arm), ". Put the treatment first, and compare two ",
      "arms at a time."
    )
  }
  frame[[variable]] <- as.integer(arm) - 1
  attr(frame, "terms") <- table$terms
  x <- ipd_evaluate(stats::model.matrix(table$terms, frame), "formula")
  term_of_column <- attr(x, "assign")[-1L]
  x <- x[, -1L, drop = FALSE]
  ipd_refuse_rows(table, rowSums(!is.finite(x)) > 0, "The covariates in `formula` must be finite")
  dimnames(x) <- list(
    NULL, c(paste0(name, if (!is.numeric(treatment)) levels(arm)[[2L]]), colnames(x)[-1L])
  )
  list(
    x = x, involves_treatment = unname(factors[variable, term_of_column] > 0L),
    arms = table$arms %||% paste(name, "=", levels(arm))
  )
}
