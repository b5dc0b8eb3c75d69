#' Meta-analysis of participant-level data
#'
#' Estimates a treatment effect from the participants of several two-arm studies in one model, with
#' a separate intercept for each study, and tests whether the effect differs between studies.
#' Per-arm means, SDs and sizes, or counts of events, give exactly the answer that the participants
#' would. From means, this is the blocking method: an analysis of variance with studies as blocks.
#'
#' @section Model:
#' For participant \eqn{j} of study \eqn{i}, with treatment indicator \eqn{x_{ij}}, covariates
#' \eqn{z_{ij}} and link function \eqn{h},
#' \deqn{h(E[y_{ij}]) = \alpha_i + \beta x_{ij} + \gamma' z_{ij} + u_i (x_{ij} - c),
#'   \quad u_i \sim N(0, \tau^2).}
#' The intercepts \eqn{\alpha_i} are fixed, so arms are compared only within studies. A continuous
#' outcome has one residual variance for all studies by default. Use `scale` when their units
#' differ, and `residual = "study"` when only their spreads do.
#'
#' `model = "common"` sets \eqn{\tau^2 = 0} and is fitted as by [lm()] or [glm()] (Boykova, 2008,
#' equations 4.14 and 4.17). Tests and intervals use t on the residual degrees of freedom for a
#' continuous outcome, and the normal distribution for a binary one.
#'
#' `model = "random"` (equation 5.12) needs the lme4 package. A continuous outcome is fitted by
#' REML, which does not depend on \eqn{c}. A binary outcome is fitted by maximum likelihood with the
#' Laplace approximation, which tends to underestimate \eqn{\tau^2} when studies are few. There
#' \eqn{c = 1/2} by default, so that swapping the arms only changes the sign of the effect.
#' Coefficients that involve the treatment use t on the degrees of freedom of the study-by-treatment
#' test, usually the number of studies minus 1.
#'
#' The study-by-treatment test compares the common-effect model with one that gives each study its
#' own fixed treatment effect (equations 4.16 and 4.19). It is an F test for a continuous outcome
#' and a likelihood-ratio test for a binary one, and is the same whichever `model` is fitted.
#'
#' With `arm * age`, the treatment effect is that at an age of zero, so centre the covariate. The
#' interaction then draws on differences between the studies as well as within them, and the first
#' can be confounded. To keep them apart, enter the study's mean age and the departure from it as
#' two covariates. Write products with `*` or `:`, since those inside `I()` get too many df.
#'
#' With `residual = "study"` each study has its own residual variance, as in equation 5.12. They and
#' \eqn{\tau^2} are estimated by REML, without lme4, and `anova()` tests by likelihood ratio.
#' Intervals take the variances as known, which is too liberal if the studies are small; a warning
#' says so when they have under about 20 participants each.
#'
#' @section Forms of data:
#' | One row for each | Call |
#' |---|---|
#' | participant | `meta_ipd(y ~ arm + age, data, study)` |
#' | arm, with its mean | `meta_ipd(mean ~ arm, data, study, sd = sd, n = n)` |
#' | arm, with its counts | `meta_ipd(cbind(events, non_events) ~ arm, data, study)` |
#' | study, with `m1`, `sd1`, `n1`, `m2`, `sd2`, `n2` | `meta_ipd(data)` |
#' | study, with `events1`, `n1`, `events2`, `n2` | `meta_ipd(data)` |
#'
#' With one row per study, the effect is group 1 minus group 2. Otherwise it is the treatment's
#' second level minus its first: 1 minus 0, `TRUE` minus `FALSE`, or the order of [factor()]. The
#' printed fit states the direction. Covariates in a table of arms must be constant within each row.
#'
#' Rows with missing values are left out with a warning. A study in which everybody, or nobody, had
#' the event has an infinite intercept and no information on the effect; it is left out with a
#' message. Other zero counts need no correction. A study with one arm informs only the covariates
#' and the residual variance, and a message names it.
#'
#' @param formula A formula, `outcome ~ treatment + covariates`. The first term is the treatment,
#'   which must take two values. Leave the study out. A binary outcome is 0 or 1, logical, a factor
#'   whose second level is the event, or `cbind(events, non_events)`. Omit the formula for a table
#'   with one row per study. The data frame may come first instead, as in a pipe.
#' @param data A data frame.
#' @param study The study of each row: a bare column name, a column name as a string, or a vector.
#'   By default the column `study`; a table with one row per study needs none.
#' @param family `gaussian`, or `binomial` with the logit, probit or complementary log-log link, as
#'   a function, a family object or a string. For counts the default is `binomial`.
#' @param model A string: `"random"` for treatment effects that vary between studies, or `"common"`.
#' @param sd,n Numeric, each given in any of the ways that `study` can be: the standard deviations
#'   and sizes, when the outcome in `formula` is an arm's mean.
#' @param scale A string, for putting the studies of a continuous outcome on a common scale.
#'   `"none"` keeps the units. `"within"` divides each study's outcomes by its pooled within-arm SD,
#'   so that the effect is a standardized mean difference. `"total"` gives each study unit variance
#'   over both arms together. The SDs are then treated as known, which overstates the precision of
#'   small studies, most of all with `"within"`.
#' @param coding A string, for random effects on a binary outcome: `"centred"` is \eqn{c = 1/2}, and
#'   `"dummy"` is \eqn{c = 0}, which puts all of the random effect in the treated arm.
#' @param level A number between 0 and 1: the confidence level.
#' @param residual A string, for a continuous outcome: one `"common"` residual variance, or one for
#'   each `"study"`.
#'
#' @return A list of class `metaem_ipd`, with the [methods][metaem_ipd] of a fitted model. It holds
#'   no environment or lme4 object, so it can be saved and used without the data. Its elements
#'   include:
#'   \describe{
#'   \item{`coefficients`, `vcov`, `df`}{The treatment effect and then the covariates' effects,
#'     their covariance matrix and their degrees of freedom.}
#'   \item{`tau2`}{The variance of the treatment effect between studies; 0 for a common effect.}
#'   \item{`sigma`}{The residual standard deviation, or a named vector with each study's; `NA` for
#'     a binary outcome.}
#'   \item{`converged`}{`FALSE`, with a warning, if the optimiser did not reach a maximum.}
#'   \item{`studies`}{A data frame of each study's arm sizes and means or proportions; group 1 is
#'     the treated arm.}
#'   \item{`sds`}{For a continuous outcome, a data frame of those arms' standard deviations.}
#'   \item{`left_out`}{The numbers of the incomplete `rows`, and the `studies` whose binary outcome
#'     did not vary.}
#'   \item{`null_model`}{For a binary outcome, the design and fitted probabilities that the
#'     bootstrap in `homogeneity()` needs. The design includes the participants' covariates.}
#'   \item{`format_version`}{The layout of the list, by which later releases read it.}
#'   }
#'
#' @references
#' Boykova, A. (2008). *An Introduction to Meta Analysis*. Master's report, Kansas State University.
#' Sections 1.2.16, 4.2 and 5.2.
#'
#' @examples
#' # Participants: tooth growth under two supplements, with each dose as a study
#' fit <- meta_ipd(len ~ supp, ToothGrowth, study = dose, model = "common")
#' fit
#' anova(fit)
#'
#' # The blocking method, from summaries on different scales
#' summaries <- data.frame(
#'   m1 = c(12.1, 55, 3.4), sd1 = c(3.0, 14, 0.9), n1 = c(20, 35, 18),
#'   m2 = c(10.4, 49, 3.3), sd2 = c(2.8, 15, 1.1), n2 = c(22, 33, 18)
#' )
#' meta_ipd(summaries, model = "common", scale = "within")
#'
#' # Counts, with random treatment effects
#' counts <- data.frame(
#'   events1 = c(12, 30, 4, 41), n1 = c(100, 120, 60, 200),
#'   events2 = c(25, 28, 19, 44), n2 = c(100, 118, 62, 205)
#' )
#' if (requireNamespace("lme4", quietly = TRUE)) {
#'   summary(meta_ipd(counts))
#' }
#' @export
meta_ipd <- function(formula, data, study, family = gaussian, model = c("random", "common"),
                     sd, n, scale = c("none", "within", "total"),
                     coding = c("centred", "dummy"), level = 0.95,
                     residual = c("common", "study")) {
  settings <- list(
    model = check_choice(model, c("random", "common"), "model"),
    scale = check_choice(scale, c("none", "within", "total"), "scale"),
    coding = check_choice(coding, c("centred", "dummy"), "coding"),
    level = check_probability(level, "level"),
    residual = check_choice(residual, c("common", "study"), "residual")
  )
  columns <- list(
    study = if (!missing(study)) substitute(study),
    sd = if (!missing(sd)) substitute(sd),
    n = if (!missing(n)) substitute(n)
  )
  rows <- ipd_rows(
    if (!missing(formula)) formula, if (!missing(data)) data, columns, parent.frame(),
    if (!missing(family)) ipd_family(family)
  )
  cells <- ipd_cells(rows, settings$scale)
  fixed <- fit_ipd_fixed(cells, rows$family)
  fit <- if (settings$residual == "study") {
    fit_ipd_by_study(cells, rows$family, fixed, settings$model)
  } else if (settings$model == "random") {
    fit_ipd_random(cells, rows$family, fixed, settings$coding)
  } else {
    fixed
  }
  if (length(fit$problems) > 0L) {
    warn(
      "not_converged", "The fit did not converge: ", paste(unique(fit$problems), collapse = "; "),
      ". Do not rely on its estimates. Try `model = \"common\"` or fewer covariates."
    )
  }
  new_metaem_ipd(fit, rows, cells, settings)
}

# Drops the study intercepts and returns the coefficients to the covariates' own units.
new_metaem_ipd <- function(fit, rows, cells, settings) {
  kept <- nlevels(cells$study) + seq_len(ncol(cells$x))
  labels <- colnames(cells$x)
  vcov <- fit$vcov[kept, kept, drop = FALSE] / tcrossprod(cells$x_sd)
  dimnames(vcov) <- list(labels, labels)
  between <- rows$involves_treatment & settings$model == "random"
  df <- ifelse(between, fit$tests["study:treatment", "df"], fit$df_residual)
  estimates <- list(
    format_version = fit_format_version,
    coefficients = stats::setNames(fit$beta[kept] / cells$x_sd, labels),
    vcov = vcov, df = stats::setNames(df, labels), tau2 = fit$tau2, sigma = fit$sigma,
    converged = length(fit$problems) == 0L, log_lik = fit$log_lik, tests = fit$tests,
    null_model = fit$null_model
  )
  description <- list(
    family = rows$family$family, link = rows$family$link, arms = rows$arms, event = rows$event,
    k = nlevels(cells$study), nobs = sum(cells$n), studies = cells$studies, sds = cells$sds,
    left_out = list(rows = rows$incomplete, studies = cells$constant)
  )
  structure(c(estimates, description, settings), class = "metaem_ipd")
}
