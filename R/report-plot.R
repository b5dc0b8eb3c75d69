#' Plot a meta-analysis
#'
#' Each plot is a ggplot object: restyle it with `+ theme()` or `+ labs()`, add layers, and save it
#' with [save_forest()] or `ggplot2::ggsave()`. It needs only the fit, not the data. The numbers
#' that are drawn are in its `$data`. Ratios, correlations and proportions are shown as such, and
#' ratios on a log axis. The caption names the model; `+ labs(caption = NULL)` removes it.
#' [with_labels()] gives the variables and arms readable names, and sets what proportions are per.
#'
#' # Forest plot
#'
#' One row for each study, with what it reported for each group, its interval, and a square whose
#' area is its [weight][weights.metaem_fit]. A standardized mean difference is shown as g. It and
#' counts that are pooled on their exact likelihood have the exact intervals of [effect_size()], and
#' all others normal ones. An arrow marks an interval that leaves the axis.
#'
#' * The diamond is the pooled effect and its [interval][confint.metaem_fit]; with moderators, the
#'   [mean_effect()]. If the estimate is infinite or not unique, only the interval is drawn. Beside
#'   it are the totals of the studies that it pools and of any with no events. There are none if a
#'   study has several rows, whose participants would be counted twice.
#' * An orange bar is the [prediction interval][predict.metaem_fit].
#' * An orange tick is the study's [fitted mean][fitted.metaem_fit], if there are moderators.
#' * A grey bar holds the values of g that agree with a report that has no value. It is not a
#'   confidence interval. For "not significant" it is
#'   \eqn{\pm J t_{1 - \alpha/2} \sqrt{1/n_1 + 1/n_2}}.
#' * An open square is a study that the fit left out, or in orange one that [trim_fill()] added.
#' * At the foot are \eqn{\tau^2}, \eqn{I^2}, Q, and the tests of the overall effect, of the
#'   moderators and of subgroup differences.
#'
#' `layout = "revman"` arranges the table as Cochrane reviews do, and `"jama"` as JAMA does. A
#' layout changes no number: for RevMan's estimates, fit with [meta_classic()].
#'
#' `overall = "both"` adds the common-effect diamonds, weights and z tests to a random-effects fit
#' of independent studies. The squares keep the random-effects weights. `overall = FALSE` leaves out
#' the overall result and the column of weights, but keeps any subgroups' diamonds and their test.
#'
#' `by` draws the table of [subgroups()], fitted without any moderators. But if the only moderator
#' is a factor, its levels are the subgroups, and their diamonds and test are the model's own.
#'
#' With [several effects from one study][multilevel], the rows of each cluster stand together, and
#' every other cluster is shaded. `collapse = TRUE` draws one line for each instead: the generalised
#' least-squares mean of its effects, with a normal interval that allows for the variance and the
#' correlated errors within it. That needs nested random intercepts or `errors`, and values.
#'
#' The text shrinks when the device is too small for it; [save_forest()] writes it at full size. The
#' table takes its font from the theme's `axis.text.y`.
#'
#' # Other plots
#'
#' * `"orchard"`: for hundreds of effects. Each is a bubble that grows with its precision, in one
#'   row for each subgroup, under that subgroup's mean, interval and prediction interval (Nakagawa
#'   and others, 2021). Subgroups are as in the forest plot.
#' * `"posterior"`: for a fit with a prior, each parameter's [posterior] beside its prior.
#' * `"funnel"`: effects against their standard errors, over regions of two-sided p-values. The
#'   triangle is the pooled effect plus or minus z standard errors, with no allowance for
#'   heterogeneity. For a [trim_fill()] fit the added studies are open circles. The standard error
#'   of g grows with g, which would tilt the funnel, so its value under no effect is used:
#'   \eqn{\sqrt{1/n_1 + 1/n_2}} for independent groups. Their contours are those of the t test for
#'   equal groups, and all others those of the z test. Proportions and single rates have none.
#' * `"bubble"`: effects against one moderator, with areas in proportion to the weights. The fitted
#'   mean and its Wald interval hold the model's other columns at their means, as does the orange
#'   prediction band. Studies that lack the moderator are drawn apart, at `NA`.
#' * `"influence"`: which studies drive the result? It shows each one's
#'   [residual, Cook's distance and leverage][rstudent.metaem_fit], and tau2 without it. Dashed
#'   lines are rules of thumb, not tests: the normal limits at `level`, the median of a chi-square
#'   with one df for each coefficient, and three times the mean leverage. Dependent effects are left
#'   out a cluster at a time. Beyond 70 studies, only those past a line are named.
#' * `"baujat"`: each study's squared Pearson residual, against the squared change in its fitted
#'   effect when it is left out, over that refit's variance (Baujat and others, 2002). Both are
#'   under the fit's own model; for the original plot, whose residuals add up to Q, fit with `model
#'   = "common"`. Up to eight of the farthest studies are named.
#' * `"profile"`: the log-likelihood, maximised over all other parameters, less its maximum. The
#'   profile interval is where it lies above the dashed line at \eqn{-\chi^2_1 / 2}. For a
#'   variance in a REML fit it is the restricted log-likelihood. Coefficients always have the
#'   ordinary one, whose peak can be a little off the REML estimate.
#' * `"missing"`: the patterns of missing moderators and effects, commonest first, among all
#'   studies, whether or not the fit used them.
#' * `"bootstrap"`: the replicates from [meta_boot()], with the estimate and the percentile limits.
#'
#' # Labels in other scripts
#'
#' R's `pdf()` device has only Latin fonts. [save_forest()] allows for that. With `ggsave()`, save a
#' PNG or give `device = cairo_pdf`.
#'
#' @param x A fit from [meta_em()], [meta_classic()] or [meta_boot()].
#' @param type String: which plot.
#' @param ... Not used. The arguments that follow must be named, and each is an error with a `type`
#'   to which it does not apply.
#' @param level Number between 0 and 1: the level of the intervals, or of the funnel's triangle.
#' @param by Forest and orchard: the subgroups. The name of a column of the data, as a string; a
#'   vector with one value for each study; `FALSE` for none; or `NULL` for the default, as under
#'   "Forest plot".
#' @param tau2 Forest and orchard: string, `"separate"` or `"common"`, as in [subgroups()]. `NULL`
#'   is `"separate"`, unless the subgroups are the model's moderator.
#' @param arms Forest: two strings that name groups 1 and 2, or `FALSE` to leave out their data.
#'   `TRUE` takes the names from [with_labels()], [pair_arms()] or headers such as `n_aspirin`, and
#'   failing those writes "Group 1" and "Group 2".
#' @param favours Forest: two strings, what the left and the right side favour. Each is written
#'   after "Favours".
#' @param bias Forest: character vector of columns of the data that hold risk-of-bias judgements:
#'   "low", "some concerns", "unclear", "moderate", "high", "serious", "critical" or "no
#'   information", in any case and with or without "risk". Its names, if any, are the headings; long
#'   ones are replaced by letters, with a key.
#' @param tests Forest: logical. Show the heterogeneity and the tests?
#' @param collapse Forest: logical. For a multilevel fit, draw one line for each study?
#' @param layout Forest: string, the style of the table.
#' @param overall Forest: `TRUE` for the fit's overall diamond, `FALSE` for none, or `"both"` for
#'   the common-effect and random-effects diamonds together.
#' @param order Forest: string. Sort the studies as in the `"data"`, by `"effect"` or by `"weight"`.
#' @param columns Forest: character vector of columns of the data to show beside the labels. Its
#'   names, if any, are the headings.
#' @param xlim Forest: two increasing numbers, the ends of the axis, on the scale that it shows.
#'   By default it holds every estimate, and all but outlying limits.
#' @param ci Forest: string, the studies' intervals where there is a choice; see [effect_size()].
#' @param prediction Forest, orchard and bubble: `TRUE` or `"standard"` for the standard
#'   [prediction interval][predict.metaem_fit], `"calibrated"` for that one, or `FALSE` for none.
#'   It is drawn for random effects with five or more independent studies.
#' @param digits Forest: whole number of decimals. `NULL` is 2, or more if the intervals need it.
#' @param wrap Forest: whole number. Longer labels are broken into lines of this many characters.
#' @param contours Funnel: numeric vector of up to 5 two-sided significance levels, or `NULL`.
#' @param moderator Bubble: string, a variable or term of the model. By default the first.
#' @param parm Profile, bootstrap and posterior: character or numeric vector, as in
#'   [confint.metaem_fit()]. By default the variances and the coefficients, up to six in all.
#' @return A ggplot object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- meta_em(open_attitude)
#' plot(fit, arms = c("Open", "Traditional"), favours = c("traditional", "open")) +
#'   ggplot2::labs(title = "Attitude toward school")
#' plot(fit, by = ifelse(open_attitude$n1 > 60, "Large", "Small"), order = "effect")
#' plot(fit, layout = "revman", overall = "both")
#' plot(fit, "influence")
#' plot(trim_fill(fit), "funnel")
#' plot(fit, "orchard")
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
                                        "bootstrap", "orchard", "posterior", "influence",
                                        "baujat"), ...,
                            level = x$level, by = NULL, order = c("data", "effect", "weight"),
                            columns = NULL, xlim = NULL, ci = c("exact", "normal", "stabilized"),
                            prediction = TRUE, digits = NULL, wrap = 40,
                            contours = c(0.1, 0.05, 0.01), moderator = NULL, parm = NULL,
                            tau2 = NULL, arms = TRUE, favours = NULL, bias = NULL, tests = TRUE,
                            collapse = FALSE, layout = c("standard", "revman", "jama"),
                            overall = TRUE) {
  check_dots_empty(...)
  x <- check_fit(x, "x")
  plots <- list(
    forest = forest_plot, funnel = funnel_plot, bubble = bubble_plot, profile = profile_plot,
    missing = missing_plot, bootstrap = bootstrap_plot, orchard = orchard_plot,
    posterior = posterior_plot, influence = influence_plot, baujat = baujat_plot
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
  if (!is.null(values[["by"]])) values$by <- with_source_label(values$by, substitute(by))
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
