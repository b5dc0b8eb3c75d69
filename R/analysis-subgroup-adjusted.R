# Subgroups of a fit with moderators: one meta-regression, and each group's mean as if it had the
# moderators of all the studies.

groups_adjusted <- function(fit, members, membership) {
  used <- unlist(members, use.names = FALSE)
  name <- grouping_moderator(fit, membership)
  moderators <- if (is.null(name)) add_moderator(fit, ".group", membership) else fit$moderators
  joint <- fit_again(as_regression(fit), used, moderators)
  check_converged(joint, "for adjusted subgroups")
  if (any(is_aliased(joint))) {
    abort(
      "bad_moderator", "The groups cannot be told apart from the fit's moderators, or those from ",
      "each other. Remove the moderator that is collinear, or use update(fit, ~ 1)."
    )
  }
  name <- name %||% ".group"
  at <- t(vapply(members, \(rows) mean_columns_at(joint, name, rows[[1L]]), joint$coefficients))
  means <- contrast_table(joint, unname(at))
  tau2 <- if (is_random(joint)) total_variance(joint)
  rows <- lapply(seq_along(members), function(j) {
    group_row(length(members[[j]]), means[j, ], tau2, df = means$df[[j]])
  })
  if (is_robust(fit)) rows <- Map(without_weak_interval, rows, count_units(fit, members))
  test <- contrast_tests(joint, list(unname(sweep(rows_of(at, -1L), 2L, at[1L, ]))))
  others <- setdiff(names(fit$moderators$frame), name)
  adjusted <- paste0(
    "The means are from one meta-regression, adjusted to the average of ",
    enumerate(backtick(others)), " over all the studies that report it."
  )
  list(
    rows = rows, test = cbind(test, p_welch = NA_real_), method = "regression",
    notes = c(adjusted, joint$notes)
  )
}

# The name of the moderator that is the groups themselves, if there is one.
grouping_moderator <- function(fit, membership) {
  is_groups <- function(x) is.null(dim(x)) && is_same_grouping(x[fit$used], membership[fit$used])
  found <- names(Filter(is_groups, as.list(fit$moderators$frame)))
  if (length(found) > 0L) found[[1L]]
}

# The mean of the model's columns, were the moderator `name` in every study as it is in `row`.
mean_columns_at <- function(fit, name, row) {
  moderators <- fit$moderators
  frame <- moderators$frame
  frame[[name]][] <- frame[[name]][[row]]
  frame <- used_frame(frame, fit$used)
  for (factor in names(moderators$xlevels)) {
    frame[[factor]] <- factor(frame[[factor]], moderators$xlevels[[factor]])
  }
  attr(frame, "terms") <- moderators$terms
  colMeans(stats::model.matrix(moderators$terms, frame, moderators$contrasts), na.rm = TRUE)
}
