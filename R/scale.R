# The scale on which effects are pooled, and the way to the one on which they are read.

# `measure` is a short heading, such as "OR", or NULL if the effect could be anything. `label` names
# the effect as it is pooled, and `natural_label` names it once `link` is undone.
new_scale <- function(measure, natural_label, link = "identity", label = NULL) {
  label <- label %||% switch(link,
    identity = natural_label,
    log = paste("Log", lower_first(natural_label)),
    logit = paste("Logit", lower_first(natural_label)),
    fisher_z = "Fisher's z"
  )
  list(measure = measure, label = label, link = link, natural_label = natural_label)
}

lower_first <- function(text) sub("^([A-Z])(?=[a-z])", "\\L\\1", text, perl = TRUE)

# Under metafor's codes.
known_scales <- list(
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
  COR = new_scale("r", "Correlation"),
  ZCOR = new_scale("r", "Correlation", "fisher_z"),
  ZPCOR = new_scale("r", "Partial correlation", "fisher_z"),
  PR = new_scale("Proportion", "Proportion"),
  PLN = new_scale("Proportion", "Proportion", "log"),
  PLO = new_scale("Proportion", "Proportion", "logit"),
  IR = new_scale("Rate", "Rate"),
  IRLN = new_scale("Rate", "Rate", "log"),
  IRD = new_scale("IRD", "Rate difference")
)

measure_scale <- function(measure) {
  known <- if (is.character(measure) && length(measure) == 1L) known_scales[[measure]]
  known %||% new_scale(NULL, "Effect")
}

to_natural <- function(x, scale) {
  switch(scale$link, identity = x, log = exp(x), logit = stats::plogis(x), fisher_z = tanh(x))
}
