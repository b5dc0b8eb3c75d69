# The rows of a forest plot, top to bottom, on the scale of the analysis. Besides the studies' kinds
# there are "heading", "pooled", "prediction", "spread" (the heterogeneity), "test" and "note".

# Fills in the columns that a kind of row does not have.
new_rows <- function(...) {
  rows <- data.frame(...)
  blank <- list(
    study = NA_integer_, label = "", kind = "", used = TRUE, estimate = NA_real_, lower = NA_real_,
    upper = NA_real_, weight = NA_real_, fitted = NA_real_, tau2 = NA_real_, I2 = NA_real_,
    status = "ok", filled = FALSE, statistic = NA_real_, df = NA_real_, df_residual = NA_real_,
    p_value = NA_real_, cluster = NA_character_
  )
  absent <- setdiff(names(blank), names(rows))
  rows[absent] <- blank[absent]
  rows[names(blank)]
}

# Blocks are set apart by some space. The last is the overall result.
bind_blocks <- function(blocks) {
  rows <- do.call(rbind, unname(blocks))
  rows$block <- rep(seq_along(blocks), vapply(blocks, nrow, 0L))
  `row.names<-`(rows, NULL)
}

forest_rows <- function(fit, studies, groups, level) {
  blocks <- if (is.null(groups)) {
    list(studies)
  } else {
    members <- split(studies, groups$membership[studies$study], drop = TRUE)
    Map(subgroup_rows, names(members), members, MoreArgs = list(fit = fit, groups = groups))
  }
  bind_blocks(c(blocks, list(overall_rows(fit, groups, level))))
}

forest_studies <- function(fit, ci, level) {
  studies <- plotted_studies(fit)
  valued <- studies$kind == "value"
  effects <- normal_effects(fit$response)
  limits <- c("lower", "upper")
  studies[valued, limits] <- wald_table(effects$y, sqrt(effects$v), Inf, level)[valued, limits]
  standardized <- valued & !studies$filled & !is.null(t_designs(fit$response))
  if (any(standardized)) {
    response <- rows_of(fit$response, standardized)
    studies[standardized, limits] <- effect_size(response, "g", ci, level)[limits]
  }
  if (draws_exact_counts(fit, ci)) studies <- with_exact_counts(studies, fit, level)
  # Such as a ratio from a trial with no events.
  studies$status <- ifelse(studies$kind == "none" & has_result(fit$response), "failed", "ok")
  if (!is_intercept_only(fit) && fit$converged) studies$fitted <- unname(fitted(fit))
  new_rows(studies)
}

# Such a fit adds nothing to a zero, so neither does its plot.
draws_exact_counts <- function(fit, ci) ci == "exact" && has_exact_counts(fit)

with_exact_counts <- function(studies, fit, level) {
  counted <- which(has_result(fit$response) & !studies$filled)
  effects <- c("estimate", "lower", "upper")
  exact <- effect_size(rows_of(fit$response, counted), ci = "exact", level = level)
  studies[counted, effects] <- exact[effects]
  studies$kind[counted] <- ifelse(is.na(exact$estimate), "none", "value")
  studies[studies$kind == "none", effects] <- NA
  studies
}

sort_studies <- function(studies, order) {
  key <- switch(order, data = studies$study, effect = studies$estimate, weight = -studies$weight)
  rows_of(studies, order(key))
}

pooled_row <- function(label, pooled, ...) {
  new_rows(kind = "pooled", label = label, pooled[c("estimate", "lower", "upper")], ...)
}

prediction_row <- function(predicted) {
  if (!is.na(predicted$pi_lower)) {
    new_rows(
      kind = "prediction", label = "Prediction interval",
      lower = predicted$pi_lower, upper = predicted$pi_upper
    )
  }
}

# With one study there is no heterogeneity to speak of.
spread_row <- function(label, tau2, spread) {
  if (isTRUE(spread$df > 0) || !is.na(tau2)) {
    new_rows(
      kind = "spread", label = label, tau2 = tau2, I2 = spread$I2,
      statistic = if (isTRUE(spread$df > 0 & !is.na(spread$p_value))) spread$Q else NA_real_,
      df = spread$df, p_value = spread$p_value
    )
  }
}

# `test` has a `statistic` and a `p_value`; also `df` if it is of several coefficients.
test_row <- function(label, test, df_residual = test$df_residual) {
  if (isTRUE(is.finite(test$statistic))) {
    new_rows(
      kind = "test", label = label, statistic = test$statistic, df = test[["df"]] %||% NA_real_,
      df_residual = df_residual, p_value = test$p_value
    )
  }
}

# A test against zero says nothing of a proportion or a rate. A default p-value may come from the
# other of two tests than the SE does, and is then shown with the z that gives it.
effect_test_row <- function(label, pooled, scale) {
  test <- pooled[c("statistic", "p_value")]
  df <- pooled$df
  if (isTRUE(test$p_value > 1.000001 * two_sided_p(test$statistic, df %||% Inf))) {
    test$statistic <- sign(test$statistic) * critical_t(test$p_value, Inf)
    df <- Inf
  }
  if (length(null_effect(scale)) > 0L) test_row(label, test, df)
}

differences_label <- "Test of subgroup differences"
moderated_label <- "Mean over all studies"

overall_rows <- function(fit, groups, level) {
  pooled <- pooled_effect(fit, level)
  diamond <- pooled_row(pooled_label(fit), pooled, status = fit$status)
  if (!fit$converged) {
    return(diamond)
  }
  random <- is_random(fit)
  heading <- if (is_intercept_only(fit)) "Heterogeneity" else "Residual heterogeneity"
  rbind(
    diamond,
    if (can_predict(fit) && is_intercept_only(fit)) prediction_row(shown_prediction(fit, level)),
    spread_row(
      paste0(heading, if (count_variances(fit) > 1L) " in all"),
      if (random) total_variance(fit) else NA_real_, heterogeneity(fit)
    ),
    variances_row(fit),
    effect_test_row("Test of overall effect", pooled, fit_scale(fit)),
    if (!is_intercept_only(fit) && !isTRUE(groups$modelled)) {
      test_row("Test of moderators", moderator_test(fit))
    },
    test_row(differences_label, groups$test)
  )
}

pooled_label <- function(fit) {
  if (!is_intercept_only(fit)) {
    moderated_label
  } else if (has_random_terms(fit)) {
    "Multilevel model"
  } else if (fit$model == "random") {
    "Random effects"
  } else {
    "Common effect"
  }
}

subgroup_rows <- function(name, studies, fit, groups) {
  at <- match(name, groups$groups$group)
  heading <- new_rows(kind = "heading", label = name)
  if (is.na(at)) {
    return(rbind(heading, studies))
  }
  group <- groups$groups[at, ]
  if (groups$modelled) studies$fitted <- NA_real_ # the diamond shows it
  status <- if (is.na(group$estimate) && is.na(group$lower)) "failed" else "ok"
  spread <- list(I2 = group$I2, Q = group$Q, df = group$Q_df, p_value = group$Q_p_value)
  rbind(
    heading, studies,
    pooled_row("Subgroup", group, weight = sum(studies$weight[studies$used]), status = status),
    prediction_row(group), spread_row("Heterogeneity", group$tau2, spread),
    effect_test_row("Test of effect", group, fit_scale(fit)),
    if (!is.na(group$flag) && status == "ok") {
      new_rows(kind = "note", label = paste("Note:", group$flag))
    }
  )
}
