#' Plot a meta-analysis
#'
#' Each plot is a ggplot object: restyle it with `+ theme()` or `+ labs()`, add layers, and save it
#' with `ggplot2::ggsave()`. It needs only the fit, not the data. The numbers that are drawn are in
#' its `$data`.
#'
#' # Forest plot
#'
#' One row a study, with its interval, and a square whose area is its [weight][weights.metaem_fit].
#' A standardized mean difference is shown as g, with the interval from [effect_size()]. Odds, risk
#' and rate ratios are shown as ratios on a log axis. An arrow marks an interval that leaves the
#' axis.
#'
#' * A grey bar holds the values of g that agree with a report that has no value. It is not a
#'   confidence interval. For "not significant" it is
#'   \eqn{\pm J t_{1 - \alpha/2} \sqrt{1/n_1 + 1/n_2}}.
#' * An open square is a study that the fit left out.
#' * An orange tick is the study's [fitted mean][fitted.metaem_fit], if there are moderators.
#' * The diamond is the pooled effect and its [interval][confint.metaem_fit]; with moderators, the
#'   [mean_effect()]. If the estimate is infinite or not unique, only the interval is drawn.
#' * An orange bar is the [prediction interval][predict.metaem_fit].
#'
#' If the only moderator is a factor, its levels are the subgroups, and their diamonds are the
#' model's predictions. Any other `by` fits each subgroup of two or more studies on its own, with
#' the fit's options but no moderators and no bootstrap.
#'
#' The text shrinks when the device is too small for it. For full-sized text, allow 7 inches of
#' width, and a height of 1.2 inches and 0.2 for each row. The table takes its font from the theme's
#' `axis.text.y`.
#'
#' # Other plots
#'
#' * `"funnel"`: effects against their standard errors, over regions of two-sided p-values, with a
#'   dashed line at the pooled effect. The standard error of g grows with g, which would tilt the
#'   funnel, so its value under no effect, \eqn{\sqrt{1/n_1 + 1/n_2}}, is used. The contours are
#'   then those of the t test for equal groups.
#' * `"bubble"`: effects against one moderator, with areas in proportion to the weights. The fitted
#'   mean and its Wald interval hold the model's other columns at their means. Studies that lack the
#'   moderator are drawn apart, at `NA`.
#' * `"profile"`: the log-likelihood, maximised over all other parameters, less its maximum. The
#'   profile interval is where it lies above the dashed line at \eqn{-\chi^2_1 / 2}. For tau2 in a
#'   REML fit it is the restricted log-likelihood. Coefficients always have the ordinary one, whose
#'   peak can be a little off the REML estimate.
#' * `"missing"`: the patterns of gaps in the moderators and effects, commonest first, among all
#'   studies, whether or not the fit used them.
#' * `"bootstrap"`: the replicates from [meta_boot()], with the estimate and the percentile limits.
#'
#' # Labels in other scripts
#'
#' R's `pdf()` device has only Latin fonts. For other scripts save a PNG, or use
#' `ggsave("forest.pdf", device = cairo_pdf)`.
#'
#' @param x A fit from [meta_em()], [meta_classic()] or [meta_boot()].
#' @param type String: which plot.
#' @param ... Not used. The arguments that follow must be named, and each is an error with a `type`
#'   to which it does not apply.
#' @param level Number between 0 and 1: the level of the intervals. Not for funnel or missing-data
#'   plots.
#' @param by Forest: the subgroups. The name of a column of the data, as a string; a vector with one
#'   value a study; `FALSE` for none; or `NULL` for the default, as under "Forest plot".
#' @param order Forest: string. Sort the studies as in the `"data"`, by `"effect"` or by `"weight"`.
#' @param columns Forest: character vector of columns of the data to show beside the labels. Its
#'   names, if any, are the headings.
#' @param xlim Forest: two increasing numbers, the ends of the axis, as ratios if it shows ratios.
#'   By default it holds every estimate, and all but outlying limits.
#' @param ci Forest: string, the studies' intervals for [smd()]; see [effect_size()].
#' @param prediction Forest: logical. Show prediction intervals for random effects?
#' @param digits Forest: whole number of decimals. `NULL` is 2, or more if the intervals need it.
#' @param wrap Forest: whole number. Longer labels are broken into lines of this many characters.
#' @param contours Funnel: numeric vector of up to 5 two-sided significance levels, or `NULL`.
#' @param moderator Bubble: string, a variable or term of the model. By default the first.
#' @param parm Profile and bootstrap: character or numeric vector, as in [confint.metaem_fit()]. By
#'   default tau2 and the coefficients, up to six in all.
#' @return A ggplot object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- meta_em(open_attitude)
#' plot(fit, columns = c("n1", "n2")) + ggplot2::labs(title = "Attitude toward school")
#' plot(fit, by = ifelse(open_attitude$n1 > 60, "Large", "Small"), order = "effect")
#' plot(fit, "funnel")
#' plot(fit, "profile")
#'
#' set.seed(1)
#' plot(meta_boot(fit, B = 500), "bootstrap")
#'
#' studies <- transform(open_self_concept, size = replace(n1 + n2, c(2, 9), NA))
#' regression <- meta_em(studies, ~ log(size))
#' plot(regression, "bubble")
#' plot(regression, "missing")
#' @export
plot.metaem_fit <- function(x, type = c("forest", "funnel", "bubble", "profile", "missing",
                                        "bootstrap"), ...,
                            level = x$level, by = NULL, order = c("data", "effect", "weight"),
                            columns = NULL, xlim = NULL, ci = c("exact", "normal", "stabilized"),
                            prediction = TRUE, digits = NULL, wrap = 40,
                            contours = c(0.1, 0.05, 0.01), moderator = NULL, parm = NULL) {
  check_dots_empty(...)
  x <- check_fit(x, "x")
  plots <- list(
    forest = forest_plot, funnel = funnel_plot, bubble = bubble_plot, profile = profile_plot,
    missing = missing_plot, bootstrap = bootstrap_plot
  )
  type <- check_choice(type, names(plots), "type")
  level <- check_probability(level, "level")
  options <- names(formals(plots[[type]]))[-1L]
  refuse_other_options(setdiff(names(match.call())[-1L], c("x", "type", options)), type)
  need_package("ggplot2", "for plots")
  frame <- environment()
  values <- lapply(stats::setNames(nm = options), function(name) {
    in_argument(backtick(name), get(name, frame))
  })
  do.call(plots[[type]], c(list(x), values), quote = TRUE)
}

refuse_other_options <- function(given, type) {
  if (length(given) > 0L) {
    abort(
      "bad_argument", "type = \"", type, "\" does not take ", enumerate(backtick(given), "or"),
      ". See ?plot.metaem_fit for the arguments of each type."
    )
  }
}
