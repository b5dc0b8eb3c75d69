#' Network meta-analysis
#'
#' Compares three or more treatments at once, from trials that each compared some of them. Two
#' treatments that never met are compared through those that they did meet. `vignette("networks")`
#' works through an example.
#'
#' Give one row for each arm, with [proportion()], [incidence()] or [means()] on the left of the
#' formula. If you have only comparisons, use [es()] or [ratio()] and name the second treatment in
#' `versus`. A trial of three arms then needs all three comparisons, which must agree up to
#' rounding.
#'
#' @section What to do with the fit:
#' [league()] compares every pair, with prediction intervals, and [rankings()] orders the
#' treatments. [inconsistency()] checks the network, [contributions()] traces its evidence, and
#' [plot.meta_network()] draws it. `predict(fit, reference = )` gives each treatment against any
#' other. [leave_one_out()] leaves out whole trials. [write_up()], [findings()] and [save_report()]
#' report it. `summary()`, `coef()`, `vcov()`, `confint()`, `anova()`, `update()`, `logLik()`,
#' [variances()], `tidy()` and `glance()` work as for [meta_em()]. Functions that take each row to
#' be an effect refuse a network. With a `prior`, [posterior_draws()] gives draws.
#'
#' @section The model:
#' An arm's true value is its trial's baseline, plus its treatment's effect, plus a normal departure
#' of variance \eqn{\tau^2 / 2}. So each comparison has the variance \eqn{\tau^2}, and two that
#' share an arm correlate by a half (Higgins and Whitehead, 1996). The baselines are integrated out
#' on a flat prior, so only differences within trials count. Neither the reference nor the order of
#' the rows changes any comparison.
#'
#' Odds ratios and rate ratios use the binomial or Poisson likelihood of the counts, with no
#' continuity correction. A trial with no events says nothing, and is left out. A treatment with no
#' events has an infinite estimate and a one-sided interval, from the profile likelihood at the
#' fitted \eqn{\tau^2}. On the normal likelihood, 0.5 is added to each cell of a trial with a zero.
#' Standardized mean differences are Hedges' g, with the SD pooled over all of a trial's arms.
#'
#' Intervals are by default the wider of Knapp and Hartung's and the normal one, as in [meta_em()].
#' With `test = "z"` and the normal likelihood, the results are those of the netmeta package with
#' `method.tau = "REML"`.
#'
#' A network may have 150 treatments, unless `options(metaem.max_treatments)` is raised.
#'
#' @section Moderators:
#' A moderator describes a trial, and changes the treatments' effects against the reference. The
#' coefficients named by treatment are the effects where the moderators are 0; printouts and
#' [league()] show them at the trials' mean. A trial that lacks a moderator is kept, with a normal
#' model for the missing value, and the intervals are then t. With moderators, a treatment with no
#' events has no finite limit.
#'
#' @param formula Formula: what was reported on the left, and on the right 1 or moderators.
#' @param data Data frame with one row for each arm, or for each comparison.
#' @param study,treatment Columns of `data`: each row's trial and treatment. By default, the columns
#'   with these names.
#' @param versus Column of `data`, if a row compares `treatment` with this other one.
#' @param reference Character: the treatment that the coefficients compare the others with. By
#'   default, one with a name such as "placebo", or else the one with the most trials.
#' @param measure Character, for arms: `"OR"` (the default), `"RR"` or `"RD"` for [proportion()];
#'   `"MD"` (the default), `"SMD"` or `"ROM"` for [means()].
#' @param interaction Character: whether each treatment has a `"separate"` slope for a moderator, or
#'   all have one `"shared"` slope against the reference. Only the second depends on the reference.
#' @param reml Logical: estimate \eqn{\tau^2} by REML, or else by maximum likelihood. If it is
#'   not given, exact counts use the latter when most arms have under five events, or non-events.
#' @param test Character: `"auto"`, `"z"`, `"t"`, `"knha"` or `"knha_truncated"`; see [meta_em()].
#' @param prior `NULL`, or priors as in [meta_em()]. [prior_tau()] is for the SD of a comparison.
#'   [prior_effect()] is for each effect against the reference, so the reference then matters.
#' @inheritParams meta_em
#' @return A [metaem_fit] of class `meta_network`. `coef()` is named by treatment, and `$tau2` is
#'   the variance of a comparison between trials.
#' @references Higgins, J. P. T. and Whitehead, A. (1996). Borrowing strength from external trials
#'   in a meta-analysis. *Statistics in Medicine*, 15, 2733-2749.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' smoking <- metadat::dat.hasselblad1998
#' fit <- meta_network(proportion(xi, ni) ~ 1, smoking, study = study, treatment = trt)
#' fit
#' league(fit)
#' rankings(fit, better = "higher")
#' @export
meta_network <- function(formula, data, study, treatment, versus, reference = NULL, measure = NULL,
                         model = c("random", "common"), reml = TRUE,
                         likelihood = c("exact", "normal"), test = "auto", level = 0.95,
                         interaction = c("separate", "shared"),
                         missing = c("em", "complete", "fail"), subset, control = meta_control(),
                         prior = NULL) {
  call <- match.call()
  spec <- likelihood_spec(model, reml, likelihood, test, level, control)
  spec$class <- "meta_network"
  spec$prior <- check_prior(prior)
  interaction <- check_choice(interaction, c("separate", "shared"), "interaction")
  missing <- check_choice(missing, c("em", "complete", "fail"), "missing")
  studies <- gather_studies(call, environment(), parent.frame())
  studies <- gather_network(studies, network_arguments(studies), parent.frame(), measure, missing)
  spec$likelihood <- applied_likelihood(studies$response, likelihood)
  if (identical(likelihood, "exact") && spec$likelihood != "exact") {
    studies <- add_note(
      studies, warn, "not_exact", "The normal likelihood is used. In a network, the exact one is ",
      "for odds ratios and rate ratios, with one row for each arm."
    )
  }
  studies <- suit_network(studies, spec$likelihood)
  studies <- with_finite_arms(studies, may_be_infinite(spec), reference, interaction)
  if (is.null(call$reml) && is_sparse_network(studies, spec)) spec$reml <- FALSE
  if (has_prior(spec)) refuse_improper_network(studies)
  fit_network(note_open_treatments(studies), spec)
}

# As in meta_em(), the REML criterion of such counts is nearly flat out to a vast tau2.
is_sparse_network <- function(studies, spec) {
  spec$likelihood == "exact" && mean(studies$response$least[studies$used] < few_events) > 0.5
}

# A prior for every effect keeps those of empty counts finite.
may_be_infinite <- function(spec) spec$likelihood == "exact" && is.null(spec[["prior"]]$effect)

refuse_improper_network <- function(studies) {
  open <- network_of(studies)$side %in% c(-1, 1)
  if (any(open)) {
    abort(
      "improper_posterior", "With a flat prior, the effect of ",
      enumerate(double_quote(network_of(studies)$treatments[open])), " has no posterior, for lack ",
      "of events. Add one for the effects, as in prior = list(prior_tau(\"half_normal\", ",
      "scale = 0.5), prior_effect(0, 2))."
    )
  }
}

# The expressions for `treatment` and any `versus`.
network_arguments <- function(studies) {
  typed <- as.list(studies$call)
  for (name in c("study", "treatment")) {
    if (is.null(typed[[name]]) && !name %in% names(studies$data)) {
      abort("bad_argument", "Give `", name, "`: the column that names each row's ", name, ".")
    }
  }
  c(list(treatment = typed[["treatment"]] %||% quote(treatment)), versus = typed[["versus"]])
}

# `studies` come from with_finite_arms().
fit_network <- function(studies, spec) {
  network <- network_of(studies)
  slopes <- if (is.null(studies$moderators$terms)) {
    sum(network$side %in% 0) - 1L
  } else {
    sum(colSums(code_network(studies)$moderators$x^2) > 0)
  }
  spare <- studies$k - max(used_trials(studies)) - slopes
  if (spec$model == "random" && !has_prior(spec) && spare <= 0L) {
    spec$model <- "common"
    studies <- add_note(
      studies, inform, "common_effect", "This is a common-effect fit: tau2 cannot be estimated ",
      "from as many comparisons as coefficients."
    )
  }
  fit <- fit_studies(studies, spec)
  side <- network$side[-network$reference]
  fit$coefficients[which(side != 0)] <- side[which(side != 0)] * Inf
  fit
}

check_network <- function(fit) {
  if (missing(fit) || !inherits(fit, "meta_network")) {
    abort("bad_argument", "`fit` must be a fit from meta_network().")
  }
  check_format(fit)
}

# The moderators' columns `at` one row of a data frame, or by default at the trials' mean.
network_setting <- function(fit, at) {
  moderators <- fit$moderators
  if (is.null(at)) {
    return(if (!is.null(moderators$terms)) t(moderators$typical))
  }
  if (is.null(moderators$terms) || !is.list(at) || any(lengths(at) != 1L) || anyNA(at, TRUE)) {
    abort(
      "bad_argument", "`at` is for a network with moderators, and gives one value of each, as in ",
      "at = list(year = 2020)."
    )
  }
  new_model_matrix(moderators, as.data.frame(at, optional = TRUE))[, -1L, drop = FALSE]
}

# The coefficients' weights in each treatment's effect against the reference, one row a treatment.
treatment_contrasts <- function(fit, setting) {
  all <- seq_along(network_of(fit)$treatments)
  network_columns(network_of(fit), all, if (!is.null(setting)) rows_of(setting, all * 0L + 1L))
}

comparison_columns <- c("estimate", "se", "lower", "upper", "p_value", "pi_lower", "pi_upper")

# A matrix of those columns, for the treatments `first` against the treatments `second`.
compare_treatments <- function(fit, first, second, level, setting = network_setting(fit, NULL)) {
  side <- network_of(fit)$side
  table <- matrix(NA_real_, length(first), 7L, dimnames = list(NULL, comparison_columns))
  finite <- side[first] %in% 0 & side[second] %in% 0
  if (any(finite)) {
    effects <- treatment_contrasts(fit, setting)
    x <- rows_of(effects, first[finite]) - rows_of(effects, second[finite])
    means <- expected_means(fit, x)
    found <- as.list(prediction_table(fit, means, fit$tau2, level, NULL))
    found$p_value <- mean_p_values(fit, means)
    table[finite, ] <- unlist(found[comparison_columns], use.names = FALSE)
  }
  for (row in which(abs(side[first]) + abs(side[second]) == 1)) {
    table[row, c("estimate", "lower", "upper")] <- if (side[[first[[row]]]] != 0) {
      open_contrast(fit, first[[row]], second[[row]], level)
    } else {
      -open_contrast(fit, second[[row]], first[[row]], level)[c(1L, 3L, 2L)]
    }
  }
  if (!is_random(fit)) table[, c("pi_lower", "pi_upper")] <- NA
  table
}

# Each treatment against the `reference`, as a data frame with the treatments as its row names.
against_reference <- function(fit, reference = NULL, level = fit$level, at = NULL) {
  names <- network_of(fit)$treatments
  versus <- if (is.null(reference)) network_of(fit)$reference else match_treatment(reference, names)
  others <- seq_along(names)[-versus]
  table <- compare_treatments(fit, others, others * 0L + versus, level, network_setting(fit, at))
  structure(data.frame(table, row.names = names[others]), reference = names[[versus]])
}

# "the trials' mean year", or "year = 2020"; NULL without moderators.
describe_setting <- function(fit, at = NULL) {
  if (!is.null(at)) {
    enumerate(paste(names(at), "=", vapply(at, format, "")))
  } else if (!is.null(fit$moderators$terms)) {
    paste("the trials' mean of", enumerate(names(fit$moderators$frame)))
  }
}
