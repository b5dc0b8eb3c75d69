#' Fitted meta-analyses
#'
#' What [meta_em()] and [meta_classic()] return, and its basic methods.
#'
#' A fit is a plain list that holds all it needs, so it can be saved with [saveRDS()] and used in
#' another R process. These elements are for users; the others are internal.
#'
#' | Element | Meaning |
#' |---|---|
#' | `coefficients` | the estimates: `NA` if aliased, infinite if the likelihood has no maximum |
#' | `tau2` | the variance of the true effects about the regression |
#' | `k` | the number of studies used |
#' | `converged` | whether a finite maximum was found |
#' | `status` | `"ok"`, `"not_converged"`, `"unbounded"`, `"tau2_unbounded"` or `"not_unique"` |
#' | `iterations` | the number of passes over the studies |
#' | `model`, `likelihood`, `reml`, `test` | the options as they were applied |
#' | `df`, `scale` | the degrees of freedom (one, or one per coefficient); the Knapp-Hartung scale |
#' | `notes` | what the fit said about left-out studies and the like |
#' | `format_version` | the layout of the list, by which later releases read it |
#'
#' `vcov()` is the covariance behind the fit's intervals. With complete moderators it holds tau2 at
#' its estimate, and `tau2 = "free"` adds the variance that this estimate passes on. The default
#' test with missing moderators has allowed for that already; naming `tau2` then gives the plain
#' inverse of the information, without the test's adjustments.
#'
#' `logLik()` includes all constants. It is for d on the exact likelihood and for g or `yi` on the
#' normal one, so the two cannot be compared. With missing moderators it includes the density of the
#' observed values of the incomplete ones, and the weak prior on the logits of incomplete factors.
#' `AIC()` and `BIC()` warn if they are given fits whose likelihoods describe different data.
#'
#' `update()` keeps the fit's data and options, but evaluates the formula, `subset`, `errors` and
#' `cluster` again, and warns if they now give something else. It does not repeat
#' [meta_boot()] or [trim_fill()].
#'
#' @param object,x A fit from [meta_em()] or [meta_classic()].
#' @param tau2 String: is tau2 `"held"` or `"free"`? Ignored after [meta_boot()].
#' @param reml Logical: give the restricted log-likelihood that a REML fit maximises? If `FALSE`,
#'   the ordinary log-likelihood at the same estimates.
#' @param formula. A formula that changes the model, as in [stats::update.formula()].
#' @param evaluate Logical: fit the new call, or only return it?
#' @param ... For `update()`, other arguments to change. Otherwise not used.
#' @return `coef()` a named vector; `vcov()` a matrix, from the replicates after [meta_boot()];
#'   `nobs()` the number of studies used; `logLik()` a `logLik`; `update()` a new fit.
#' @seealso [summary.metaem_fit()], [confint.metaem_fit()], [predict.metaem_fit()],
#'   [residuals.metaem_fit()], [anova.metaem_fit()], [simulate.metaem_fit()], [homogeneity()]
#' @examples
#' fit <- meta_em(open_attitude)
#' coef(fit)
#' fit$tau2
#' AIC(update(fit, reml = FALSE), update(fit, model = "common"))
#' @name metaem_fit
NULL

#' @rdname metaem_fit
#' @export
coef.metaem_fit <- function(object, ...) {
  if ("transform" %in% ...names()) {
    abort("bad_argument", "coef() has no `transform`. Use predict(fit, transform = TRUE).")
  }
  check_any_fit(object)$coefficients
}

#' @rdname metaem_fit
#' @export
vcov.metaem_fit <- function(object, tau2 = c("held", "free"), ...) {
  free <- check_choice(tau2, c("held", "free"), "tau2") == "free"
  object <- check_any_fit(object)
  if (missing(tau2)) coefficient_vcov(object) else chosen_vcov(object, free)
}

#' @rdname metaem_fit
#' @export
nobs.metaem_fit <- function(object, ...) object$k

#' @rdname metaem_fit
#' @export
formula.metaem_fit <- function(x, ...) x$formula

#' @rdname metaem_fit
#' @export
logLik.metaem_fit <- function(object, reml = object$reml, ...) {
  object <- check_any_fit(object)
  restricted <- check_flag(reml, "reml") && object$reml
  check_features(object, c("log_likelihood", "maximum"))
  structure(
    log_likelihood(object, restricted),
    df = count_parameters(object), nobs = object$k - restricted * n_slopes(object), class = "logLik"
  )
}
