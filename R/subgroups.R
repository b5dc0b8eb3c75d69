#' Subgroup analysis
#'
#' Pools each group of studies with the fit's own likelihood, estimator and kind of test, and tests
#' whether the groups differ. `plot(fit, by = )` draws the same table.
#'
#' With `tau2 = "separate"`, each group is fitted alone. The test is
#' \eqn{Q = \sum (\hat\mu_j - \bar\mu)^2 / SE_j^2}, about the weighted mean of the groups'
#' estimates, on chi-square. It takes the standard errors as known, and so rejects too often when
#' groups are small. Where they have degrees of freedom, `p_welch` allows for that as Welch's
#' analysis of variance does; prefer it when any group has fewer than about ten studies.
#'
#' With `tau2 = "common"`, the groups are one meta-regression. The test is that fit's test of its
#' moderators, and each group's \eqn{I^2} sets the shared tau2 against its own sampling variances.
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
#' @param fit A fit from [meta_em()] or [meta_classic()], without moderators.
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
#'   The statistic is F if `df_residual` is finite, and otherwise chi-square.
#' * `membership`, a factor with each study's group, and `notes`.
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

# Fewer studies say so little of tau2 that a prediction interval spans every plausible effect.
fewest_to_predict <- 5L

# `values` has one entry for each study in use.
subgroup_table <- function(fit, values, name, tau2 = "separate", level = fit$level) {
  require_pooled(fit, "A subgroup analysis")
  tau2 <- check_choice(tau2, c("separate", "common"), "tau2")
  fit$level <- check_probability(level, "level")
  membership <- spread_rows(fit, as_groups(values, name))
  unknown <- is.na(membership[fit$used])
  known <- leave_out(
    list(used = fit$used, labels = fit$labels), unknown, paste("for lack of", backtick(name)), warn
  )
  shares_tau2 <- tau2 == "common" && fit$model == "random"
  analyse <- if (shares_tau2) groups_together else groups_apart
  result <- analyse(fit, split(known$used, membership[known$used]), membership)
  notes <- c(
    known$notes, result$notes,
    if (!is.null(fit$replicates)) "The groups' intervals are not from the bootstrap."
  )
  structure(
    list(
      groups = data.frame(group = levels(membership), do.call(rbind, unname(result$rows))),
      test = result$test, membership = membership, by = name, tau2 = tau2, level = fit$level,
      scale = fit_scale(fit), notes = notes, fit = fit
    ),
    class = "metaem_subgroups", source = fit_signature(fit)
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
  fits <- lapply(members, function(used) {
    test <- if (length(used) > 2L) fit$test else "z"
    tryCatch(fit_again(fit, used, test = test), metaem_error = conditionMessage)
  })
  rows <- Map(own_row, fits, lengths(members), fit$model == "random")
  table <- do.call(rbind, rows)
  usable <- is.finite(table$estimate + table$se)
  test <- between_test(table$estimate[usable], table$se[usable], table$df[usable])
  said <- lapply(fits, function(part) if (is.character(part)) part else part$notes)
  said[lengths(members) == 1L & usable] <- list(NULL)
  speakers <- double_quote(rep(names(said), lengths(said)))
  notes <- c(
    paste0("In ", speakers, ": ", unlist(said), recycle0 = TRUE),
    if (!all(usable)) {
      paste0("The test leaves out ", enumerate(double_quote(names(members)[!usable])), ".")
    },
    welch_note(test, fit$level)
  )
  list(rows = rows, test = test, notes = notes)
}

# `part` is the group's own fit, or the reason that it has none.
own_row <- function(part, k, random) {
  if (is.character(part)) {
    return(group_row(k, flag = "no estimate"))
  }
  has_tau2 <- part$model == "random" && part$converged
  can_predict <- has_tau2 && k >= fewest_to_predict
  flag <- if (!part$converged) {
    "no finite estimate"
  } else if (random && !can_predict) {
    small_group_flags[[if (has_tau2) min(k, 3L) else 1L]]
  }
  group_row(
    k, coefficient_table(part), if (has_tau2) total_variance(part), heterogeneity(part),
    if (can_predict) predict(part), flag, fit_df(part)
  )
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
  size <- length(membership)
  regression <- function(formula) {
    moderators <- gather_moderators(formula, data.frame(group = membership), size, seq_len(size))
    fit_again(as_regression(fit), unlist(members, use.names = FALSE), moderators)
  }
  means <- regression(~ 0 + group)
  if (means$model == "common") {
    abort(
      "too_few_studies", "tau2 cannot be estimated within these groups. Use fewer groups, or ",
      "tau2 = \"separate\"."
    )
  }
  pooled <- coefficient_table(means)
  predicted <- predict(means, data.frame(group = levels(membership)))
  tau2 <- total_variance(means)
  df <- rep_len(fit_df(means), length(members))
  rows <- lapply(seq_along(members), function(j) {
    spread <- group_heterogeneity(fit, members[[j]], tau2)
    flag <- if (!is.finite(pooled$estimate[[j]])) "no finite estimate"
    group_row(length(members[[j]]), pooled[j, ], tau2, spread, predicted[j, ], flag, df[[j]])
  })
  test <- cbind(moderator_test(regression(~group)), p_welch = NA_real_)
  list(rows = rows, test = test, notes = means$notes)
}

group_heterogeneity <- function(fit, used, tau2) {
  fit[c("used", "tau2")] <- list(used, tau2)
  heterogeneity(with_design(fit, intercept_design(length(used))))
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
