# The scale on which effects are pooled, and the way to the one on which they are read.

# `measure` is a short heading, such as "OR", or NULL if the effect could be anything. `label` names
# the effect as it is pooled, and `natural_label` names it once `link` is undone.
new_scale <- function(measure, natural_label, link = "identity") {
  label <- switch(link,
    identity = natural_label,
    log = paste("Log", lower_first(natural_label)),
    logit = paste("Logit", lower_first(natural_label)),
    fisher_z = "Fisher's z",
    arcsine = paste("Arcsine", lower_first(natural_label)),
    freeman_tukey = "Freeman-Tukey angle"
  )
  list(measure = measure, label = label, link = link, natural_label = natural_label)
}

lower_first <- function(text) sub("^([A-Z])(?=[a-z])", "\\L\\1", text, perl = TRUE)

# Under metafor's codes.
distinct_scales <- list(
  SMD = new_scale("SMD", "Standardized mean difference"),
  MD = new_scale("MD", "Mean difference"),
  RD = new_scale("RD", "Risk difference"),
  OR = new_scale("OR", "Odds ratio", "log"),
  PETO = new_scale("OR", "Odds ratio", "log"),
  RR = new_scale("RR", "Risk ratio", "log"),
  IRR = new_scale("IRR", "Rate ratio", "log"),
  ratio = new_scale("Ratio", "Ratio", "log"), # of a kind that its source does not state
  HR = new_scale("HR", "Hazard ratio", "log"),
  ROM = new_scale("ROM", "Ratio of means", "log"),
  VR = new_scale("VR", "Ratio of SDs", "log"),
  CVR = new_scale("CVR", "Ratio of coefficients of variation", "log"),
  MN = new_scale("Mean", "Mean"),
  MNLN = new_scale("Mean", "Mean", "log"),
  SDLN = new_scale("SD", "SD", "log"),
  CVLN = new_scale("CV", "Coefficient of variation", "log"),
  COR = new_scale("r", "Correlation"),
  ZCOR = new_scale("r", "Correlation", "fisher_z"),
  ZPCOR = new_scale("r", "Partial correlation", "fisher_z"),
  PR = new_scale("Proportion", "Proportion"),
  PLN = new_scale("Proportion", "Proportion", "log"),
  PLO = new_scale("Proportion", "Proportion", "logit"),
  PAS = new_scale("Proportion", "Proportion", "arcsine"),
  PFT = new_scale("Proportion", "Proportion", "freeman_tukey"),
  IR = new_scale("Rate", "Rate"),
  IRLN = new_scale("Rate", "Rate", "log"),
  IRD = new_scale("IRD", "Rate difference"),
  SMDH = new_scale("SMD", "Standardized mean difference"),
  SMCR = new_scale("SMD", "Standardized mean change"),
  MC = new_scale("Change", "Mean change")
)

# With escalc()'s other codes for the same scales.
known_scales <- c(distinct_scales, local({
  same <- c(
    MPOR = "OR", MPORC = "OR", MPORM = "OR", MPPETO = "OR", D2OR = "OR", D2ORN = "OR", D2ORL = "OR",
    MPRR = "RR", ROMC = "ROM", VRC = "VR", CVRC = "CVR", REH = "ratio", ZPHI = "ZCOR",
    ZTET = "ZCOR", ZPB = "ZCOR", ZBIS = "ZCOR", ZSPCOR = "ZCOR"
  )
  stats::setNames(distinct_scales[same], names(same))
}))

measure_scale <- function(measure) {
  known <- if (is.character(measure) && length(measure) == 1L) known_scales[[measure]]
  known %||% new_scale(NULL, "Effect")
}

to_natural <- function(x, scale) {
  switch(scale$link,
    identity = x, log = exp(x), logit = stats::plogis(x), fisher_z = tanh(x),
    arcsine = sin(pmin(pmax(x, 0), pi / 2))^2, freeman_tukey = from_double_arcsine(x, scale$size)
  )
}

# The inverse of to_natural().
to_link <- function(x, scale) {
  switch(scale$link,
    identity = x, log = log(x), logit = stats::qlogis(x), fisher_z = atanh(x),
    arcsine = asin(sqrt(x)), freeman_tukey = double_arcsine(x * scale$size, scale$size)
  )
}

# Freeman and Tukey (1950), halved so that its variance is 1 / (4 n + 2).
double_arcsine <- function(events, n) {
  (asin(sqrt(events / (n + 1))) + asin(sqrt((events + 1) / (n + 1)))) / 2
}

# Miller (1978). Angles beyond those of no events and of all give 0 and 1.
from_double_arcsine <- function(angle, n) {
  least <- double_arcsine(0, n)
  sine <- sin(2 * pmin(pmax(angle, least), pi / 2 - least))
  root <- sqrt(pmax(1 - (sine + (sine - 1 / sine) / n)^2, 0))
  root[angle <= least | angle >= pi / 2 - least] <- 1
  (1 + sign(angle - pi / 4) * root) / 2
}

# The way back from that angle needs a `size`: the harmonic mean of those that the variances imply.
with_size <- function(scale, variances) {
  if (scale$link == "freeman_tukey") {
    scale$size <- 1 / mean(1 / pmax((1 / variances - 2) / 4, 1), na.rm = TRUE)
  }
  scale
}

unnamed_scale <- function() measure_scale(NULL)

# A table of effects on the reader's scale. A standard error has no meaning there.
natural_table <- function(table, scale) {
  if (scale$link != "identity") {
    effects <- intersect(c("estimate", "lower", "upper", "pi_lower", "pi_upper"), names(table))
    table[effects] <- lapply(table[effects], to_natural, scale)
    table$se <- NULL
  }
  table
}

# Whether 0 on the pooled scale means "no effect", as it does not for one group's risk or rate.
has_null_effect <- function(scale) {
  !scale$link %in% c("logit", "arcsine", "freeman_tukey") &&
    !any(scale$measure %in% c("Proportion", "Rate", "Mean", "SD", "CV"))
}

# One group's proportion or rate is shown per so many, but is always returned as it is.
is_frequency <- function(scale) any(scale$measure == c("Proportion", "Rate"))

is_converted <- function(scale) scale$link != "identity" || is_frequency(scale)

shown_per <- function(scale) {
  if (!is_frequency(scale)) 1 else scale[["per"]] %||% if (scale$measure == "Rate") 1000 else 100
}

is_percentage <- function(scale) identical(scale$measure, "Proportion") && shown_per(scale) == 100

unknown_time <- "units of person-time"

# The name of what show_effects() gives, such as "Rate per 1,000 person-years". `bare` numbers lack
# their percent sign.
shown_label <- function(scale, bare = FALSE) {
  if (!is_frequency(scale) || is_percentage(scale)) {
    return(paste0(scale$natural_label, if (bare && is_percentage(scale)) " (%)"))
  }
  time <- if (scale$measure == "Rate") scale[["time"]] %||% unknown_time
  if (shown_per(scale) == 1) {
    return(paste0(scale$natural_label, if (!is.null(time)) paste(" per", sub("s\\b", "", time))))
  }
  paste(c(scale$natural_label, "per", with_commas(shown_per(scale)), time), collapse = " ")
}

# None is rounded to all or to nothing.
show_frequencies <- function(natural, scale, digits) {
  per <- shown_per(scale)
  shown <- vapply(natural, function(value) {
    gap <- if (scale$measure == "Proportion" && isTRUE(value < 1)) min(value, 10 - 10 * value)
    size <- abs(per * (gap %||% value))
    decimals <- if (isTRUE(size > 0)) max(digits - 1 - floor(log10(size)), size < 100) else 0
    trimws(formatC(per * value, digits = min(decimals, 8), format = "f", big.mark = ","))
  }, "")
  paste0(shown, ifelse(is_percentage(scale) & !is.na(natural), "%", ""))
}

# Effects from the pooled scale, on the reader's. Ratios and proportions span orders of magnitude,
# so each gets its own decimals, and none is rounded to a bound that it cannot reach.
show_effects <- function(x, scale, digits) {
  natural <- to_natural(unlist(x, use.names = FALSE), scale)
  if (is_frequency(scale)) {
    return(show_frequencies(natural, scale, digits))
  }
  if (scale$link == "identity") {
    return(show_numbers(natural, digits))
  }
  vapply(natural, function(value) {
    to_bound <- if (scale$link == "log") Inf else 1 - abs(value)
    size <- if (scale$link == "fisher_z") 0.5 else value
    like <- if (isTRUE(to_bound > 0 && to_bound < 0.01)) max(10 * to_bound, 1e-4) else size
    if (isTRUE(like >= 1 && like < 10)) like <- 0.5
    show_numbers(value, digits, like)
  }, "")
}

# "log odds ratio scale", for a number that is not on the reader's.
pooled_scale <- function(scale) {
  is_named <- scale$link %in% c("fisher_z", "freeman_tukey")
  paste(if (is_named) scale$label else lower_first(scale$label), "scale")
}

on_pooled_scale <- function(scale) {
  if (scale$link != "identity") paste(" on the", pooled_scale(scale))
}

# The estimates and limits of a table on the reader's scale, as a matrix of text.
effect_columns <- function(table, scale, digits, columns = c("estimate", "lower", "upper")) {
  matrix(show_effects(table[columns], scale, digits), nrow(table), dimnames = list(NULL, columns))
}

effect_values <- function(table) {
  unlist(unname(.subset(table, intersect(c("estimate", "lower", "upper"), names(table)))))
}
