#' The estimate under several assumptions about publication bias
#'
#' Sets the pooled effect beside what five adjustments make of it. None is known to be right, so
#' report the range. With fewer than about ten studies they say little.
#'
#' | `method` | What is fitted |
#' |---|---|
#' | `"Unadjusted"` | the fit itself |
#' | `"PET"` | the fit with the standard error as a moderator, at a standard error of 0 |
#' | `"PEESE"` | the same with the variance |
#' | `"Trim and fill"` | [trim_fill()] |
#' | `"Step selection"` | [select_step()], with a step at a one-sided p of 0.025 |
#' | `"Significant only"` | [select_significant()], from the significant studies alone |
#'
#' Each keeps the fit's model, likelihood and kind of test. PET and PEESE (Stanley and Doucouliagos,
#' 2014) in their original form, by weighted least squares with a free scale, are those of a fit
#' with `model = "common"` and `test = "knha"`. For standardized mean differences they use the
#' standard error under no effect, as [funnel_test()] does, and for counts on the exact likelihood
#' the studies' sizes.
#'
#' The selection models are fitted by likelihood, whatever the fit's estimator, and need a test
#' statistic for each study, which exact counts lack. A method that does not apply, or has no
#' estimate, gets `NA` and the reason.
#'
#' With dependent effects, PET and PEESE keep the fit's structure and kind of test. The selection
#' models have one tau2 in place of the structure, with intervals robust over the fit's clusters.
#' Trim and fill does not apply.
#'
#' With moderators, every model keeps them, and each row is the mean effect at their averages over
#' the studies that report them. Asymmetry that the moderators explain is then not taken for bias.
#' Trim and fill does not apply.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()] of at least three studies, without a
#'   selection model.
#' @param favoured String: are `"greater"` or `"less"` effects the more likely to be published?
#'   With `"auto"`, step selection takes the sign of the estimate, and trim and fill the direction
#'   of the asymmetry.
#' @param level Number between 0 and 1: the confidence level.
#' @return A data frame of class `metaem_bias` with one row per method: `method`, `k`, `estimate`,
#'   `se`, `lower`, `upper`, `p_value`, `tau2`, what it `assumes`, and a `note`. It prints ratios,
#'   correlations and proportions as such, but holds them on the scale of [coef()].
#' @references Stanley, T. D. and Doucouliagos, H. (2014). Meta-regression approximations to reduce
#'   publication selection bias. *Research Synthesis Methods*, 5, 60-78.
#' @seealso [funnel_test()], [p_uniform()], [bias_sensitivity()];
#'   `vignette("selective-reporting")`.
#' @examples
#' publication_bias(meta_em(open_attitude))
#' @export
publication_bias <- function(fit, favoured = c("auto", "greater", "less"), level = fit$level) {
  fit <- check_unadjusted(fit, "publication_bias()", pooled = FALSE)
  favoured <- check_choice(favoured, c("auto", "greater", "less"), "favoured")
  fit$level <- check_probability(level, "level")
  side <- switch(favoured, greater = "left", less = "right")
  at <- if (!is.null(fit$moderators)) colMeans(fit$moderators$x, na.rm = TRUE)
  if (favoured == "auto") {
    favoured <- if (sum(fit$coefficients * (at %||% 1), na.rm = TRUE) < 0) "less" else "greater"
  }
  row <- function(adjusted) bias_row(adjusted, at[!is_aliased(fit)], names(which(is_aliased(fit))))
  errors <- regression_errors(fit)
  se <- errors$se
  rows <- rbind(
    row(fit), row(with_smallness(fit, se)), row(with_smallness(fit, se^2)),
    row(if (is.null(at)) trim_fill(fit, side) else abort("unsupported", "It takes no moderators.")),
    row(with_selection_model(fit, select_step(alternative = favoured))),
    row(with_selection_model(fit, select_significant()))
  )
  assumes <- bias_assumptions(favoured)
  table <- data.frame(
    method = names(assumes), rows[names(rows) != "note"], assumes = unname(assumes),
    note = rows$note, row.names = NULL
  )
  structure(
    table,
    class = c("metaem_bias", "data.frame"), scale = fit_scale(fit), level = fit$level,
    notes = c(errors$note, bias_cautions(fit)), source = fit_signature(fit),
    effects = effect_values(table)
  )
}

# The `se` on which PET and PEESE regress, and a `note` on it. That of counts is a function of the
# events: with rare ones, regressing on it can multiply a proportion several times over.
regression_errors <- function(fit) {
  smallness <- if (has_exact_counts(fit)) study_smallness(fit) else NA
  if (!anyNA(smallness)) {
    note <- "PET and PEESE use the studies' sizes, since the standard errors depend on the counts."
    return(list(se = smallness, note = note))
  }
  errors <- funnel_errors(fit)
  if (!is.null(errors$note)) warn("dependent_se", errors$note)
  if (any(fit_scale(fit)$measure %in% c("OR", "RR", "RD", "IRR", "IRD", "Proportion", "Rate"))) {
    errors$note <- paste(
      "The standard errors depend on the counts, and so on the effects. With few events, PET and",
      "PEESE can find bias where there is none."
    )
  }
  errors
}

bias_cautions <- function(fit) {
  studies <- min(count_studies(fit), max(independent_units(fit)))
  c(
    if (!is.null(fit$moderators)) "Each estimate is the mean effect at the moderators' averages.",
    if (as_regression(fit)$method != fit$method) "The adjustments use inverse-variance weights.",
    if (has_structure(fit) && !is.null(fit$clusters)) {
      "The selection models allow for the dependence only through robust intervals."
    },
    if (studies < 10L) paste("With only", studies, "studies, these adjustments say little.")
  )
}

bias_assumptions <- function(favoured) {
  c(
    Unadjusted = "publication does not depend on the result",
    PET = "bias grows in step with the standard error; too near zero if there is an effect",
    PEESE = "bias grows in step with the variance; too far from zero if there is no effect",
    `Trim and fill` = "the most extreme effects on one side are missing from a symmetric funnel",
    `Step selection` = paste(
      "significant", if (favoured == "less") "negative" else "positive",
      "results have one chance of publication, and all others another"
    ),
    `Significant only` = "all significant results are equally likely to be published"
  )
}

# `adjusted` is evaluated here, so that one method's failure costs only its own row.
bias_row <- function(adjusted, at, aliased) {
  columns <- c("estimate", "se", "lower", "upper", "p_value")
  tryCatch(
    {
      mean <- adjusted_mean(adjusted, at, aliased)
      data.frame(
        k = adjusted$k, mean[columns],
        tau2 = if (is_random(adjusted)) total_variance(adjusted) else NA_real_,
        note = bias_note(adjusted, mean$df)
      )
    },
    metaem_error = function(error) {
      blank <- as.list(stats::setNames(rep(NA_real_, length(columns)), columns))
      data.frame(k = NA_integer_, blank, tau2 = NA_real_, note = conditionMessage(error))
    }
  )
}

# The mean where the columns are `at`, and a study's smallness is 0. `aliased` ones have no part.
adjusted_mean <- function(adjusted, at, aliased) {
  if (is.null(at)) {
    return(cbind(coefficient_table(adjusted)[1L, ], df = coefficient_df(analytic(adjusted))[[1L]]))
  }
  names <- names(adjusted$coefficients)
  if (!setequal(setdiff(names[!is_aliased(adjusted)], c(".smallness", aliased)), names(at))) {
    abort("no_estimate", "Its studies do not determine every moderator's coefficient.")
  }
  check_converged(adjusted, "for the mean over the moderators")
  contrast_table(adjusted, t(or_else(unname(at[names]), 0)))
}

bias_note <- function(adjusted, df) {
  if (!is.null(adjusted$filled)) {
    paste0(count_of(adjusted$filled, "study", "studies"), " added on the ", adjusted$side, ".")
  } else if (!is.null(adjusted$selection) && length(adjusted$notes) > 0L) {
    paste(adjusted$notes, collapse = " ")
  } else if (has_few_df(adjusted, df)) {
    few_df_note("this estimate")
  } else {
    NA_character_
  }
}

with_selection_model <- function(fit, selection) {
  check_features(fit, "selection_check")
  chosen <- tryCatch(
    suppressWarnings(suppressMessages(apply_selection(new_studies(fit), selection, fit))),
    metaem_no_studies = function(error) abort("no_studies", "No study is significant."),
    metaem_empty_range = function(error) {
      abort("empty_range", "It needs both significant results in that direction and others.")
    }
  )
  test <- if (test_of(fit) == "z") "z" else "t"
  dependence <- NULL
  if (has_dependence(fit)) {
    check_features(fit, "clustered_selection_check")
    dependence <- list(cluster = fit$clusters)
    dependence$cluster$code <- spread_rows(fit, fit$clusters$code)
    test <- "robust"
  }
  fit_again(
    fit, chosen$used, fit$moderators, selection = selection, class = "meta_em", test = test,
    method = "likelihood", reml = fit$reml || fit$method != "likelihood",
    dependence = dependence, model = if (is_random(fit)) "random" else "common",
    fixed = if (!has_structure(fit)) fit[["fixed"]]
  )
}
