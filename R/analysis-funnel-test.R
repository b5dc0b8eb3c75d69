#' Test for funnel asymmetry
#'
#' Tests whether small studies find different effects from large ones, by adding a measure of
#' smallness to the fit's moderators.
#'
#' * `"size"` adds \eqn{\sqrt{1/n_1 + 1/n_2}}, or \eqn{2 / \sqrt n} from total sizes; for rates the
#'   sizes are the times at risk. It is the default where the sizes are known, because an estimated
#'   standard error often depends on the effect itself, and so shows asymmetry where there is none.
#' * `"egger"` adds the standard error. For a standardized mean difference it is the standard error
#'   under no effect, as on the axis of `plot(fit, "funnel")`. Egger's original regression, with a
#'   free scale and no tau2, is this test on a fit with `model = "common"` and `test = "knha"`.
#' * `"begg"` is no regression, but Begg and Mazumdar's (1994) rank correlation between those
#'   standard errors and the effects' standardized departures from their common mean. It has less
#'   power, and needs independent studies with values and no moderators. The p-value is exact for up
#'   to 150 studies without ties. metafor's `ranktest()` gives the same, except for standardized
#'   mean differences, where it ranks variances that grow with the effect.
#'
#' A regression keeps the fit's likelihood, model, moderators and kind of test, and its studies with
#' missing moderators or without a value. It is always the Wald test, also after [meta_boot()].
#' Estimators that take no moderators are replaced by weighted least squares.
#'
#' Asymmetry has other causes than selective publication, and with few studies the test has little
#' power. It rejects too often if a common effect is fitted to effects that vary.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()], without a selection model.
#' @param n Numeric vector, evaluated in the fit's data, or the name of a column: each study's total
#'   sample size. `NULL` takes the sizes that came with the effects.
#' @param alternative String: `"greater"` if small studies are suspected of higher effects, `"less"`
#'   if of lower ones, or `"two.sided"`.
#' @param level Number between 0 and 1: the confidence level for the slope.
#' @param method String: `"size"`, `"egger"`, `"begg"`, or `"auto"` for the first that the data
#'   allow.
#' @return A list of class `htest`. Its `estimate` is the slope, with `stderr` and `conf.int`;
#'   for Begg's test it is Kendall's tau.
#' @seealso [publication_bias()] for adjusted estimates.
#' @examples
#' funnel_test(meta_em(open_self_concept))
#'
#' trials <- data.frame(
#'   yi = c(0.9, 0.7, 0.5, 0.6, 0.3, 0.2), vi = c(0.2, 0.15, 0.08, 0.05, 0.02, 0.01),
#'   size = c(22, 28, 50, 84, 190, 410)
#' )
#' funnel_test(meta_em(trials), n = size, alternative = "greater")
#' @export
funnel_test <- function(fit, n = NULL, alternative = c("two.sided", "greater", "less"),
                        level = fit$level, method = c("auto", "size", "egger", "begg")) {
  fit <- require_estimate(fit, "for a test of asymmetry")
  check_features(fit, "one_effect", "funnel_test()")
  alternative <- check_choice(alternative, c("two.sided", "greater", "less"), "alternative")
  level <- check_probability(level, "level")
  if (identical(method, c("auto", "size", "egger"))) method <- "auto" # the default of 0.2.0
  method <- check_choice(method, c("auto", "size", "egger", "begg"), "method")
  check_features(fit, "funnel_test")
  n <- given_sizes(fit, study_variable(fit, substitute(n), parent.frame(), "n"))
  predictor <- funnel_predictor(fit, n, method)
  test <- if (method == "begg") {
    rank_test(fit, predictor$values, alternative)
  } else {
    smallness_test(fit, predictor$values, alternative, level)
  }
  about <- list(
    method = predictor$title, predictor = predictor$method,
    data.name = paste0(describe_effects(fit), ", ", describe_count(fit))
  )
  structure(c(test, about), class = c("metaem_funnel_test", "htest"), source = fit_signature(fit))
}

rank_test <- function(fit, se, alternative) {
  check_features(fit, "rank_test")
  refuse_studies(
    !is_valued(fit), used_labels(fit), "reported", "stands for a value",
    "Begg's test ranks the values. Use method = \"egger\"."
  )
  if (fit$k < 3L) abort("too_few_studies", "The test needs at least 3 studies, not ", fit$k, ".")
  effects <- lapply(normal_effects(fit$response)[c("y", "v")], `[`, fit$used)
  if (all(se == se[[1L]]) || all(effects$y == effects$y[[1L]])) {
    abort("no_variation", "Asymmetry cannot be studied: all the sizes or effects are equal.")
  }
  weight <- 1 / effects$v
  departure <- (effects$y - stats::weighted.mean(effects$y, weight)) /
    sqrt(effects$v - 1 / sum(weight))
  exact <- fit$k <= 150L && !anyDuplicated(se) && !anyDuplicated(departure)
  test <- stats::cor.test(departure, se, alternative, "kendall", exact)
  unclass(test)[c("statistic", "p.value", "estimate", "null.value", "alternative")]
}

smallness_test <- function(fit, smallness, alternative, level) {
  larger <- with_smallness(fit, smallness)
  slope <- coefficient_of_smallness(larger)
  if (has_few_df(fit, slope$df)) warn("few_df", few_df_note("asymmetry"))
  test <- slope_test(slope, alternative, level)
  if (!is.null(rival_of(larger))) {
    other <- slope_test(coefficient_of_smallness(as_rival(larger)), alternative, level)
    test <- more_cautious(test, other)
  }
  test
}

given_sizes <- function(fit, n) {
  if (!is.null(n)) {
    n <- number_column(list(n = n), "n", used_labels(fit))
    refuse_not_positive(n, used_labels(fit), "n")
  }
  n
}

# Here and below, values are for the studies in use.
funnel_predictor <- function(fit, n, method) {
  smallness <- if (is.null(n)) study_smallness(fit) else 2 / sqrt(n)
  if (method %in% c("auto", "size") && !anyNA(smallness)) {
    title <- "Test of funnel asymmetry by sample size"
    return(list(values = smallness, method = "size", title = title))
  }
  if (method == "size") {
    abort(
      "bad_argument", "The test needs the sample sizes, and there is none for ",
      name_studies(used_labels(fit)[is.na(smallness)]), ". Give each study's total in `n`."
    )
  }
  errors <- funnel_errors(fit, n)
  if (!is.null(errors$note)) warn("dependent_se", errors$note)
  if (method != "begg") method <- "egger"
  title <- paste(c(egger = "Egger's", begg = "Begg's rank")[[method]], "test of funnel asymmetry")
  list(values = errors$se, method = method, title = title)
}

# NA where the size is not known. A t statistic's design says what its participants are worth.
study_smallness <- function(fit) {
  designs <- t_designs(fit$response)
  groups <- group_sizes(fit$response)
  unit <- rep(NA_real_, length(fit$labels))
  # For rates, the time at risk is the size.
  sizes <- groups %||% .subset(fit$response, intersect(c("time1", "time2"), names(fit$response)))
  if (length(sizes) > 0L) unit <- Reduce(`+`, lapply(sizes, function(size) 1 / size))
  if (!is.null(designs)) unit <- ifelse(is.finite(designs$df), designs$unit, unit)
  sqrt(or_else(unit[fit$used], 4 / total_sizes(fit)))
}

total_sizes <- function(fit) {
  groups <- group_sizes(fit$response)
  own <- if (is.null(groups)) fit$response[["n"]] else groups$n1 + groups$n2
  or_else((own %||% NA_real_)[fit$used], recorded_sizes(fit) %||% NA_real_)
}

# escalc() keeps the total sizes with its effects.
recorded_sizes <- function(fit) {
  variables <- .subset(fit$data, effect_variables(fit$formula[[2L]]))
  sizes <- if (length(variables) == 1L) escalc_sizes(fit$data, variables[[1L]])
  if (length(sizes) == fit$size) sizes[fit$rows][fit$used]
}

# The `se` of each study. A standardized mean difference that came with its variance has g^2 / 2N
# in it, which is taken out; the `note` says where that could not be done.
funnel_errors <- function(fit, n = NULL) {
  variance <- null_variances(fit$response)[fit$used]
  if (!identical(fit_scale(fit)$measure, "SMD")) {
    return(list(se = sqrt(variance)))
  }
  given <- !is.finite((t_designs(fit$response)$df %||% Inf)[fit$used])
  g <- normal_effects(fit$response)$y[fit$used]
  reduced <- variance - g^2 / (2 * (n %||% total_sizes(fit)))
  is_reduced <- given & !is.na(reduced) & reduced > 0
  note <- if (any(given & !is_reduced)) {
    paste0(
      "The standard error of a standardized mean difference grows with the effect, which can look ",
      "like publication bias, and the sizes that would undo that are lacking for ",
      name_studies(used_labels(fit)[given & !is_reduced]), ". Give the group sizes to smd()."
    )
  }
  list(se = sqrt(ifelse(is_reduced, reduced, variance)), note = note)
}

# The fit with one more moderator.
with_smallness <- function(fit, smallness) {
  needed <- n_slopes(fit) + 2L
  if (fit$k < needed) {
    abort("too_few_studies", "The test needs at least ", needed, " studies, not ", fit$k, ".")
  }
  old <- used_model_matrix(fit)
  spanned <- cbind(1, old[, !is.na(colSums(old)), drop = FALSE])
  if (qr(cbind(spanned, smallness))$rank == qr(spanned)$rank) {
    abort(
      "no_variation", "Asymmetry cannot be studied: the studies are all of one size, or the ",
      "moderators already account for their sizes."
    )
  }
  moderators <- add_moderator(fit, ".smallness", spread_rows(fit, smallness))
  larger <- fit_again(as_regression(fit), moderators = moderators)
  if (!larger$converged) {
    abort(
      "no_estimate", "With study size as a moderator the fit has no converged, finite estimate. ",
      "It needs more studies with values, or fewer moderators."
    )
  }
  larger
}

coefficient_of_smallness <- function(larger) {
  at <- match(".smallness", names(larger$coefficients))
  df <- rep_len(coefficient_df(larger), length(larger$coefficients))
  c(wald_coefficients(larger, larger$level)[at, c("estimate", "se")], df = df[[at]])
}

# The default's rule: the wider interval, and the p-value that is further from either tail.
more_cautious <- function(test, other) {
  both <- list(test, other)
  reach <- function(x) min(abs(x$conf.int - x$estimate))
  p <- c(test$p.value, other$p.value)
  p <- if (test$alternative == "two.sided") max(p) else p[which.min(abs(p - 0.5))]
  replace(both[[1L + isTRUE(reach(other) > reach(test))]], "p.value", p[1L])
}

slope_test <- function(found, alternative, level) {
  slope <- found$estimate
  se <- found$se
  df <- found$df
  statistic <- slope / se
  margin <- se * stats::qt(if (alternative == "two.sided") (1 + level) / 2 else level, df)
  limits <- c(
    if (alternative == "less") -Inf else slope - margin,
    if (alternative == "greater") Inf else slope + margin
  )
  p_value <- switch(alternative,
    two.sided = two_sided_p(statistic, df),
    greater = stats::pt(-statistic, df),
    less = stats::pt(statistic, df)
  )
  list(
    statistic = stats::setNames(statistic, if (is.finite(df)) "t" else "z"),
    parameter = if (is.finite(df)) c(df = df), p.value = p_value,
    conf.int = structure(limits, conf.level = level), estimate = c(slope = slope),
    null.value = c(slope = 0), stderr = se, alternative = alternative
  )
}
