#' Fits with a prior
#'
#' With a `prior`, [meta_em()] gives a posterior in place of a maximum of the likelihood. It is
#' found by numerical integration, so it takes milliseconds, repeats exactly, and has no chains to
#' check. `vignette("few-studies")` says when to use one, and [prior_tau()] lists the priors.
#'
#' @section What the methods give:
#' * `coef()`, `$tau2` and [variances()] give posterior medians, and `confint()` central credible
#'   intervals. `vcov()` is the posterior covariance. Where a heavy-tailed prior and very few
#'   studies leave no finite SD, half the width of the central 68% stands in, and `print()` says so.
#' * `predict()` gives the same for a mean, and the posterior predictive interval of a new study's
#'   true effect. With `threshold` it gives the chance that this effect passes it.
#' * `fitted(fit, "shrunken")` and [random_effects()] give posterior means.
#' * [subgroups()], [leave_one_out()] and [cumulative()] give a posterior for each set of studies,
#'   under the same prior.
#' * There are no p-values: those columns are `NA`. `print()` shows the chance that a coefficient is
#'   positive, and [bayes_factor()] weighs hypotheses. Cochran's Q does not depend on the prior.
#' * Weights, residuals and I2 are those at the posterior medians.
#'
#' What needs a maximum of the likelihood is refused, such as `logLik()`, `anova()`, [meta_boot()]
#' and [publication_bias()]. Use `update(fit, prior = NULL)` for those.
#'
#' @section Models:
#' Any kind of row can be used, and one study is enough. So can complete moderators, `errors`, and
#' nested or crossed random intercepts with up to three variances in all. If zero counts leave an
#' effect unbounded, it needs [prior_effect()]. A warning says when the data lie far out in a
#' prior's tail.
#'
#' @section Method:
#' The SDs are integrated on a grid that is refined until it converges. For normal rows and priors
#' the coefficients are integrated exactly. Otherwise each is traced along its whole range, and any
#' others are integrated by Laplace's method (Tierney and Kadane, 1986). With more than three
#' coefficients, or with random terms on exact rows, the shape is traced at five nodes and shared
#' among the rest. Shrunken effects of exact rows are taken to be normal at each node.
#'
#' @references
#' Tierney, L., & Kadane, J. B. (1986). Accurate approximations for posterior moments and marginal
#' densities. *Journal of the American Statistical Association*, 81, 82-86.
#' @examples
#' trials <- data.frame(e1 = c(14, 4), n1 = c(61, 54), e2 = c(15, 11), n2 = c(20, 54))
#' fit <- meta_em(binary(e1, n1, e2, n2) ~ 1, trials, prior = prior_tau("empirical"))
#' confint(fit, c("(Intercept)", "tau2"))
#' predict(fit, transform = TRUE, threshold = 0.8)
#' @name posterior
NULL
