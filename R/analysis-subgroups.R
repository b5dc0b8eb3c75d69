#' Subgroup analysis
#'
#' Pools each group of studies with the fit's own likelihood, estimator and kind of test, and tests
#' whether the groups differ. `plot(fit, by = )` draws the same table.
#'
#' With `tau2 = "separate"`, each group is fitted alone. With `tau2 = "common"`, the groups are one
#' meta-regression, and each group's \eqn{I^2} sets the shared tau2 against its own sampling
#' variances.
#'
#' # The test of differences
#'
#' The usual test, Cochran's Q among the groups' estimates, takes their standard errors as known.
#' With a few studies in a group it finds differences that are not there. So under random effects
#' the default is a test of our own, which is the same for either `tau2`. It weights the studies
#' with one tau2, and divides Q by what the scatter within each group leads one to expect, as Brown
#' and Forsythe (1974) did for the analysis of variance. That divisor is never less than sampling
#' error alone would give. The result is F on Satterthwaite's degrees of freedom, divided by the
#' sixth root of the share of the divisor that sampling error does not explain; if it explains all,
#' the result is chi-square. `vignette("validation")` gives the test's error rates.
#'
#' The result's `method` names the test:
#'
#' | `method` | When | Test |
#' |---|---|---|
#' | `"scatter"` | by default | as above |
#' | `"Q"` | separate tau2, and the fit names its `test`; a common effect | Q, on chi-square |
#' | `"Welch"` | separate tau2, where the default does not apply | Welch's F among the groups |
#' | `"regression"` | common tau2, in either of those cases | that of the meta-regression |
#'
#' With `test = "z"`, as in [meta_classic()], Q is RevMan's test. The default does not apply to
#' dependent effects, selection models or studies without a value.
#'
#' # Small groups
#'
#' Under random effects with separate tau2, a small group gets a `flag`:
#'
#' | Studies | What is given |
#' |---|---|
#' | 1 | the study's own estimate and normal interval; no tau2 |
#' | 2 | a normal interval, which may be too narrow, in place of t on 1 df; no prediction interval |
#' | 3 or 4 | no prediction interval |
#'
#' `tau2 = "common"` lets such groups borrow from the others.
#'
#' # Dependent effects
#'
#' Each group keeps the fit's random terms, `errors` and clusters. `k` counts effects, `tau2` is the
#' total of the variances, and a group's size above is its number of clusters. A group with fewer
#' than three, or with under 1.5 robust degrees of freedom, gets an estimate but no interval. If a
#' cluster or a random term links two groups, their estimates are not independent, and the test is
#' always that of `tau2 = "common"`.
#'
#' # Moderators
#'
#' If the fit has moderators other than `by`, the groups join its meta-regression, with one tau2.
#' Each group's mean is then adjusted to the moderators' averages over all the studies, and the test
#' is that these means are equal. There is no I2, Q, prediction interval or forest plot.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()].
#' @param by Vector with one value per study, evaluated in the fit's data, or the name of a column.
#'   Studies for which it is `NA` or blank are left out, with a warning.
#' @param tau2 String: does each group have a `"separate"` tau2, or is there one `"common"` to all?
#' @param level Number between 0 and 1: the confidence level.
#' @return A list of class `metaem_subgroups`. It prints ratios, correlations and proportions as
#'   such, but holds them on the scale of [coef()].
#'
#' * `groups`, a data frame with one row per group: `group`, `k`, `estimate`, `se`, `lower`,
#'   `upper`, `tau2` and `I2` (in percent); the `statistic`, `p_value` and `df` of the test of no
#'   effect; the prediction interval `pi_lower` and `pi_upper`; `Q`, `Q_df` and `Q_p_value` for
#'   homogeneity within the group; and `flag`.
#' * `test`, a data frame with one row: `statistic`, `df`, `df_residual`, `p_value` and `p_welch`.
#'   The statistic is F if `df_residual` is finite, and otherwise chi-square. `p_welch` is that of
#'   Welch's F, where the groups are fitted alone and have degrees of freedom.
#' * `membership`, a factor with each study's group, `method` and `notes`.
#' @references Brown, M. B. and Forsythe, A. B. (1974). The small sample behavior of some statistics
#'   which test the equality of several means. *Technometrics*, 16, 129-132.
#' @examples
#' fit <- meta_em(open_self_concept)
#' subgroups(fit, ifelse(n1 + n2 > 120, "large", "small"))
#' subgroups(fit, n1 + n2 > 120, tau2 = "common")$test
#' @export
subgroups <- function(fit, by, tau2 = c("separate", "common"), level = fit$level) {
  check_required()
  fit <- check_fit(fit)
  expression <- substitute(by)
  values <- study_variable(fit, expression, parent.frame(), "by", groups = TRUE)
  if (is.null(values)) abort("bad_argument", "`by` is NULL. Give each study's group.")
  name <- if (is.language(expression)) deparse1(expression) else if (length(by) == 1L) by
  subgroup_table(fit, values, name %||% "group", tau2, level)
}

# `values` has one entry for each study in use.
subgroup_table <- function(fit, values, name, tau2 = "separate", level = fit$level) {
  check_features(fit, "one_effect", "A subgroup analysis")
  asked <- tau2
  tau2 <- check_choice(tau2, c("separate", "common"), "tau2")
  fit$level <- check_probability(level, "level")
  membership <- spread_rows(fit, as_groups(values, name))
  source <- fit_signature(fit)
  if (length(fit$moderators$frame) == 1L && !is.null(grouping_moderator(fit, membership))) {
    fit <- without_moderators(fit)
  }
  if (identical(asked, "separate")) require_pooled(fit, "tau2 = \"separate\"")
  if (!is.null(fit$moderators)) tau2 <- "common"
  unknown <- is.na(membership[fit$used])
  known <- leave_out(
    new_studies(fit, notes = NULL), unknown, paste("for lack of", backtick(name)), warn
  )
  shares_tau2 <- tau2 == "common" && is_random(fit)
  analyse <- if (shares_tau2) groups_together else groups_apart
  if (has_prior(fit)) analyse <- function(...) groups_by_posterior(..., shares_tau2)
  if (!is.null(fit$moderators)) analyse <- groups_adjusted
  result <- analyse(fit, split(known$used, membership[known$used]), membership)
  rows <- do.call(rbind, unname(result$rows))
  groups <- data.frame(group = levels(membership), rows, row.names = NULL)
  notes <- c(
    known$notes, result$notes,
    if (has_few_df(fit, result$test$df_residual)) {
      paste("The test of differences has under", least_robust_df, "df, so it is not reliable.")
    },
    if (is_resampled(fit)) "The groups' intervals are not from the bootstrap."
  )
  structure(
    list(
      groups = groups, test = result$test, membership = membership, by = name, tau2 = tau2,
      level = fit$level, scale = fit_scale(fit), notes = notes, fit = fit, method = result$method,
      differences = result$differences
    ),
    class = "metaem_subgroups", source = source
  )
}

as_groups <- function(values, name) {
  groups <- factor(values, exclude = c(NA, "", "NaN"))
  if (nlevels(groups) < 2L) {
    abort(
      "bad_argument", backtick(name), " gives ", count_of(nlevels(groups), "group"),
      " among the studies used. A subgroup analysis needs at least two."
    )
  }
  check_limit("coefficients", nlevels(groups), paste(backtick(name), "gives"), "groups")
  groups
}

groups_apart <- function(fit, members, membership) {
  units <- count_units(fit, members)
  fits <- Map(own_fit, members, units, MoreArgs = list(fit = fit))
  fits <- lapply(fits, \(part) if (is.character(part)) part else predicting_like(part, fit))
  rows <- Map(own_row, fits, lengths(members), units, is_random(fit))
  if (has_dependence(fit)) rows <- Map(without_weak_interval, rows, units)
  said <- lapply(fits, function(part) if (is.character(part)) part else part$notes)
  said[units == 1L & vapply(rows, function(row) is.finite(row$estimate), NA)] <- list(NULL)
  speakers <- double_quote(rep(names(said), lengths(said)))
  tested <- if (are_linked(fit, membership)) {
    linked_test(fit, members, membership)
  } else {
    independent_test(fit, do.call(rbind, rows), members, membership)
  }
  notes <- c(paste0("In ", speakers, ": ", unlist(said), recycle0 = TRUE), tested$notes)
  list(rows = rows, test = tested$test, method = tested$method, notes = notes)
}

count_units <- function(fit, members) {
  units <- spread_rows(fit, independent_units(fit))
  vapply(members, function(used) length(unique(units[used])), 0L)
}

# A group's own fit, or the reason that it has none. Two studies would give t on 1 df.
own_fit <- function(used, units, fit) {
  dependence <- fit$dependence
  if (units <= 2L) {
    if (has_structure(fit) && length(used) > 1L) dependence$cluster <- NULL else dependence <- NULL
  }
  if (length(dependence$terms) > 0L) {
    dependence$terms <- lapply(dependence$terms, without_constant_slopes, used)
  }
  test <- if (units <= 2L) "z" else test_of(fit)
  tryCatch(
    fit_again(fit, used, dependence = dependence, test = test), metaem_error = conditionMessage
  )
}

# Within one outcome, (0 + outcome | study) is (1 | study).
without_constant_slopes <- function(term, used) {
  if (!is.null(term$slopes) && nrow(unique(rows_of(term$slopes$frame, used))) == 1L) {
    term["slopes"] <- list(NULL)
  }
  term
}

own_row <- function(part, k, units, random) {
  if (is.character(part)) {
    return(group_row(k, flag = "no estimate"))
  }
  has_tau2 <- is_random(part) && part$converged && units > 1L
  flag <- if (!part$converged) {
    "no finite estimate"
  } else if (random && !can_predict(part)) {
    small_group_flags[[if (has_tau2) min(units, 3L) else 1L]]
  }
  group_row(
    k, coefficient_table(part), if (has_tau2) total_variance(part), heterogeneity(part),
    if (can_predict(part)) shown_prediction(part), flag, coefficient_df(part)
  )
}

# Below this the t quantile is over 6. Three clusters of unequal size have a little under 2 df.
least_group_df <- 1.5

without_weak_interval <- function(row, units) {
  few_df <- is.finite(row$estimate) && !isTRUE(row$df >= least_group_df)
  if (!is.na(row$estimate) && (units <= 2L || few_df)) {
    row[c("se", "lower", "upper", "statistic", "p_value", "df", "pi_lower", "pi_upper")] <- NA_real_
    row$flag <- "too few clusters for an interval"
  }
  row
}

small_group_flags <- c(
  "too few studies for tau2", "tau2 from two studies; the interval may be too narrow",
  "too few studies for a prediction interval"
)

group_row <- function(k, pooled = NULL, tau2 = NULL, spread = NULL, predicted = NULL, flag = NULL,
                      df = NA_real_) {
  take <- function(from, names) {
    lapply(stats::setNames(nm = names), function(name) from[[name]] %||% NA_real_)
  }
  data.frame(
    k = k, take(pooled, c("estimate", "se", "lower", "upper")), tau2 = tau2 %||% NA_real_,
    take(spread, "I2"), take(pooled, c("statistic", "p_value")), df = df,
    take(predicted, c("pi_lower", "pi_upper")),
    stats::setNames(take(spread, c("Q", "df", "p_value")), c("Q", "Q_df", "Q_p_value")),
    flag = flag %||% NA_character_
  )
}

groups_together <- function(fit, members, membership) {
  means <- group_regression(fit, members, membership, ~ 0 + group)
  if (!is_random(means)) {
    abort(
      "too_few_studies", "tau2 cannot be estimated within these groups. Use fewer groups, or ",
      "tau2 = \"separate\"."
    )
  }
  pooled <- coefficient_table(means)
  means <- predicting_like(means, fit)
  predicted <- if (can_predict(means)) predict_at(means, diag(length(members)), fit$level)
  tau2 <- total_variance(means)
  df <- rep_len(coefficient_df(means), length(members))
  rows <- lapply(seq_along(members), function(j) {
    spread <- group_heterogeneity(fit, members[[j]], tau2)
    flag <- if (!is.finite(pooled$estimate[[j]])) "no finite estimate"
    group_row(length(members[[j]]), pooled[j, ], tau2, spread, predicted[j, ], flag, df[[j]])
  })
  if (is_robust(fit)) rows <- Map(without_weak_interval, rows, count_units(fit, members))
  tested <- default_group_test(fit, members, membership, means) %||%
    regression_test(fit, members, membership)
  changed <- if (means$method != fit$method) {
    paste0("To share tau2, the groups are pooled by ", method_names[[means$method]], ".")
  }
  notes <- c(changed, group_notes(means), tested$notes)
  list(rows = rows, test = tested$test, method = tested$method, notes = notes)
}

# With each group under its own name, not its coefficient's.
group_notes <- function(means) {
  notes <- means$notes
  for (level in means$moderators$xlevels$group) {
    notes <- gsub(backtick(paste0("group", level)), double_quote(level), notes, fixed = TRUE)
  }
  notes
}

group_regression <- function(fit, members, membership, formula) {
  size <- length(membership)
  moderators <- gather_moderators(formula, data.frame(group = membership), size, seq_len(size))
  fit_again(as_regression(fit), unlist(members, use.names = FALSE), moderators)
}

group_heterogeneity <- function(fit, used, tau2) {
  group <- new_fit(new_studies(fit, used = used, dependence = NULL), fit)
  spread <- heterogeneity(with_design(group, intercept_design(length(used))), tau2)
  # This Q takes the sampling errors as independent.
  if (is.null(fit$dependence$errors)) spread else spread["I2"]
}
