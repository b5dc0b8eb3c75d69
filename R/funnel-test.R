#' Test for funnel asymmetry
#'
#' Tests whether small studies find different effects from large ones, by adding
#' \deqn{\sqrt{1/n_1 + 1/n_2}} to the fit's moderators. For a standardized mean difference that is
#' the standard error under no effect, as on the axis of `plot(fit, "funnel")`. Egger's test uses
#' the estimated standard error instead, which grows with the effect itself, and so finds asymmetry
#' where there is none.
#'
#' The test keeps the fit's likelihood, model, moderators and kind of test, and its studies with
#' gaps or without a value. It is always the Wald test, also after [meta_boot()]. The classical
#' estimators that take no moderators are replaced by weighted least squares.
#'
#' Asymmetry has other causes than selective publication, and with few studies the test has little
#' power. It rejects too often if a common effect is fitted to effects that vary.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()], without a selection model.
#' @param n Numeric vector, evaluated in the fit's data, or the name of a column: each study's total
#'   sample size, for which the predictor is \eqn{2 / \sqrt n}. `NULL` takes the group sizes of
#'   [smd()] or [binary()], or the totals that `metafor::escalc()` recorded.
#' @param alternative String: `"greater"` if small studies are suspected of higher effects, `"less"`
#'   if of lower ones, or `"two.sided"`.
#' @param level Number between 0 and 1: the confidence level for the slope.
#' @return A list of class `htest`. Its `estimate` is the slope, with `stderr` and `conf.int`.
#' @seealso [select_step()] to model the selection.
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
                        level = fit$level) {
  fit <- require_estimate(fit, "for a test of asymmetry")
  alternative <- check_choice(alternative, c("two.sided", "greater", "less"), "alternative")
  level <- check_probability(level, "level")
  if (!is.null(fit$selection)) {
    abort(
      "unsupported", "This fit already models the asymmetry. Test the fit without `selection`, ",
      "or see the test of no selection in summary()."
    )
  }
  smallness <- study_smallness(fit, study_variable(fit, substitute(n), parent.frame(), "n"))
  larger <- with_smallness(fit, smallness[order(fit$used)])
  last <- length(larger$coefficients)
  se <- sqrt(larger$vcov[last, last])
  about <- paste0(describe_input(fit)[["Effects"]], ", ", count_of(fit$k, "study", "studies"))
  slope_test(larger$coefficients[[last]], se, larger$df, alternative, level, about)
}

# The predictor, for the studies in use.
study_smallness <- function(fit, n) {
  response <- fit$response
  if (is.null(n) && !is.null(response$n1)) {
    return(sqrt(1 / response$n1 + 1 / response$n2)[fit$used])
  }
  labels <- fit$labels[fit$used]
  n <- number_column(list(n = n %||% recorded_sizes(fit)), "n", labels)
  refuse_not_positive(n, labels, "n")
  2 / sqrt(n)
}

# escalc() keeps the total sizes with its effects.
recorded_sizes <- function(fit) {
  variables <- .subset(fit$data, effect_variables(fit$formula[[2L]]))
  sizes <- if (length(variables) == 1L) attr(variables[[1L]], "ni")
  sizes <- if (length(sizes) == fit$size) sizes[fit$rows][fit$used]
  if (is.null(sizes) || anyNA(sizes)) {
    abort(
      "bad_argument", "The test needs the sample sizes, and these effects came without them. ",
      "Give each study's total in `n`."
    )
  }
  sizes
}

# The fit with one more column, given in the order of the data.
with_smallness <- function(fit, smallness) {
  needed <- n_slopes(fit) + 2L
  if (fit$k < needed) {
    abort("too_few_studies", "The test needs at least ", needed, " studies, not ", fit$k, ".")
  }
  old <- model_columns(fit)
  x <- cbind(old, `sqrt(1/n1 + 1/n2)` = smallness)
  attr(x, "assign") <- c(attr(old, "assign") %||% 0L, ncol(x) + 1L)
  spanned <- cbind(1, old[, !is.na(colSums(old)), drop = FALSE])
  if (qr(cbind(spanned, smallness))$rank == qr(spanned)$rank) {
    abort(
      "no_variation", "Asymmetry cannot be tested: the studies are all of one size, or the ",
      "moderators already account for their sizes."
    )
  }
  if (fit$method %in% classic_methods) fit$method <- "likelihood"
  fit <- with_design(fit, build_design(x, fit$auxiliary$x, fit$method == "available"))
  fit <- add_estimate(fit)
  if (!fit$converged) {
    abort(
      "no_estimate", "With study size as a moderator the fit has no converged, finite estimate, ",
      "so there is no test. It needs more studies with values, or fewer moderators."
    )
  }
  add_inference(fit)
}

slope_test <- function(slope, se, df, alternative, level, data_name) {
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
  structure(
    list(
      statistic = stats::setNames(statistic, if (is.finite(df)) "t" else "z"),
      parameter = if (is.finite(df)) c(df = df), p.value = p_value,
      conf.int = structure(limits, conf.level = level), estimate = c(slope = slope),
      null.value = c(slope = 0), stderr = se, alternative = alternative,
      method = "Test of funnel asymmetry by sample size", data.name = data_name
    ),
    class = "htest"
  )
}
