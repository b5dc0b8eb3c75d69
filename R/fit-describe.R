# The method of a fit, in words.

method_names <- c(
  DL = "weighted least squares, DerSimonian-Laird tau2",
  HE = "weighted least squares, Hedges' tau2",
  SJ = "weighted least squares, Sidik-Jonkman tau2",
  HS = "weighted least squares, Hunter-Schmidt tau2",
  GENQ = "weighted least squares, generalised-Q tau2",
  PM = "weighted least squares, Paule-Mandel tau2", hedges_ml = "Hedges' normal-theory ML",
  size = "sample-size weights", stabilized = "variance-stabilized mean",
  small_sample = "small-sample weights", available = "available cases"
)

describe_method <- function(fit) {
  random <- is_random(fit)
  how <- if (is_mantel(fit)) {
    if (random) "weighted least squares, tau2 from Mantel-Haenszel's Q" else "Mantel-Haenszel"
  } else if (fit$method == "likelihood" || (!random && fit$method %in% moment_methods)) {
    describe_likelihood(fit)
  } else {
    paste0(method_names[[fit$method]], if (has_weighted_pairs(fit)) ", weighted")
  }
  if (has_own_weights(fit)) how <- sub("weighted least squares", "weights as given", how)
  if (identical(attr(fit$response, "measure"), "PETO")) how <- paste("Peto's odds ratios,", how)
  paste0(model_kind(fit), if (is_network(fit)) " network", " meta-analysis (", how, ")")
}

describe_likelihood <- function(fit) {
  by_likelihood <- inherits(fit, c("meta_em", "meta_network"))
  criterion <- if (estimates_variances(fit)) (if (fit$reml) ", REML" else ", ML")
  paste0(
    if (by_likelihood) paste(fit$likelihood, "likelihood") else "weighted least squares",
    if (has_prior(fit)) ", Bayesian" else criterion
  )
}

model_kind <- function(fit) {
  if (has_random_terms(fit)) {
    return("Multilevel")
  }
  if (is_random(fit)) "Random-effects" else "Common-effect"
}

describe_effects <- function(fit) deparse(fit$formula[[2L]], width.cutoff = 500L, nlines = 1L)
