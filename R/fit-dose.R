#' Dose-response meta-analysis
#'
#' Pools studies that each compare several doses, or levels of an exposure, with their own reference
#' group. The result is one curve, straight or not. `predict()` gives the effect of any dose against
#' any other, and `plot()` draws the curve with its studies. See `vignette("dose-response")`.
#'
#' # The data
#'
#' There is one row for each dose group, and the reference group has a row too.
#'
#' * **Ratios**, with [ratio()] or `es(scale = "log")`. The reference has a ratio of 1 (or a log of
#'   0), and no limits or error. Ratios with one reference are correlated, and `cases`, `n` and
#'   `type` serve to work out how much: by the method of Greenland and Longnecker (1992), or that of
#'   Hamling and others (2008).
#' * **Arms**, with [proportion()], [incidence()] or [means()]. Each is set against its study's
#'   lowest dose, on the normal approximation. Proportions give odds ratios, or risk ratios with
#'   `type = "risk"`. A study with a zero cell has 0.5 added to all its cells.
#'
#' # The model
#'
#' A row's effect is \eqn{(f(x) - f(x_0))'(\beta + b_i)}, for its dose \eqn{x}, its study's
#' reference dose \eqn{x_0} and the formula's columns \eqn{f}. The studies' own \eqn{b_i} are normal
#' with any covariance. All is fitted in one stage (Crippa and others, 2019), so a study with one
#' contrast still informs a spline. `~ dose * design` lets the curve depend on a moderator.
#'
#' The default intervals are those of a [multilevel] fit with the studies as clusters; `test = "z"`
#' gives those of the dosresmeta package. The printout tests that the curve is flat and, without
#' moderators, that it is straight. A spline's default knots come from all the rows of `data`.
#'
#' @param formula A formula with one of the helpers above on the left, and on the right a function
#'   of the dose, such as `dose` or `splines::ns(dose, 3)`. The dose must be a column of `data`.
#' @param data A data frame with one row for each dose group.
#' @param study Vector of labels, evaluated in `data`. By default a column called `study`.
#' @param cases,n Numeric vectors, evaluated in `data`: each group's cases, and its size (cases and
#'   non-cases together) or person-time.
#' @param type String, or a vector evaluated in `data`: whether a study's ratios are of `"risk"`,
#'   `"rate"` or `"odds"`, as in a case-control study. `"ci"`, `"ir"` and `"cc"` mean the same.
#' @param covariance String: the method for ratios. `"none"` takes them to be independent, which
#'   they are not; use it only if the counts are unknown.
#' @param model String: `"random"` curves, or one `"common"` curve.
#' @param reml Logical: estimate the variances by REML, and not ML?
#' @param test String: `"auto"`, `"z"`, `"t"` or `"robust"`.
#' @inheritParams meta_em
#' @return A list of class `meta_dose` and [metaem_fit]. Its `summary()` has the `tests`, the
#'   `coefficients` and the `variances`.
#' @references
#' Crippa, A., Discacciati, A., Bottai, M., Spiegelman, D. and Orsini, N. (2019). One-stage
#' dose-response meta-analysis for aggregated data. *Statistical Methods in Medical Research*, 28,
#' 1579-1596.
#'
#' Greenland, S. and Longnecker, M. P. (1992). Methods for trend estimation from summarized
#' dose-response data, with applications to meta-analysis. *American Journal of Epidemiology*, 135,
#' 1301-1309.
#'
#' Hamling, J., Lee, P., Weitkunat, R. and Ambuhl, M. (2008). Facilitating meta-analyses by deriving
#' relative effect and precision estimates for alternative comparisons from a set of estimates
#' presented by exposure level or disease category. *Statistics in Medicine*, 27, 954-970.
#' @seealso [predict.meta_dose()]
#' @examples
#' # Alcohol and breast cancer in one case-control study (Greenland and Longnecker, 1992)
#' groups <- data.frame(
#'   grams = c(0, 2, 6, 11), cases = c(165, 74, 90, 122), n = c(337, 167, 186, 212),
#'   or = c(1, 0.80, 1.16, 1.57), lower = c(NA, 0.51, 0.73, 0.99), upper = c(NA, 1.27, 1.85, 2.51)
#' )
#' meta_dose(
#'   ratio(or, lower, upper) ~ grams, groups, cases = cases, n = n, type = "odds", model = "common"
#' )
#' @export
meta_dose <- function(formula, data, study, cases, n, type,
                      covariance = c("greenland", "hamling", "none"),
                      model = c("random", "common"), reml = TRUE, test = "auto", level = 0.95,
                      subset, control = meta_control()) {
  covariance <- check_choice(covariance, c("greenland", "hamling", "none"), "covariance")
  test <- check_choice(test, c("auto", "z", "t", "robust"), "test")
  spec <- likelihood_spec(model, reml, "normal", test, level, control)
  spec$class <- c("meta_dose", "meta_em")
  studies <- gather_dose_studies(match.call(), environment(), parent.frame(), covariance)
  studies <- code_studies(studies)
  curve_columns(studies)
  if (spec$model == "random" && count_levels(studies$dependence$errors) == 1L) {
    spec$model <- "common"
    studies <- add_note(
      studies, inform, "common_effect", "This is a common-effect fit: one study cannot show how ",
      "curves vary."
    )
  }
  if (spec$model == "random") studies <- with_random_curves(studies)
  withCallingHandlers(fit_studies(studies, spec), metaem_bad_term = function(error) {
    abort(
      "bad_term", "These studies and doses are too few to show how such a curve varies. Use fewer ",
      "knots or moderators, or model = \"common\"."
    )
  })
}

#' Predict and plot a dose-response curve
#'
#' `predict()` gives the effect of each dose against the `reference`, for the average study, and the
#' interval in which a new study's own is expected to lie. It warns beyond the doses that were seen.
#'
#' `plot()` draws that curve, with its confidence band and, for five or more studies, dashed
#' prediction limits. Each study's groups are joined by a line, with areas in proportion to their
#' precision. A study only knows its effects against its own reference, so that group is put on the
#' curve, as a cross.
#'
#' @param object,x A fit from [meta_dose()].
#' @param newdata A data frame of doses and any moderators; for `plot()`, of the moderators only. By
#'   default round doses over the range of the data, at each combination of the moderators.
#' @param reference Number: the dose to compare with. By default the lowest in the data.
#' @param level Number between 0 and 1: the level of the intervals.
#' @param transform Logical: give ratios, and not their logarithms?
#' @param studies Logical: draw the studies?
#' @param ... Not used.
#' @return `predict()` gives a data frame with the dose, any moderators, the `reference` and the
#'   columns of [predict.metaem_fit()]. `plot()` gives a ggplot object with that as its `$data`.
#' @examplesIf all(vapply(c("ggplot2", "metadat"), requireNamespace, NA, quietly = TRUE))
#' fit <- meta_dose(proportion(cases, total) ~ bmi, metadat::dat.obrien2003, type = "risk")
#' predict(fit, data.frame(bmi = c(25, 30)), reference = 22, transform = TRUE)
#' plot(fit, reference = 22)
#' @export
predict.meta_dose <- function(object, newdata = NULL, reference = NULL, level = object$level, ...,
                              transform = FALSE) {
  check_dots_empty(...)
  fit <- require_estimate(object, "for predictions")
  level <- check_probability(level, "level")
  scale <- if (check_flag(transform, "transform")) fit_scale(fit) else unnamed_scale()
  name <- attr(fit$response, "dose")
  reference <- check_reference(reference, fit)
  newdata <- check_newdata(newdata) %||% dose_grid(fit, round_doses(fit))
  at_dose <- complete_model_matrix(fit, newdata)
  at_reference <- complete_model_matrix(fit, replace(newdata, name, reference))
  x <- (at_dose - at_reference)[, colnames(fit$moderators$x), drop = FALSE]
  warn_of_unseen_doses(fit, c(newdata[[name]], reference))
  warn_if_not_estimable(fit, x)
  table <- natural_table(curve_table(fit, x, level), scale)
  `row.names<-`(cbind(newdata[names(fit$moderators$blanks)], reference, table), NULL)
}

# At the reference itself the effect is exactly zero.
curve_table <- function(fit, x, level) {
  moved <- rowSums(x != 0) > 0
  x[!moved, ] <- 1
  z <- x[, curve_columns(fit), drop = FALSE]
  variance_in <- function(fit) effect_variances(fit, if (has_random_terms(fit)) list(z))
  table <- predict_at(fit, x, level, variance_in = variance_in)
  table[!moved, ] <- 0
  table
}

seen_doses <- function(fit) doses_of(fit)[c(fit$used, fit$response$reference[fit$used])]

check_reference <- function(reference, fit) {
  if (!is.null(reference) && !is_number(reference)) {
    abort("bad_argument", "`reference` must be one number: the dose to compare with.")
  }
  reference %||% min(seen_doses(fit))
}

round_doses <- function(fit) {
  seen <- range(seen_doses(fit))
  doses <- pretty(seen)
  doses[doses >= seen[[1L]] & doses <= seen[[2L]]]
}

# The `doses` at each row of the `others`, the moderators.
dose_grid <- function(fit, doses, others = NULL) {
  name <- attr(fit$response, "dose")
  others <- others %||% typical_moderators(fit, setdiff(names(fit$moderators$blanks), name))
  grid <- rows_of(others, rep(seq_len(nrow(others)), each = length(doses)))
  grid[[name]] <- doses
  grid
}

warn_of_unseen_doses <- function(fit, doses) {
  seen <- range(seen_doses(fit))
  outside <- unique(doses[doses < seen[[1L]] | doses > seen[[2L]]])
  if (length(outside) > 0L) {
    warn(
      "extrapolated", "The studies have doses from ", show_range(signif(seen, 4L)),
      ", so the curve is extrapolated to ", enumerate(signif(outside, 4L)), "."
    )
  }
}
