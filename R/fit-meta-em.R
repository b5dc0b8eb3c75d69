#' Meta-analysis by maximum likelihood
#'
#' Pools studies on the likelihood of what each one reported. Standardized mean differences get
#' their exact noncentral t likelihood. Studies with missing moderators, or with only a sign or
#' "not significant", stay in the analysis. For several effects from one study, see [multilevel].
#'
#' # The model
#'
#' The true effect of study \eqn{i} is \eqn{\theta_i \sim N(x_i'\beta, \tau^2)}. Its t statistic is
#' noncentral t on \eqn{p = n_1 + n_2 - 2} degrees of freedom with noncentrality \eqn{m\theta_i},
#' where \eqn{m^2 = n_1 n_2 / (n_1 + n_2)} (Yuan and Bushman, 2002). If \eqn{\theta \sim N(\mu,
#' s^2)} and \eqn{c^2 = 1 + m^2 s^2}, then exactly \deqn{t / c \sim t(p, m\mu / c),} so random
#' effects need no approximation. A study that reports only a range contributes the probability of
#' that range. The normal likelihood takes g as \eqn{N(\theta_i, v_i)} with
#' \eqn{v_i = 1/m^2 + g^2 / (2(n_1 + n_2))}.
#'
#' `reml = TRUE` chooses \eqn{\tau^2} to maximise the profile log-likelihood less half the log
#' determinant of the observed information for \eqn{\beta} (the Cox-Reid adjustment), which on a
#' normal likelihood is REML; any other parameters are held in that information. The search covers
#' all of \eqn{\tau^2 \ge 0}, since there can be several maxima. Where the adjusted likelihood has
#' no maximum, as under one-sided selection, the fit uses ML and says so.
#'
#' The exact likelihood removes the downward bias that weighting g by its own variance has with
#' small groups. With very few small studies it is instead a little too high and more variable. It
#' assumes normal scores, and is too high for small groups with a strongly skewed outcome; see
#' [tails]. `vignette("validation")` measures all three.
#'
#' # Tests and intervals
#'
#' With a few studies, how much they agree is largely luck. The default interval allows for that in
#' both directions. It is Knapp and Hartung's, which widens for the doubt about \eqn{\tau^2}, unless
#' the effects agree so well that the plain normal interval is wider. Then it is that one. The
#' p-value is the larger of the two, so it agrees with the interval at every level. The printout
#' names the interval, and the standard error and `$test` are those that go with it.
#'
#' To use one method throughout, name it in `test`.
#' The covariance is the inverse observed information with \eqn{\tau^2} held fixed. `"z"` refers it
#' to the normal distribution and `"t"` to t on \eqn{k - q} degrees of freedom, for \eqn{k} studies
#' and \eqn{q} coefficients. `"knha"` (Knapp-Hartung) also multiplies it by
#' \eqn{\sum (l_i'^2 / -l_i'') / (k - q)}, where \eqn{l_i} is a study's log-likelihood in its mean;
#' identical effects get a scale of 1, not 0. Effects that agree by chance can make that interval
#' narrower than a common-effect model's, and the fit then says so; `"knha_truncated"` keeps the
#' scale at 1 or more, at the price of wider intervals.
#'
#' `"auto"` is `"z"` for a common effect, and `"t"` with a selection model or reports without a
#' value. With missing moderators the adjusted test below takes the place of Knapp-Hartung. Fits
#' with random terms, `errors` or `cluster` have their own tests; see [multilevel]. Each gives way
#' to the normal interval where that is wider.
#'
#' # Missing moderators
#'
#' With `missing = "em"`, named after expectation-maximisation, the distribution of the incomplete
#' moderators given the complete ones is estimated along with \eqn{\beta} and \eqn{\tau^2}
#' (Fahrbach, 2001). This assumes that values are missing at random. Factors and two-valued
#' variables are categories, each a multinomial logit on the complete moderators and the factors
#' before it. Other columns are jointly normal given those. Auxiliary variables join the model with
#' their slopes held at zero: they help to predict the missing values, and are assumed to say
#' nothing more about the effect.
#'
#' The default test, which a fit calls `"adjusted"`, is our own. It adds the variance that the
#' estimate of \eqn{\tau^2} passes on to \eqn{\beta}, and applies the Knapp-Hartung scale if every
#' study has a value. An estimate whose variance is \eqn{R} times what it would be with complete
#' moderators gets \eqn{k / R^a - q} degrees of freedom, and at least 2; \eqn{a} is 2 up to 20
#' studies, and \eqn{1 + 20 / k} beyond. With incomplete factors it gets \eqn{k / R - q}, and at
#' least 3, where \eqn{k} counts only the studies that report the one most often missing.
#' `vignette("missing-moderators")` has the model's limits, and `vignette("validation")` the
#' coverage.
#'
#' # Columns found by name
#'
#' Given a data frame and no left side, `meta_em()` finds the effects by their columns' names. A
#' computed effect with its variance comes before raw columns; [pooling] has the whole rule.
#'
#' @param formula A formula with [smd()] or another of the [measures] on the left, and moderators on
#'   the right as in [stats::lm()], with any random terms, such as `(1 | study)`. The left side may
#'   be omitted. The data may come first instead.
#' @param data A data frame with one row per effect.
#' @param model String: `"random"` effects, or one `"common"` effect (tau2 is 0).
#' @param reml Logical: adjust tau2 for the estimation of the coefficients? For [counts] on their
#'   exact likelihood the default is `FALSE`.
#' @param likelihood String: `"exact"` or `"normal"`. [smd()], [proportion()] and [incidence()] are
#'   exact by default, and odds ratios from [binary()] when it is asked for. All else is normal.
#' @param missing String: what to do about missing moderators. `"em"` keeps the studies,
#'   `"complete"` leaves them out and names them, and `"fail"` stops.
#' @param selection `NULL`, or a model of publication from [select_significant()] or
#'   [select_step()].
#' @param test String: `"auto"`, `"z"`, `"t"`, `"knha"`, `"knha_truncated"` or `"robust"`.
#' @param level Number between 0 and 1: the confidence level.
#' @param subset Logical vector or row numbers, evaluated in `data`: the studies to use.
#' @param study Vector of labels, evaluated in `data`, or the name of a column. By default a column
#'   called `study`, or else the row names or numbers.
#' @param control A list from [meta_control()].
#' @param auxiliary `NULL`, or a one-sided formula of variables that help to predict missing ones.
#' @param errors `NULL`, or correlated sampling errors, evaluated in `data`: [shared_sample()],
#'   [shared_control()], or a covariance matrix or a list of its blocks.
#' @param cluster `NULL`, or a vector of labels evaluated in `data`: the independent groups of rows,
#'   for robust tests and intervals.
#' @param related `NULL`, or a list of correlation matrices, such as a phylogeny. Each is named
#'   after the grouping of a random term, and has that grouping's levels as row names.
#' @param tails String: take the scores behind standardized mean differences to be `"normal"`, or
#'   `"estimate"` their [tails] from the studies' SDs and correct the effects for them.
#' @param fixed `NULL`, or a numeric vector of variances to hold and not estimate, under their names
#'   in [variances()], such as `c(tau2 = 0.1)`. If all are held, the default test is `"z"`.
#' @param prior `NULL`, a result of [prior_tau()] or [prior_effect()], or a list of both. The fit is
#'   then a [posterior], and `reml` plays no part.
#' @param spread `NULL`, or a one-sided formula of moderators in which log tau2 is linear. See
#'   [variance_models], also for terms such as `ar1(0 + time | study)`.
#' @param checked `NULL`, a character vector or `TRUE`: the columns, or all of them, that you have
#'   checked and want no [doubts] raised about.
#' @param ... Must be empty. An argument of the metafor or meta package gets an error that says what
#'   to use; see [counterparts].
#' @return A list of class `meta_em` and `metaem_fit`; see [metaem_fit] for its elements and
#'   methods. Errors inherit from `metaem_error` and warnings from `metaem_warning`.
#' @references
#' Fahrbach, K. R. (2001). *An investigation of methods for mixed-model meta-analysis in the
#' presence of missing data*. Doctoral dissertation, Michigan State University.
#'
#' Yuan, K.-H. and Bushman, B. J. (2002). Combining standardized mean differences using the method
#' of maximum likelihood. *Psychometrika*, 67, 589-607.
#' @seealso [homogeneity()], [meta_boot()], [meta_classic()], [meta_many()]
#' @examples
#' meta_em(open_attitude)
#' meta_em(smd(g = g, n1 = n1, n2 = n2) ~ log(n1 + n2), open_self_concept, model = "common")
#'
#' # Studies 5 to 10 as if they had reported only "not significant"
#' studies <- open_creativity
#' studies$reported <- rep(c(NA, "ns"), c(4, 6))
#' studies$d[5:10] <- NA
#' meta_em(studies)
#' @export
meta_em <- function(formula, data, model = c("random", "common"), reml = TRUE,
                    likelihood = c("exact", "normal"), missing = c("em", "complete", "fail"),
                    selection = NULL, test = "auto", level = 0.95, subset,
                    study, control = meta_control(), auxiliary = NULL, ...,
                    errors = NULL, cluster = NULL, related = NULL,
                    tails = c("normal", "estimate"),
                    fixed = NULL, prior = NULL, spread = NULL, checked = NULL) {
  refuse_metafor_arguments(...)
  kurtosis <- if (!missing(tails)) check_choice(tails, c("normal", "estimate"), "tails")
  studies <- gather_studies(match.call(), environment(), parent.frame(), without_random_terms)
  spec <- default_spec
  if (length(studies$options) > 0L) {
    spec <- likelihood_spec(model, reml, likelihood, test, level, control)
  }
  missing <- check_choice(missing, c("em", "complete", "fail"), "missing")
  spec$likelihood <- applied_likelihood(studies$response, likelihood)
  spec$prior <- check_prior(prior)
  if (inherits(studies$response, "metaem_accuracy")) {
    return(fit_accuracy(studies, spec, missing))
  }
  spec$selection <- selection
  if (!is.null(fixed)) spec$fixed <- check_fixed(fixed)
  typed <- list(errors = substitute(errors), cluster = substitute(cluster))
  if (shares_controls(studies)) {
    typed$errors <- shared_control_call(studies$data)
    spec$likelihood <- shared_control_likelihood(studies, spec, identical(likelihood, "exact"))
  }
  spec$reml <- spec$reml && !ml_by_default(studies, spec)
  dependence <- gather_dependence(studies, typed, related, parent.frame())
  if (!is.null(spread)) dependence$spread <- gather_spread(spread, studies)
  if (!is.null(dependence)) studies <- new_studies(studies, dependence = dependence)
  studies <- choose_studies(studies, missing)
  raise_doubts(studies, spec, checked)
  studies <- ready_studies(studies, spec, identical(likelihood, "exact"), auxiliary)
  note_wild_effects(fit_with_kurtosis(studies, spec, kurtosis))
}

# Leaves out the studies that the model cannot use, and completes the others.
ready_studies <- function(studies, spec, insists_on_exact, auxiliary) {
  studies <- suit_studies(without_eventless(studies), spec$likelihood)
  studies <- note_repeated_labels(studies, spec)
  if (insists_on_exact) studies <- warn_unless_exact(studies)
  if (spec$likelihood == "normal") {
    refuse_reported(studies, "the normal likelihood", "Use likelihood = \"exact\".")
  }
  if (!is.null(auxiliary)) {
    studies <- new_studies(studies, auxiliary = gather_auxiliary(auxiliary, studies))
  }
  if (has_dependence(studies) && !is.null(studies$moderators)) {
    studies <- share_level_values(studies)
  }
  if (is.null(spec$selection)) studies else apply_selection(studies, spec$selection, spec)
}

check_test <- function(test) {
  # A wrapper may pass on the first release's default, which was its four choices.
  if (identical(test, "auto") || identical(test, c("auto", "z", "t", "knha"))) {
    return("auto")
  }
  check_shared_choice(test, c("auto", "z", "t", "knha", "knha_truncated", "robust"), "test")
}

likelihood_spec <- function(model, reml, likelihood, test, level, control) {
  list(
    class = "meta_em", method = "likelihood",
    model = check_choice(model, c("random", "common"), "model"),
    reml = check_flag(reml, "reml"),
    likelihood = check_choice(likelihood, c("exact", "normal"), "likelihood"),
    test = check_test(test),
    level = check_probability(level, "level"),
    control = check_control(control)
  )
}

# Checking the defaults would slow every small fit.
delayedAssign(
  "default_spec", likelihood_spec("random", TRUE, "exact", "auto", 0.95, default_control)
)

# `asked` is the checked argument: one string, or both if it was left at its default.
applied_likelihood <- function(response, asked) {
  offered <- likelihoods_of(response)
  if (length(asked) == 1L && any(offered == asked)) asked else offered[[1L]]
}

# When few studies have events, the REML criterion is nearly flat out to a vast tau2.
ml_by_default <- function(studies, spec) {
  spec$likelihood == "exact" && inherits(studies$response, "metaem_counts") &&
    is.null(studies$call$reml)
}
