# The subgroups of a forest or orchard plot, and the columns of the data that plots can name.

# NULL, or the `membership` of each row of the data, the level that stands for `unknown` ones, and
# the `groups` and `test` of subgroups(). They are `modelled` if they are the fit's only moderator.
plot_groups <- function(fit, by, tau2, level) {
  if (!is.null(tau2)) tau2 <- check_choice(tau2, c("separate", "common"), "tau2")
  frame <- fit$moderators$frame
  own <- if (length(frame) == 1L && is_categorical(frame[[1L]])) frame[[1L]]
  if (isFALSE(by) || is.null(by %||% own)) {
    return(NULL)
  }
  name <- subgroup_name(fit, by %||% names(frame))
  if (is.character(by) && length(by) == 1L) by <- data_column(fit, by, "by")
  membership <- factor(per_study_values(fit, by %||% own, "`by`"), exclude = c(NA, "", "NaN"))
  modelled <- !identical(tau2, "separate") && is_same_grouping(membership, own)
  table <- if (modelled) {
    modelled_groups(fit, membership, level)
  } else {
    refitted_groups(fit, membership, tau2 %||% "separate", level)
  }
  table <- table[intersect(c("groups", "test", "tau2", "notes", "method"), names(table))]
  c(table, with_unknown_level(membership), modelled = modelled, name = name)
}

# The variable in words. A vector of values has a name only in its "label".
subgroup_name <- function(fit, by) {
  name <- if (is_string(by)) by else attr(by, "label", exact = TRUE)
  if (is_string(name)) variable_title(fit, name)
}

# A column's name may be any text, so only what is not a column is read as a term.
variable_title <- function(fit, name) {
  plain <- name %in% names(fit$data) || !grepl("[($]", name)
  words <- if (plain) readable_name(fit, name, chartr("_", " ", name)) else term_words(fit, name)
  upper_first(words)
}

# `by = trials$site` is labelled "site".
with_source_label <- function(by, expression) {
  column <- is.call(expression) && identical(expression[[1L]], quote(`$`))
  if (column && length(by) > 1L && is.null(attr(by, "label", exact = TRUE))) {
    attr(by, "label") <- as.character(expression[[3L]])
  }
  by
}

with_unknown_level <- function(membership) {
  unknown <- utils::tail(make.unique(c(levels(membership), "Not reported")), 1L)
  if (anyNA(membership)) {
    levels(membership) <- c(levels(membership), unknown)
    membership[is.na(membership)] <- unknown
  }
  list(membership = membership, unknown = unknown)
}

# The model's own predictions, which also draw on the studies whose level is missing.
modelled_groups <- function(fit, membership, level) {
  if (fit$status == "not_converged") {
    return(list(groups = NULL, test = NULL, tau2 = "common"))
  }
  members <- split(fit$used, membership[fit$used], drop = TRUE)
  predicted <- shown_prediction(fit, level)
  x <- fit$moderators$x
  rows <- lapply(members, function(used) {
    row <- predicted[used[[1L]], ]
    df <- contrast_df(fit, rows_of(x, match(used[[1L]], fit$used)))
    group_row(length(used), row, predicted = if (can_predict(fit)) row, df = df)
  })
  if (is_robust(fit)) rows <- Map(without_weak_interval, rows, count_units(fit, members))
  list(
    groups = data.frame(group = names(members), do.call(rbind, unname(rows))),
    test = if (fit$converged) differences_test(fit, membership), tau2 = "common"
  )
}

# Without an intercept, the fit's own test is that every group's mean is zero.
differences_test <- function(fit, membership) {
  if (!has_intercept(fit)) fit <- group_regression(fit, list(fit$used), membership, ~group)
  moderator_test(fit)
}

# The plot itself shows which studies have no group, so that is not signalled as well.
refitted_groups <- function(fit, membership, tau2, level) {
  if (nlevels(droplevels(membership[fit$used])) < 2L) {
    return(list(groups = NULL, test = NULL, tau2 = tau2))
  }
  pooled <- if (is_intercept_only(fit)) fit else predicting_like(without_moderators(fit), fit)
  suppressWarnings(
    subgroup_table(pooled, membership[pooled$used], "by", tau2, level), "metaem_left_out"
  )
}

# A plot's `prediction` is TRUE, FALSE or the name of a method.
with_plotted_prediction <- function(fit, prediction) {
  if (isTRUE(prediction) || isFALSE(prediction)) {
    return(fit)
  }
  if (!is.character(prediction) || length(prediction) != 1L || !prediction %in% prediction_kinds) {
    abort("bad_argument", "`prediction` must be TRUE or FALSE, \"standard\" or \"calibrated\".")
  }
  with_prediction(fit, prediction)
}

prediction_note <- function(fit, drawn, prediction) {
  if (drawn) {
    if (!has_prior(fit)) paste("Prediction:", prediction_kind(fit), "method.")
  } else if (!isFALSE(prediction)) {
    no_prediction_note(fit)
  }
}

robust_note <- function(fit) {
  if (has_prior(fit)) {
    return("Pooled effects are posterior medians, with credible intervals.")
  }
  if (is_robust(fit) && !is_resampled(fit)) "Pooled intervals are cluster-robust."
}

groups_note <- function(groups, fit) {
  if (is.null(groups$groups) || groups$modelled) {
    return(NULL)
  }
  shared <- groups$tau2 == "common" && is_random(fit)
  paste0(
    if (shared) "The subgroups share their heterogeneity" else "Each subgroup is fitted on its own",
    if (!is_intercept_only(fit)) ", without moderators", "."
  )
}

# What qualifies the test of subgroup differences.
differences_note <- function(groups, fit) {
  c(grep("^The test leaves out", groups$notes, value = TRUE), test_doubt(groups, fit))
}

test_doubt <- function(groups, fit) {
  test <- groups$test
  if (needs_welch(groups)) {
    paste0("Welch's test of subgroup differences: ", show_p_is(test$p_welch), ".")
  } else if (has_few_df(fit, test$df_residual)) {
    paste("With under", least_robust_df, "df, the test of differences is not reliable.")
  }
}

data_column <- function(fit, name, argument) {
  if (name %in% names(fit$data)) {
    return(fit$data[[name]])
  }
  if (!name %in% names(fit$moderators$frame)) {
    known <- union(names(fit$data), names(fit$moderators$frame))
    abort(
      "bad_argument", backtick(argument), " names ", double_quote(name), ", which is not a column ",
      "of the fit's data. ",
      if (length(known) > 0L) paste0("Use ", enumerate(double_quote(known), "or", 20L), "."),
      if (length(known) == 0L) "Fit the model with `data`."
    )
  }
  fit$moderators$frame[[name]]
}

# Takes values for all the data, or for the studies in the fit's subset.
per_study_values <- function(fit, values, what) {
  size <- length(fit$labels)
  if (!is.atomic(values) || !is.null(dim(values)) || !length(values) %in% c(fit$size, size)) {
    abort("bad_argument", what, " must give one value for each of the ", size, " studies.")
  }
  values <- unlabelled(values)
  if (length(values) == fit$size) values[fit$rows] else values
}

# The values of the columns `names`, under their headings. `prepare` sees each whole column.
named_columns <- function(fit, names, argument, prepare = identity) {
  if (!is.null(names) && (!is.character(names) || anyNA(names))) {
    abort("bad_argument", backtick(argument), " must be names of columns of the data, as strings.")
  }
  columns <- lapply(names, function(name) {
    per_study_values(fit, prepare(data_column(fit, name, argument)), backtick(name))
  })
  headings <- names(names) %||% character(length(names))
  stats::setNames(columns, ifelse(headings %in% c("", NA), readable_name(fit, names), headings))
}
