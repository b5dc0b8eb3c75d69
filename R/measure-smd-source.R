# The row-by-row part of the rule in ?pooling: between a row's computed effect and its raw columns.

# Two forms of one effect differ by less than this, or this share of an effect over 1, when each
# comes from figures rounded as reports round them.
rounding_allowance <- 0.05

# A variance printed as 0.01 could be twice or half that of the sizes. Rounding may explain no more
# than this share of it, so that an adjustment is not taken for rounding.
variance_allowance <- 0.1

forms_differ <- function(first, second) {
  abs(first - second) > rounding_allowance * pmax(1, abs(first))
}

computed_effect <- function(x) or_else(x[["yi"]], or_else(x[["g"]], x[["d"]]))

# Each row's variance, from the first of `vi`, `se` and the 95% limits; NULL if there are none.
stated_variance <- function(x) first_given(variance_forms(x))

variance_forms <- function(x) {
  forms <- list(vi = x[["vi"]], se = x[["se"]]^2, lower = ((x$upper - x$lower) / width_95)^2)
  forms[names(forms) %in% names(x)]
}

width_95 <- 2 * stats::qnorm(0.975)

# How far rounding may have moved that variance.
variance_error <- function(x) {
  forms <- variance_forms(x)
  first_given(Map(function(name, v) {
    slope <- switch(name, vi = 1 + 0 * v, se = 2 * sqrt(v), lower = 4 * sqrt(v) / width_95)
    slope * rounding_error(x[[name]])
  }, names(forms), forms))
}

stands_alone <- function(x) !is.na((computed_effect(x) %||% NA) + (stated_variance(x) %||% NA))

# An effect with its variance is usable even if its raw columns are zeros, or of too few people.
without_unusable_raw <- function(x) {
  alone <- stands_alone(x)
  tiny <- which(alone & (x[["n1"]] * x[["n2"]] == 0 | x[["n1"]] + x[["n2"]] < 4))
  flat <- which(alone & x[["sd1"]] == 0 & x[["sd2"]] == 0)
  for (name in intersect(c("n1", "n2"), names(x))) x[[name]][tiny] <- NA
  for (name in intersect(c("sd1", "sd2"), names(x))) x[[name]][flat] <- NA
  x
}

# Whether each effect is the g or the d `derived` from its row, up to sign; NA if there is none.
effect_reproduced <- function(effect, derived) {
  error <- rounding_error(effect)
  same_magnitude(effect, hedges_correction(derived$df) * derived$d, error) |
    same_magnitude(effect, derived$d, error)
}

# The variances that programs and textbooks give for g or d: one column for each formula.
usual_variances <- function(derived) {
  j <- hedges_correction(derived$df)
  g2 <- (j * derived$d)^2
  of_d <- derived$unit + derived$d^2 / (2 * derived$size)
  cbind(
    large_sample = derived$unit + g2 / (2 * derived$size), of_d = of_d, borenstein = j^2 * of_d,
    by_df = derived$unit + g2 / (2 * derived$df),
    revman = derived$unit + g2 / (2 * (derived$size - 3.94)),
    unbiased = derived$unit + (1 - (derived$df - 2) / (derived$df * j^2)) * g2
  )
}

# Settles each row's d, unit, df and size, and its source. That is stored as `route`, a name
# in `effect_sources`. If a row's variance is not that of its design, it is known: d = y, unit = v.
choose_sources <- function(derived, x) {
  effect <- computed_effect(x)
  variance <- stated_variance(x)
  if (is.null(effect) && is.null(variance)) {
    return(derived)
  }
  effect <- effect %||% (NA * variance)
  reversed <- derived$reversed <- is_reversed(effect, derived, x)
  derived$d[reversed] <- -derived$d[reversed]
  if (!is.null(variance)) {
    return(source_by_variance(derived, x, effect, variance, reversed))
  }
  if (any(reversed)) derived$route <- ifelse(reversed, "reversed", "raw")
  derived
}

# A row that has only `d` or `g` has no raw columns to compare with it.
is_own_form <- function(derived, x) derived$used %in% c("d", "g") & is.na(x[["yi"]] %||% NA)

is_reversed <- function(effect, derived, x) {
  opposite <- opposite_signs(effect, derived$d) & !is_own_form(derived, x)
  if (!any(opposite)) {
    return(opposite)
  }
  alike <- !forms_differ(abs(derived$d), abs(effect)) | effect_reproduced(effect, derived)
  opposite & alike %in% TRUE
}

source_by_variance <- function(derived, x, effect, variance, reversed) {
  y <- or_else(effect, hedges_correction(derived$df) * derived$d)
  given <- !is.na(y + variance)
  route <- ifelse(reversed, "reversed", "reproduced")
  error <- pmin(variance_error(x), variance_allowance * variance)
  usual <- rowSums(same_magnitude(variance, usual_variances(derived), error), na.rm = TRUE) > 0
  route[!usual] <- "other_variance"
  route[which(!is_own_form(derived, x) & !effect_reproduced(y, derived))] <- "other_effect"
  route[is.na(derived$d + derived$unit)] <- "no_raw"
  route[!given] <- ifelse(reversed, "reversed", "raw")[!given]
  known <- route %in% known_variance_sources
  derived$d[known] <- y[known]
  derived$unit[known] <- variance[known]
  derived$df[known] <- derived$size[known] <- Inf
  c(derived, list(route = route, given = replace(y, !given, NA), given_variance = variance))
}

known_variance_sources <- c("other_variance", "other_effect", "no_raw")

# Forms that were passed over should agree with the one used, unless a variance settled the matter.
warn_of_other_forms <- function(derived, x, design, labels) {
  unsettled <- !(derived$route %||% "raw") %in% known_variance_sources
  others <- derived$forms[-1L]
  if (!is.null(x[["yi"]])) others$yi <- replace(x[["yi"]], !is.na(derived$given), NA)
  for (name in names(others)[names(others) != "p"]) {
    other <- others[[name]]
    unsigned <- rep_len(name == "f" | derived$reversed %||% FALSE, length(other))
    other[unsigned] <- (abs(other) * sign(derived$d))[unsigned]
    # In other designs a test and the means have different standardizers.
    comparable <- !name %in% c("t", "f") | design %in% c("independent", "one_sample")
    clash <- which(unsettled & comparable & forms_differ(derived$d, other))
    if (length(clash) > 0L) {
      warn(
        "forms_disagree", backtick(name), " disagrees with another form of the effect for ",
        name_studies(labels[clash]), ". The first of means, `t`, `d` and `g` is used; ",
        "correct or remove the other."
      )
    }
  }
}

# Rounding and rival formulas move a variance by less than this factor.
naive_margin <- 1.1

# A given variance is kept, even if it is that of independent participants.
warn_of_ignored_clustering <- function(derived, x, design, labels) {
  naive <- 1 / x$n1 + 1 / x$n2 + derived$d^2 / (2 * (x$n1 + x$n2))
  design_effect <- 1 + (x$cluster_size - 1) * x$icc
  unadjusted <- derived$unit < naive * naive_margin & design_effect > naive_margin^2
  rows <- which(design == "cluster" & derived$route == "other_variance" & unadjusted)
  if (length(rows) > 0L) {
    warn(
      "ignored_clustering", "The given variance does not allow for the clusters of ",
      name_studies(labels[rows]), ", and is used as it stands. Remove it to use `icc`."
    )
  }
}
