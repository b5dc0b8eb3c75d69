#' Several effects from one study
#'
#' Random terms, correlated errors and robust inference in [meta_em()].
#' `vignette("several-effects")` shows which to use when.
#'
#' # The model
#'
#' The true effect of row \eqn{i} is \deqn{\theta_i = x_i'\beta + z_i'b + u_i, \quad b \sim N(0, G),
#' \quad u_i \sim N(0, \tau^2).} Given \eqn{\theta_i}, each row keeps its own likelihood. Terms are
#' written as in lme4:
#'
#' * `x + (1 | study)` has three levels: studies differ, and so do the rows within them.
#' * `(1 | lab / study)` nests the studies in labs.
#' * `(1 | study) + (1 | species)` crosses them with species, whose correlations `related` can give.
#' * `0 + outcome + (0 + outcome | study)` gives each outcome a variance, and each pair a
#'   correlation. With `||` they are uncorrelated. For `ar1()` and its kin, see [variance_models].
#'
#' A label means the same group wherever it stands, so numbers that start afresh in each study need
#' `/`; the fit warns if they do so in three or more. `model = "common"` holds \eqn{\tau^2} at zero.
#' It is left out when the terms already give each row its own effect, as `(1 | study / id)` does.
#' [errors] adds correlated sampling errors.
#'
#' \eqn{b} is integrated out by Laplace's method, which is exact on the normal likelihood and
#' within about 0.001 on the noncentral t. Counts and rows without a value get adaptive quadrature
#' if there is one grouping. REML takes off half the log determinant of the coefficients'
#' information under the working weights \eqn{-l''}. The search for the variances starts from
#' several points, since there can be several maxima. Nested terms take time in proportion to the
#' rows.
#'
#' # Tests and intervals
#'
#' `test = "robust"` is the default when there is a `cluster`, or one grouping that holds all the
#' others. It stays valid when the variances or correlations are wrong, as long as the clusters are
#' independent. It is the CR2 sandwich with Satterthwaite's degrees of freedom, and the HTZ test for
#' several coefficients (Tipton and Pustejovsky, 2015), from each row's exact score and working
#' weight.
#'
#' A robust test is unreliable if a coefficient has under 4 df, or rests on a single cluster. The
#' default then uses the model's covariance, as `"t"` does, and says so. Each coefficient, mean
#' or test that enough clusters inform still gets its robust result where that is the more cautious.
#' This rule is our own. It needs a random term or `errors` for the clusters: otherwise, and with
#' `test = "robust"` by name, the robust results stay, with a warning.
#'
#' With missing moderators or selection, other parameters are estimated too, and the covariance is
#' that of the jackknife over clusters, on the same df. With missing moderators and over 20
#' clusters, one Newton step stands in for each refit but the most influential. It also stands in
#' for a refit that fails.
#'
#' `"z"` and `"t"` use the model's own covariance, and `"t"` has Satterthwaite's df. It is the
#' default for crossed terms and related levels, which leave no independent clusters.
#'
#' # Missing moderators
#'
#' A moderator that never varies within the levels of a grouping belongs to that level. A missing
#' value is then one unknown that its rows share, and counts once in the moderators' distribution.
#' If other rows of the level give the value, it is used, also with `cluster` alone, and the fit
#' says so. That needs three levels that give it twice; if none does, the fit only warns. With
#' random terms or `errors`, incomplete factors are treated as normal columns.
#'
#' # Methods
#'
#' Reports count the studies by the model's grouping with a name such as `study` or `paper`,
#' or else by the labels in `study`, or else give the levels of the outermost grouping.
#'
#' [variances()] and [random_effects()] describe the levels. [anova()][anova.metaem_fit] and
#' [homogeneity()] test their variances. A prediction interval is for a new row in a new group.
#' [meta_boot()] resamples whole clusters. [leave_one_out()], [cumulative()] and `cooks.distance()`
#' give one line per cluster, or a level of the first term if the terms are crossed, and their
#' `tau2` is the total of the variances. `weights()` are the row sums of the inverse covariance,
#' which can be negative. Selection models take `cluster`, but no random terms.
#'
#' With `cluster` alone the likelihood takes the rows to be independent. Profiles, likelihood ratios
#' and the parametric bootstrap are then refused. Q and the intervals of tau2 and I2 ignore the
#' clusters, except for the percentile intervals after [meta_boot()]. The weights of a selection
#' model get jackknife intervals and Hotelling's test. A fit with an infinite coefficient gets no
#' intervals, and with random terms it is refused.
#'
#' @references Tipton, E. and Pustejovsky, J. E. (2015). Small-sample adjustments for tests of
#'   moderators and model fit using robust variance estimation in meta-regression. *Journal of
#'   Educational and Behavioral Statistics*, 40, 604-634.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' rows <- metadat::dat.assink2016
#' meta_em(es(yi, vi) ~ (1 | study), rows, errors = shared_sample(study, rho = 0.6))
#' meta_em(es(yi, vi) ~ 1, rows, cluster = study)
#' @name multilevel
NULL
