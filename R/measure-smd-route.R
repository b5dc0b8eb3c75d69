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

# Each row's `value` from the first of `vi`, `se` and the 95% limits, and its `error` from rounding.
stated_variance <- function(x) {
  of_se <- function(se, error) list(value = se^2, error = 2 * se * error)
  width <- 2 * stats::qnorm(0.975)
  forms <- list(
    if (!is.null(x[["vi"]])) list(value = x$vi, error = rounding_error(x$vi)),
    if (!is.null(x[["se"]])) of_se(x$se, rounding_error(x$se)),
    if (!is.null(x[["lower"]])) {
      of_se((x$upper - x$lower) / width, 2 * rounding_error(x$lower) / width)
    }
  )
  forms <- forms[lengths(forms) > 0L]
  list(
    value = first_given(lapply(forms, `[[`, "value")),
    error = first_given(lapply(forms, function(form) form$error + 0 * form$value))
  )
}

computed_variance <- function(x) stated_variance(x)$value

stands_alone <- function(x) !is.na((computed_effect(x) %||% NA) + (computed_variance(x) %||% NA))

# An effect with its variance is usable even if its raw columns are zeros, or of too few people.
without_unusable_raw <- function(x) {
  alone <- stands_alone(x)
  tiny <- which(alone & (x[["n1"]] * x[["n2"]] == 0 | x[["n1"]] + x[["n2"]] < 4))
  flat <- which(alone & x[["sd1"]] == 0 & x[["sd2"]] == 0)
  for (name in intersect(c("n1", "n2"), names(x))) x[[name]][tiny] <- NA
  for (name in intersect(c("sd1", "sd2"), names(x))) x[[name]][flat] <- NA
  x
}

# Whether each effect is the g or the d of its reading, up to sign; NA if there is nothing to try.
effect_reproduced <- function(effect, reading) {
  error <- rounding_error(effect)
  same_magnitude(effect, hedges_correction(reading$df) * reading$d, error) |
    same_magnitude(effect, reading$d, error)
}

# The variances that programs and textbooks give for g or d: one column for each formula.
usual_variances <- function(reading) {
  j <- hedges_correction(reading$df)
  g2 <- (j * reading$d)^2
  of_d <- reading$unit + reading$d^2 / (2 * reading$size)
  cbind(
    large_sample = reading$unit + g2 / (2 * reading$size), of_d = of_d, borenstein = j^2 * of_d,
    by_df = reading$unit + g2 / (2 * reading$df),
    revman = reading$unit + g2 / (2 * (reading$size - 3.94)),
    unbiased = reading$unit + (1 - (reading$df - 2) / (reading$df * j^2)) * g2
  )
}

variance_reproduced <- function(x, reading) {
  variance <- stated_variance(x)
  error <- pmin(variance$error, variance_allowance * variance$value)
  rowSums(same_magnitude(variance$value, usual_variances(reading), error), na.rm = TRUE) > 0
}

# Gives the reading each row's final d, unit, df and size, and its `route`: a name in `smd_routes`.
# A row whose variance is not that of its design becomes a known-variance row: d = y, unit = v.
route_rows <- function(reading, x) {
  effect <- computed_effect(x)
  variance <- computed_variance(x)
  if (is.null(effect) && is.null(variance)) {
    return(reading)
  }
  effect <- effect %||% (NA * variance)
  reversed <- reading$reversed <- is_reversed(effect, reading, x)
  reading$d[reversed] <- -reading$d[reversed]
  if (!is.null(variance)) {
    return(route_by_variance(reading, x, effect, variance, reversed))
  }
  if (any(reversed)) reading$route <- ifelse(reversed, "reversed", "raw")
  reading
}

# A row that has only `d` or `g` has no raw columns to compare with it.
is_own_form <- function(reading, x) reading$used %in% c("d", "g") & is.na(x[["yi"]] %||% NA)

is_reversed <- function(effect, reading, x) {
  opposite <- opposite_signs(effect, reading$d) & !is_own_form(reading, x)
  if (!any(opposite)) {
    return(opposite)
  }
  alike <- !forms_differ(abs(reading$d), abs(effect)) | effect_reproduced(effect, reading)
  opposite & alike %in% TRUE
}

route_by_variance <- function(reading, x, effect, variance, reversed) {
  y <- or_else(effect, hedges_correction(reading$df) * reading$d)
  given <- !is.na(y + variance)
  route <- ifelse(reversed, "reversed", "reproduced")
  route[!variance_reproduced(x, reading)] <- "other_variance"
  route[which(!is_own_form(reading, x) & !effect_reproduced(y, reading))] <- "other_effect"
  route[is.na(reading$d + reading$unit)] <- "no_raw"
  route[!given] <- ifelse(reversed, "reversed", "raw")[!given]
  known <- route %in% known_variance_routes
  reading$d[known] <- y[known]
  reading$unit[known] <- variance[known]
  reading$df[known] <- reading$size[known] <- Inf
  c(reading, list(route = route, given = replace(y, !given, NA), given_variance = variance))
}

known_variance_routes <- c("other_variance", "other_effect", "no_raw")

# Forms that were passed over should agree with the one used, unless a variance settled the matter.
warn_of_other_forms <- function(reading, x, design, labels) {
  unsettled <- !(reading$route %||% "raw") %in% known_variance_routes
  others <- reading$forms[-1L]
  if (!is.null(x[["yi"]])) others$yi <- replace(x[["yi"]], !is.na(reading$given), NA)
  for (name in names(others)[names(others) != "p"]) {
    other <- others[[name]]
    unsigned <- rep_len(name == "f" | reading$reversed %||% FALSE, length(other))
    other[unsigned] <- (abs(other) * sign(reading$d))[unsigned]
    # In other designs a test and the means have different standardizers.
    comparable <- !name %in% c("t", "f") | design %in% c("independent", "one_sample")
    clash <- which(unsettled & comparable & forms_differ(reading$d, other))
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
warn_of_ignored_clustering <- function(reading, x, design, labels) {
  if (!has_all(x, c("n1", "n2", "icc", "cluster_size"))) {
    return(invisible())
  }
  naive <- 1 / x$n1 + 1 / x$n2 + reading$d^2 / (2 * (x$n1 + x$n2))
  design_effect <- 1 + (x$cluster_size - 1) * x$icc
  unadjusted <- reading$unit < naive * naive_margin & design_effect > naive_margin^2
  rows <- which(design == "cluster" & reading$route == "other_variance" & unadjusted)
  if (length(rows) > 0L) {
    warn(
      "ignored_clustering", "The given variance does not allow for the clusters of ",
      name_studies(labels[rows]), ", and is used as it stands. Remove it to use `icc`."
    )
  }
}
