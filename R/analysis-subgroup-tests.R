# The test that subgroups differ. Each gives the `test` and `method` that ?subgroups describes, and
# its `notes`.

# The default, whichever tau2 the table shows. NULL where it does not apply.
default_group_test <- function(fit, members, membership, means = NULL) {
  if (!suits_scatter_test(fit) || length(members) < 2L) {
    return(NULL)
  }
  means <- means %||% tryCatch(
    group_regression(fit, members, membership, ~ 0 + group), metaem_error = function(e) NULL
  )
  test <- if (!is.null(means)) scatter_test(means, membership)
  if (!is.null(test)) list(test = cbind(test, p_welch = NA_real_), method = "scatter")
}

# A robust test cannot see the error of a group that is one cluster, and would take it to be exact.
regression_test <- function(fit, members, membership) {
  usable <- !is_robust(fit) | count_units(fit, members) > 1L
  test <- if (sum(usable) < 2L) {
    no_test
  } else {
    joint <- group_regression(fit, members[usable], membership, ~group)
    cbind(moderator_test(joint), p_welch = NA_real_)
  }
  list(test = test, method = "regression", notes = left_out_note(names(members)[!usable]))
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
  tested$notes <- c(shared, tested$notes)
  tested
}

independent_test <- function(fit, table, members, membership) {
  usable <- is.finite(table$estimate + table$se)
  tests <- between_tests(table$estimate[usable], table$se[usable], table$df[usable])
  tested <- default_group_test(fit, members[usable], membership)
  if (is.null(tested)) {
    method <- if (has_default_test(fit) && !is.null(tests$Welch)) "Welch" else "Q"
    tested <- list(test = tests[[method]], method = method)
  }
  tested$test$p_welch <- tests$Welch$p_value %||% NA_real_
  doubt <- if (tested$method == "Q") welch_note(tested$test, fit$level)
  c(tested, list(notes = c(left_out_note(names(members)[!usable]), doubt)))
}

# Cochran's Q among independent estimates and, if their variances are estimated, Welch's F.
between_tests <- function(estimate, se, df) {
  groups <- length(estimate)
  if (groups < 2L) {
    return(list(Q = no_test))
  }
  q <- heterogeneity(meta_em(es(estimate, sei = se) ~ 1, model = "common"))
  doubt <- sum((1 - proportions(1 / se^2))^2 / df) / (groups^2 - 1)
  welch <- q$Q / q$df / (1 + 2 * (groups - 2) * doubt)
  list(
    Q = data.frame(statistic = q$Q, df = q$df, df_residual = Inf, p_value = q$p_value),
    Welch = if (doubt > 0) {
      data.frame(
        statistic = welch, df = q$df, df_residual = 1 / (3 * doubt),
        p_value = stats::pf(welch, q$df, 1 / (3 * doubt), lower.tail = FALSE)
      )
    }
  )
}

# Only Q, which a named `test` gives, needs Welch's p beside it. Saved results have no `method`.
needs_welch <- function(groups) {
  (groups[["method"]] %||% "Q") == "Q" && isTRUE(is.finite(groups$test[["p_welch"]]))
}

welch_note <- function(test, level) {
  if (isTRUE(test$p_value < 1 - level && test$p_welch >= 1 - level)) {
    paste0(
      "The test takes the groups' standard errors as known. Allowing for how few studies they ",
      "rest on (Welch), ", show_p_is(test$p_welch), "."
    )
  }
}
