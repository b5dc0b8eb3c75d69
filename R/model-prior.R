#' Priors for heterogeneity and for effects
#'
#' A few studies say little about how much true effects vary, so the usual interval is very wide. A
#' prior for tau, the SD of the true effects, adds what is known from other reviews. Give it to
#' [meta_em()] as `prior`, and every result comes from the posterior; see [posterior] and
#' `vignette("few-studies")`.
#'
#' @section Distributions of tau:
#' All are on the scale that is pooled, such as the log odds ratio.
#'
#' * `prior_tau("empirical", outcome, comparison)`: what was found in thousands of Cochrane reviews,
#'   by Turner et al. (2015) for odds ratios, and by Rhodes, Turner and Higgins (2015) for
#'   standardized mean differences. No other measure is accepted. Leave out both arguments for their
#'   general distribution.
#' * `prior_tau("half_normal", scale)`: tau is under `2 * scale` with a chance of 95%.
#' * `prior_tau("half_t", scale, df)` and `prior_tau("half_cauchy", scale)`: heavier tails.
#' * `prior_tau("exponential", scale)`: `scale` is the mean.
#' * `prior_tau("uniform", upper, lower = 0)`.
#' * `prior_tau("log_normal", meanlog, sdlog)`: of log(tau). Halve both if they describe log(tau2).
#' * `prior_tau(density, lower = 0, upper = Inf)`: your own function of tau, which must integrate to
#'   1 between those limits and be smooth there.
#'
#' `outcome` is one of `"mortality"` (from all causes), `"obstetric"`, `"morbidity"` (a major event,
#' death from one cause, or a composite), `"resource_use"`, `"surgical"` (success or failure),
#' `"withdrawals"`, `"structure"` (of the body), `"physical_health"`, `"adverse_events"`,
#' `"infection"` (or a new disease), `"symptoms"`, `"pain"`, `"quality_of_life"`, `"mental_health"`,
#' `"biomarker"` and `"subjective"`. Standardized mean differences lack `"mortality"`,
#' `"morbidity"`, `"surgical"` and `"withdrawals"`, and their figures are for fields other than
#' cancer and respiratory disease.
#'
#' `comparison` is `"drug_control"`, `"drug_drug"`, `"other_control"`, `"other_drug"` or
#' `"other_other"`. A control is a placebo or no treatment, and "other" is any treatment but a drug.
#'
#' @section Several priors:
#' `prior = list(prior_tau(...), prior_effect(...))` gives both. Without `prior_effect()` the
#' coefficients have a flat prior. With random terms, one `prior_tau()` serves for the SD of each.
#' To give a term its own, name it as [variances()] does: `list(study = prior_tau(...),
#' prior_tau(...))`. An empirical prior describes differences between studies, so among several
#' variances it must be named.
#'
#' @param distribution A string from the list below, or a function that gives the density of tau.
#' @param ... The distribution's arguments: single numbers, or strings for `"empirical"`.
#' @param mean,sd,df Numbers: the centre, scale and degrees of freedom of a t distribution, which is
#'   normal for `df = Inf`. They are on the pooled scale. One number serves for every coefficient.
#'   With moderators, name them, as in `sd = c("(Intercept)" = 1, dose = 0.1)`; a coefficient that
#'   `sd` does not name has a flat prior.
#' @return An object of class `metaem_prior`.
#' @references
#' Turner, R. M., Jackson, D., Wei, Y., Thompson, S. G., & Higgins, J. P. T. (2015). Predictive
#' distributions for between-study heterogeneity and simple methods for their application in
#' Bayesian meta-analysis. *Statistics in Medicine*, 34, 984-998.
#'
#' Rhodes, K. M., Turner, R. M., & Higgins, J. P. T. (2015). Predictive distributions were developed
#' for the extent of heterogeneity in meta-analyses of continuous outcome data. *Journal of Clinical
#' Epidemiology*, 68, 52-60.
#' @examples
#' trials <- data.frame(e1 = c(14, 4), n1 = c(61, 54), e2 = c(15, 11), n2 = c(20, 54))
#' meta_em(binary(e1, n1, e2, n2) ~ 1, trials, prior = prior_tau("empirical"))
#'
#' prior_tau("half_normal", scale = 0.5)
#' prior_effect(0, 1)
#' @export
prior_tau <- function(distribution, ...) {
  check_required()
  name <- if (is.function(distribution)) "density" else distribution
  if (!is.function(distribution)) {
    check_choice(name, setdiff(names(tau_priors), "density"), "distribution")
  }
  wanted <- formals(tau_priors[[name]])
  if (name == "density") wanted <- wanted[-1L]
  given <- list(...)
  named <- names(given)[nzchar(names(given))]
  supplied <- c(named, utils::head(setdiff(names(wanted), named), length(given) - length(named)))
  required <- names(wanted)[as.character(wanted) == ""]
  if (length(given) > length(wanted) || !all(named %in% names(wanted)) ||
    !all(required %in% supplied) || anyDuplicated(named) > 0L) {
    abort("bad_prior", "This prior takes ", enumerate(backtick(names(wanted))), ". See ?prior_tau.")
  }
  if (name == "density") density_prior(distribution, ...) else tau_priors[[name]](...)
}

# `kind` is one of src/posterior_prior.h, and `typical` a value from which the search can start.
new_tau_prior <- function(label, kind, typical, ...) {
  prior <- list(
    label = label, kind = kind, typical = typical, location = 0, scale = 1, df = Inf, lower = 0,
    upper = Inf
  )
  prior[...names()] <- list(...)
  `class<-`(prior, c("metaem_prior_tau", "metaem_prior"))
}

check_scale <- function(value, name) {
  if (!is_number(value) || value < 1e-30 || value > 1e30) {
    abort("bad_prior", backtick(name), " must be one finite number above 0.")
  }
  as.double(value)
}

half_t_prior <- function(scale, df) {
  scale <- check_scale(scale, "scale")
  if (!identical(df, Inf)) df <- check_scale(df, "df")
  name <- if (df == Inf) "normal" else if (df == 1) "Cauchy" else paste("t on", df, "df")
  label <- paste0("half-", name, " with scale ", signif(scale, 3L))
  new_tau_prior(label, "half_t", 0.7 * scale, scale = scale, df = df)
}

log_t_prior <- function(location, scale, df) {
  label <- paste0(
    if (df == Inf) "log-normal" else paste("log-t on", df, "df"), " with location ",
    signif(location, 4L), " and scale ", signif(scale, 4L)
  )
  new_tau_prior(label, "log_t", exp(location), location = location, scale = scale, df = df)
}

check_support <- function(lower, upper) {
  if (!is_number(lower) || !(is_number(upper) || identical(upper, Inf)) || lower < 0 ||
    upper <= lower) {
    abort("bad_prior", "`lower` and `upper` must be numbers, with 0 <= lower < upper.")
  }
  as.double(c(lower, upper))
}

tau_priors <- list(
  empirical = function(outcome = NULL, comparison = NULL) empirical_prior(outcome, comparison),
  half_normal = function(scale) half_t_prior(scale, Inf),
  half_t = function(scale, df) half_t_prior(scale, df),
  half_cauchy = function(scale) half_t_prior(scale, 1),
  exponential = function(scale) {
    scale <- check_scale(scale, "scale")
    label <- paste("exponential with mean", signif(scale, 3L))
    new_tau_prior(label, "exponential", scale, scale = scale)
  },
  uniform = function(upper, lower = 0) {
    ends <- check_support(lower, check_scale(upper, "upper"))
    label <- paste("uniform from", signif(lower, 3L), "to", signif(upper, 3L))
    new_tau_prior(label, "uniform", mean(ends), lower = ends[[1L]], upper = ends[[2L]])
  },
  log_normal = function(meanlog, sdlog) {
    if (!is_number(meanlog) || abs(meanlog) > 60) {
      abort("bad_prior", "`meanlog` must be one number: the logarithm of a typical tau.")
    }
    log_t_prior(as.double(meanlog), check_scale(sdlog, "sdlog"), Inf)
  },
  density = function(density, lower = 0, upper = Inf) NULL
)

#' @rdname prior_tau
#' @export
prior_effect <- function(mean, sd, df = Inf) {
  check_required()
  prior <- list(mean = mean, sd = sd, df = df)
  for (name in names(prior)) {
    value <- check_effect_numbers(prior[[name]], name)
    shared <- length(value) == 1L && is.null(names(value))
    if (!shared && !(has_distinct_names(value) && setequal(names(value), names(sd)))) {
      abort(
        "bad_prior", backtick(name), " must be one number, or name the same coefficients as `sd`, ",
        "as in sd = c(\"(Intercept)\" = 1, dose = 0.1)."
      )
    }
  }
  structure(prior, class = c("metaem_prior_effect", "metaem_prior"))
}

check_effect_numbers <- function(value, name) {
  valid <- is.numeric(value) && length(value) > 0L &&
    all((name == "mean" | value > 1e-30) & (name == "df" | abs(value) < 1e30))
  if (!isTRUE(valid)) {
    abort(
      "bad_prior", backtick(name), " must be a ", if (name != "df") "finite ", "number",
      if (name != "mean") " above 0", ". For a flat prior, leave out prior_effect()."
    )
  }
  value
}

has_distinct_names <- function(x) {
  !is.null(names(x)) && all(nzchar(names(x))) && anyDuplicated(names(x)) == 0L
}

describe_prior <- function(prior) {
  if (inherits(prior, "metaem_prior_tau")) {
    return(prior$label)
  }
  table <- effect_prior_table(prior, names(prior$sd) %||% "")
  words <- ifelse(
    is.finite(table$df), paste("t on", table$df, "df with centre %s and scale %s"),
    "normal with mean %s and SD %s"
  )
  paste0(
    sprintf(words, signif(table$mean, 3L), signif(table$sd, 3L)),
    if (!is.null(names(prior$sd))) paste(" for", table$name), collapse = ", "
  )
}

#' @export
print.metaem_prior <- function(x, ...) {
  of <- if (inherits(x, "metaem_prior_tau")) "tau" else "the effect"
  cat("Prior for ", of, ": ", describe_prior(x), "\n", sep = "")
  invisible(x)
}
