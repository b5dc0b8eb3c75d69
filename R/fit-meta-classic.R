#' The classical estimators
#'
#' Weighted means and regressions, Hedges and Olkin's other estimators, and the Mantel-Haenszel and
#' Peto methods, with the same data handling and the same methods as [meta_em()].
#'
#' # Methods
#'
#' With \eqn{N_i = n_1 + n_2}, \eqn{\tilde n_i = n_1 n_2 / N_i} and
#' \eqn{v_i = 1/\tilde n_i + g_i^2 / (2 N_i)}:
#'
#' * `"wls"` weights each study by \eqn{1 / (v_i + \tau^2)}. It takes moderators, random effects
#'   and all the [measures]. The next four are for one common standardized mean difference.
#' * `"hedges_ml"` maximises the normal-theory likelihood of the raw scores. With
#'   \eqn{L_i = \tilde n_i d_i^2 / (\tilde n_i d_i^2 + N_i - 2)} it solves
#'   \deqn{\sum \tilde n_i (L_i - 2) \delta + \sum \mathrm{sign}(d_i)
#'   \sqrt{(\tilde n_i L_i \delta)^2 + 4 N_i \tilde n_i L_i} = 0.}
#'   It is biased upward when groups are small, however many studies there are.
#' * `"size"` weights by \eqn{\tilde n_i}.
#' * `"stabilized"` averages \eqn{h_i = \sqrt 2\,\mathrm{asinh}(g_i / a_i)}, where
#'   \eqn{a_i^2 = 2 N_i / \tilde n_i}, with weights \eqn{N_i}, and transforms the mean and its
#'   interval back. Hedges and Olkin give it for equal groups, where every \eqn{a_i^2} is 8; for
#'   others it is the \eqn{\delta} that solves \eqn{\sum N_i (h_i(g_i) - h_i(\delta)) = 0}.
#' * `"small_sample"` weights by the inverse of the exact variance of g at the unweighted mean
#'   effect. Every study needs more than 4 participants.
#'
#' # Two-by-two tables
#'
#' Both methods take [binary()], add nothing to zero cells, and are for a common effect by default.
#'
#' * `"mh"` is Mantel and Haenszel's odds ratio, risk ratio or risk difference, with the variances
#'   of Robins, Breslow and Greenland (1986), Greenland and Robins (1985) and Sato, Greenland and
#'   Robins (1989). Q is taken about that estimate. All equal `metafor::rma.mh()`, except that Q for
#'   a difference counts the double-zero studies that are kept. `model = "random"` is RevMan's: that
#'   Q gives DerSimonian and Laird's \eqn{\tau^2}, and the weights are \eqn{1 / (v_i + \tau^2)}.
#'   It also pools the rate ratios and rate differences of [incidence()], with the variances of
#'   Greenland and Robins. [mantel_tests()] has the tests that go with it.
#' * `"peto"` is `"wls"` on Peto's odds ratios, and equals `metafor::rma.peto()`. It is biased when
#'   the effect is large or the groups are unequal.
#'
#' For RevMan's own figures with zero cells, and its variance of a difference, give [binary()]
#' `revman = TRUE`.
#'
#' # Estimators of tau2
#'
#' `"REML"` and `"ML"` use the normal likelihood. `"DL"` (DerSimonian-Laird) equates Q to its
#' expectation, `"PM"` (Paule-Mandel) does so with weights that include \eqn{\tau^2}, and `"HE"`
#' (Hedges) subtracts the mean sampling variance from the unweighted residual variance. With
#' `variance = "unbiased"`, `"HE"` is the unbiased estimator of Hedges and Olkin, before negative
#' values are set to zero. `"SJ"` (Sidik-Jonkman) is never 0, and so is too high when the studies
#' agree. `"HS"` (Hunter-Schmidt) is too low with few studies. `"GENQ"` is `"DL"` with your
#' `weights` in Q (DerSimonian and Kacker, 2007). For all of them, `confint(fit, "tau2")` gives the
#' Q-profile interval; for `"GENQ"` metafor gives another.
#'
#' # Weights of your own, and clusters
#'
#' `weights` replaces the inverse-variance weights in the coefficients, as when a field weights by
#' sample size. Their standard errors still take each effect's variance to be \eqn{v_i + \tau^2}.
#' Q and \eqn{\tau^2} do not change, except under `"GENQ"`, so a study of weight 0 still counts in
#' them.
#'
#' `cluster` gives the robust tests and intervals of [multilevel], for `"wls"` and `"peto"`. With
#' `weights`, their small-sample correction takes the variances to be in inverse proportion to those
#' weights. They then equal clubSandwich's with `inverse_var = TRUE` and `target = 1 / weights`, and
#' differ a little from its default.
#'
#' # Missing moderators
#'
#' `"complete"` leaves out studies with missing values; with `tau2 = "DL"` that is Fahrbach's (2001)
#' complete-case estimator. `"available"` is his available-case estimator, a regression from
#' pairwise correlations; `pairwise = "weighted"` weights each pair's studies by \eqn{1 / v_i}. The
#' `tau2` argument does not apply: \eqn{\tau^2} comes from the variance that the moderators leave,
#' and with nothing missing it is `"HE"`, or `"DL"` if weighted. The standard errors are rough
#' (those of least squares at the harmonic mean of the pairwise counts), so prefer [meta_boot()].
#' Fahrbach found both worse than maximum likelihood, which is what [meta_em()] gives.
#'
#' @inheritParams meta_em
#' @param model String: `"random"` or `"common"`. The default is `"random"` for `"wls"` and
#'   `"common"` for the other methods.
#' @param method String: the estimator of the effect.
#' @param tau2 String: the estimator of the variance between studies.
#' @param missing String: `"complete"` or `"available"`.
#' @param test String: `"z"`, `"t"` or, for weighted least squares, `"knha"` or
#'   `"knha_truncated"`. With `cluster` the default is `"robust"`.
#' @param weights `NULL`, or a numeric vector evaluated in `data`: each study's weight, 0 or more.
#'   `weights = 1` gives the unweighted mean.
#' @param variance String: the variance of g for [smd()]. `"large_sample"` is \eqn{v_i} above;
#'   `"unbiased"` is \eqn{1/\tilde n_i + (1 - (N_i - 4) / ((N_i - 2) J^2)) g_i^2}.
#' @param pairwise String, for `missing = "available"`: `"unweighted"` or `"weighted"` moments.
#' @return A list of class `meta_classic` and `metaem_fit`; see [metaem_fit].
#' @references
#' Boykova, A. (2008). *An introduction to meta analysis*. Master's report, Kansas State University.
#'
#' Hedges, L. V. and Olkin, I. (1985). *Statistical methods for meta-analysis*. Academic Press.
#' @examples
#' meta_classic(open_attitude, model = "common")
#' meta_classic(open_attitude, method = "hedges_ml")
#' meta_classic(open_attitude, weights = n1 + n2, tau2 = "HS")
#' confint(meta_classic(open_attitude, tau2 = "DL"), "tau2")
#' @export
meta_classic <- function(formula, data, model = NULL,
                         method = c(
                           "wls", "hedges_ml", "size", "stabilized", "small_sample", "mh", "peto"
                         ),
                         tau2 = c("REML", "ML", "DL", "HE", "PM", "SJ", "HS", "GENQ"),
                         missing = c("complete", "available"), test = "z", level = 0.95, subset,
                         study, variance = c("large_sample", "unbiased"),
                         pairwise = c("unweighted", "weighted"), ..., checked = NULL,
                         weights = NULL, cluster = NULL) {
  refuse_metafor_arguments(...)
  call <- match.call()
  method <- check_shared_choice(method, c(classic_methods, table_methods), "method")
  asked_tau2 <- if (length(tau2) == 1L) tau2
  tau2 <- check_choice(tau2, c("REML", "ML", moment_methods), "tau2")
  missing <- check_choice(missing, c("complete", "available"), "missing")
  model <- model %||% if (method == "wls") "random" else "common"
  by_table <- method %in% table_methods
  weighting <- if (by_table) "wls" else method
  spec <- list(
    class = "meta_classic", method = core_method(weighting, tau2, missing),
    model = check_choice(model, c("random", "common"), "model"),
    reml = weighting == "wls" && tau2 == "REML" && missing == "complete", likelihood = "normal",
    test = check_shared_choice(test, c("z", "t", "knha", "knha_truncated", "robust"), "test"),
    level = check_probability(level, "level"), control = default_control,
    unbiased = check_choice(variance, c("large_sample", "unbiased"), "variance") == "unbiased",
    pairwise = check_choice(pairwise, c("unweighted", "weighted"), "pairwise")
  )
  studies <- gather_studies(call, environment(), parent.frame())
  studies <- with_classic_extras(choose_studies(studies, missing), call, parent.frame())
  if (has_dependence(studies) && is.null(call$test)) spec$test <- "robust"
  refuse_reported(studies, "the classical methods", "Use meta_em(), which keeps such studies.")
  check_classic(studies, spec)
  raise_doubts(studies, spec, checked)
  if (by_table) spec <- table_spec(spec, studies, method, asked_tau2)
  studies <- suit_studies(studies, if (by_table) method else "normal")
  note_wild_effects(fit_studies(note_repeated_labels(studies, spec), spec))
}

# The studies with the `cluster` and the `weights` that the call gives.
with_classic_extras <- function(studies, call, caller) {
  if (!is.null(call$cluster)) {
    dependence <- gather_dependence(studies, list(cluster = call$cluster), NULL, caller)
    studies <- new_studies(studies, dependence = dependence)
  }
  if (is.null(call$weights)) studies else with_own_weights(studies, call$weights, caller)
}

core_method <- function(method, tau2, missing) {
  if (method != "wls") {
    method
  } else if (missing == "available") {
    "available"
  } else if (tau2 %in% c("REML", "ML")) {
    "likelihood"
  } else {
    tau2
  }
}

check_classic <- function(studies, spec) {
  by_hedges <- spec$method %in% classic_methods
  shown <- paste0("method = \"", spec$method, "\"")
  check_features(c(spec, studies), what = shown, c(
    if (spec$pairwise == "weighted") "weighted_pairs", if (spec$method == "available") "available",
    if (by_hedges) "hedges_olkin", if (spec$unbiased) "unbiased",
    if (has_own_weights(studies)) "own_weights", if (has_dependence(studies)) "classic_clusters",
    if (spec$method == "GENQ") "generalised_q"
  ))
  if (spec$method == "GENQ" && spec$model == "random") check_weighted_residuals(studies)
  if (by_hedges) check_classic_designs(studies, spec$method, shown)
}

check_classic_designs <- function(studies, method, shown) {
  refuse <- function(bad, name, problem) {
    refuse_studies(
      bad[studies$used], used_labels(studies), name, problem,
      "Use method = \"wls\", or meta_em()."
    )
  }
  df <- t_designs(studies$response)$df
  refuse(df == Inf, "se", paste("is not that of the sizes, by which", shown, "weights,"))
  if (method == "hedges_ml") {
    other <- (studies$response[["design"]] %||% "independent") != "independent"
    refuse(other, "design", paste("is not the two independent groups that", shown, "assumes,"))
  }
  if (method == "small_sample") {
    refuse(df <= 2, c("n1", "n2"), "leave only 2 df, where g has no finite variance,")
  }
}

table_methods <- c("mh", "peto")

# Peto's method is weighted least squares on his effects, so only Mantel-Haenszel changes `spec`.
table_spec <- function(spec, studies, method, tau2) {
  other_tau2 <- method == "mh" && !identical(tau2 %||% "DL", "DL")
  asked <- c("table_method", method, if (other_tau2) "mantel_with_other_tau2")
  check_features(c(spec, studies), asked)
  if (method == "mh") {
    measure <- attr(studies$response, "measure")
    revman <- measure == "RD" && attr(studies$response, "zeros")$revman
    spec$method <- mantel_methods[[if (revman) "revman" else measure]]
    spec$reml <- FALSE
    check_features(c(spec, studies), "classic_clusters"[has_dependence(studies)])
  }
  spec
}
