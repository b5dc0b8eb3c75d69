# The test that subgroups differ. Each gives the `test` that ?subgroups describes, and its `notes`.

# A robust test cannot see the error of a group that is one cluster, and would take it to be exact.
regression_test <- function(fit, members, membership) {
  usable <- !is_robust(fit) | count_units(fit, members) > 1L
  test <- if (sum(usable) < 2L) {
    no_test
  } else {
    joint <- group_regression(fit, members[usable], membership, ~group)
    cbind(moderator_test(joint), p_welch = NA_real_)
  }
  list(test = test, notes = left_out_note(names(members)[!usable]))
}

no_test <- data.frame(
  statistic = NA_real_, df = 0, df_residual = Inf, p_value = NA_real_, p_welch = NA_real_
)

left_out_note <- function(groups) {
  if (length(groups) > 0L) paste0("The test leaves out ", enumerate(double_quote(groups)), ".")
}

# Whether rows in different groups depend on each other.
are_linked <- function(fit, membership) {
  group <- as.integer(membership[fit$used])
  known <- !is.na(group)
  groupings <- c(fit$structure$terms, list(fit$structure$errors, fit$clusters))
  links <- function(by) !is.null(by$related) || !lies_within(by$code[known], group[known])
  any(vapply(groupings[lengths(groupings) > 0L], links, NA))
}

linked_test <- function(fit, members, membership) {
  tested <- regression_test(fit, members, membership)
  shared <- "The groups share studies, so the test is from one model of them all."
  list(test = tested$test, notes = c(shared, tested$notes))
}

independent_test <- function(table, names, level) {
  usable <- is.finite(table$estimate + table$se)
  test <- between_test(table$estimate[usable], table$se[usable], table$df[usable])
  list(test = test, notes = c(left_out_note(names[!usable]), welch_note(test, level)))
}

# Cochran's Q among independent estimates, and Welch's correction for their estimated variances.
between_test <- function(estimate, se, df) {
  groups <- length(estimate)
  if (groups < 2L) {
    return(no_test)
  }
  q <- heterogeneity(meta_em(es(estimate, sei = se) ~ 1, model = "common"))
  doubt <- sum((1 - proportions(1 / se^2))^2 / df) / (groups^2 - 1)
  welch <- q$Q / q$df / (1 + 2 * (groups - 2) * doubt)
  p_welch <- stats::pf(welch, q$df, 1 / (3 * doubt), lower.tail = FALSE)
  data.frame(
    statistic = q$Q, df = q$df, df_residual = Inf, p_value = q$p_value,
    p_welch = if (doubt > 0) p_welch else NA_real_
  )
}

welch_note <- function(test, level) {
  if (isTRUE(test$p_value < 1 - level && test$p_welch >= 1 - level)) {
    paste0(
      "The test takes the groups' standard errors as known. Allowing for how few studies they ",
      "rest on (Welch), ", show_p_is(test$p_welch), "."
    )
  }
}
