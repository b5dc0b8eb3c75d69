# The predictive distributions of log(tau2) that were published for Cochrane reviews. Each row holds
# a location and a scale for each comparison in turn.

comparison_kinds <- c("drug_control", "drug_drug", "other_control", "other_drug", "other_other")

# Turner et al. (2015), for log odds ratios: normal.
turner_priors <- list(
  mortality = c(-3.95, 1.34, -4.18, 1.41, -4.17, 1.55, -2.92, 1.02, -3.50, 1.26),
  obstetric = c(-3.52, 1.74, -3.75, 1.79, -3.74, 1.91, -2.49, 1.50, -3.08, 1.68),
  morbidity = c(-3.71, 1.74, -3.95, 1.79, -3.93, 1.91, -2.68, 1.51, -3.27, 1.68),
  resource_use = c(-2.34, 1.74, -2.58, 1.79, -2.56, 1.91, -1.31, 1.50, -1.90, 1.68),
  surgical = c(-2.14, 1.74, -2.37, 1.79, -2.36, 1.91, -1.11, 1.50, -1.69, 1.68),
  withdrawals = c(-2.99, 1.74, -3.23, 1.79, -3.21, 1.91, -1.96, 1.51, -2.55, 1.68),
  structure = c(-2.71, 1.74, -2.94, 1.79, -2.93, 1.92, -1.67, 1.51, -2.26, 1.68),
  physical_health = c(-2.29, 1.53, -2.53, 1.58, -2.51, 1.72, -1.26, 1.25, -1.85, 1.46),
  adverse_events = c(-1.87, 1.52, -2.10, 1.58, -2.10, 1.71, -0.84, 1.24, -1.43, 1.45),
  infection = c(-2.49, 1.52, -2.73, 1.58, -2.71, 1.71, -1.46, 1.24, -2.05, 1.45),
  symptoms = c(-2.06, 1.51, -2.29, 1.58, -2.28, 1.71, -1.03, 1.24, -1.61, 1.45),
  pain = c(-1.83, 1.52, -2.06, 1.58, -2.05, 1.71, -0.80, 1.25, -1.38, 1.45),
  quality_of_life = c(-2.54, 1.54, -2.78, 1.60, -2.77, 1.73, -1.51, 1.27, -2.10, 1.47),
  mental_health = c(-2.12, 1.53, -2.35, 1.60, -2.34, 1.72, -1.09, 1.27, -1.67, 1.47),
  biomarker = c(-1.77, 1.52, -2.00, 1.58, -1.99, 1.71, -0.74, 1.24, -1.33, 1.45),
  subjective = c(-2.70, 1.52, -2.93, 1.58, -2.92, 1.71, -1.67, 1.25, -2.26, 1.45)
)

# Rhodes, Turner and Higgins (2015), for standardized mean differences: t on 5 df. They join some
# outcomes, and the last three comparisons.
rhodes_priors <- list(
  obstetric = c(-4.13, 2.34, -4.40, 2.31, -3.99, 2.11),
  resource_use = c(-2.55, 2.73, -2.83, 2.70, -2.41, 2.57),
  structure = c(-2.43, 2.50, -2.70, 2.46, -2.29, 2.32),
  physical_health = c(-3.16, 2.50, -3.44, 2.44, -3.02, 2.27),
  adverse_events = c(-3.16, 2.50, -3.44, 2.44, -3.02, 2.27),
  infection = c(-3.00, 2.50, -3.27, 2.47, -2.86, 2.33),
  symptoms = c(-3.00, 2.50, -3.27, 2.47, -2.86, 2.33),
  pain = c(-3.16, 2.50, -3.44, 2.44, -3.02, 2.27),
  quality_of_life = c(-3.16, 2.50, -3.44, 2.44, -3.02, 2.27),
  mental_health = c(-2.99, 2.16, -3.27, 2.14, -3.85, 1.93),
  biomarker = c(-3.41, 2.83, -3.68, 2.78, -3.27, 2.66),
  subjective = c(-2.76, 2.58, -3.03, 2.59, -2.62, 2.41)
)

# It becomes a distribution once the measure is known.
empirical_prior <- function(outcome, comparison) {
  if (is.null(outcome) != is.null(comparison)) {
    abort("bad_prior", "Give both `outcome` and `comparison`, or neither for the general prior.")
  }
  setting <- "general"
  if (!is.null(outcome)) {
    check_choice(outcome, names(turner_priors), "outcome")
    check_choice(comparison, comparison_kinds, "comparison")
    sides <- c(drug = "drug", control = "control", other = "non-drug treatment")
    compared <- paste(sides[strsplit(comparison, "_", fixed = TRUE)[[1L]]], collapse = " against ")
    setting <- paste0(chartr("_", " ", outcome), ", ", compared)
  }
  new_tau_prior(
    paste0("empirical (", setting, ")"), "empirical", NA_real_, outcome = outcome,
    comparison = comparison, setting = setting
  )
}

# "turner", "rhodes", or NULL if neither was made for effects on this scale.
empirical_source <- function(scale) {
  if (identical(scale$measure, "OR")) "turner" else if (identical(scale$measure, "SMD")) "rhodes"
}

empirical_for <- function(prior, scale) {
  source <- empirical_source(scale) %||% refuse_empirical(scale)
  turner <- source == "turner"
  values <- if (turner) c(-2.56, 1.74) else c(-3.44, 2.59)
  if (!is.null(prior$outcome)) {
    row <- (if (turner) turner_priors else rhodes_priors)[[prior$outcome]]
    if (is.null(row)) {
      abort(
        "bad_prior", "For standardized mean differences, `outcome` must be ",
        enumerate(double_quote(names(rhodes_priors)), "or", most = 30L), "."
      )
    }
    values <- row[min(2L * match(prior$comparison, comparison_kinds), length(row)) - 1:0]
  }
  found <- log_t_prior(values[[1L]] / 2, values[[2L]] / 2, if (turner) Inf else 5)
  authors <- if (turner) "Turner et al. 2015" else "Rhodes et al. 2015"
  found$label <- paste0(found$label, " (", authors, ": ", prior$setting, ")")
  found$source <- source
  found
}

refuse_empirical <- function(scale) {
  abort(
    "bad_prior", "The empirical priors were made for odds ratios and standardized mean ",
    "differences, but ",
    if (is.null(scale$measure)) {
      "these effects do not say what they measure. "
    } else {
      paste0("this is a ", lower_first(scale$natural_label), ". ")
    },
    if (scale$link == "log" || is.null(scale$measure)) {
      paste(
        "To borrow the general prior of log odds ratios, use",
        "prior_tau(\"log_normal\", meanlog = -1.28, sdlog = 0.87). Otherwise use"
      )
    } else {
      "Use"
    },
    " prior_tau(\"half_normal\", scale), with a scale of half the greatest plausible tau."
  )
}
