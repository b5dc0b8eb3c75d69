# The test that subgroups differ. Each gives a data frame as described in ?subgroups.

regression_test <- function(fit, members, membership) {
  cbind(moderator_test(group_regression(fit, members, membership, ~group)), p_welch = NA_real_)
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
  list(
    test = regression_test(fit, members, membership),
    notes = "The groups share studies, so the test is from one model of them all."
  )
}

independent_test <- function(table, names, level) {
  usable <- is.finite(table$estimate + table$se)
  test <- between_test(table$estimate[usable], table$se[usable], table$df[usable])
  left_out <- enumerate(double_quote(names[!usable]))
  list(
    test = test,
    notes = c(
      if (!all(usable)) paste0("The test leaves out ", left_out, "."), welch_note(test, level)
    )
  )
}

# Cochran's Q among independent estimates, and Welch's correction for their estimated variances.
between_test <- function(estimate, se, df) {
  groups <- length(estimate)
  if (groups < 2L) {
    return(data.frame(
      statistic = NA_real_, df = 0, df_residual = Inf, p_value = NA_real_, p_welch = NA_real_
    ))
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
