# A fit in words: its method, its input and its kind of interval.

method_names <- c(
  DL = "weighted least squares, DerSimonian-Laird tau2",
  HE = "weighted least squares, Hedges' tau2",
  PM = "weighted least squares, Paule-Mandel tau2", hedges_ml = "Hedges' normal-theory ML",
  size = "sample-size weights", stabilized = "variance-stabilized mean",
  small_sample = "small-sample weights", available = "available cases"
)

describe_method <- function(fit) {
  random <- count_variances(fit) > 0L
  by_likelihood <- inherits(fit, "meta_em")
  how <- if (is_mantel(fit)) {
    if (random) "weighted least squares, tau2 from Mantel-Haenszel's Q" else "Mantel-Haenszel"
  } else if (fit$method == "likelihood" || (!random && is_weighted_least_squares(fit))) {
    paste0(
      if (by_likelihood) paste(fit$likelihood, "likelihood") else "weighted least squares",
      if (random) (if (fit$reml) ", REML" else ", ML")
    )
  } else {
    paste0(method_names[[fit$method]], if (has_weighted_pairs(fit)) ", weighted")
  }
  if (identical(attr(fit$response, "measure"), "PETO")) how <- paste("Peto's odds ratios,", how)
  paste0(model_kind(fit), " meta-analysis (", how, ")")
}

model_kind <- function(fit) {
  if (length(fit$structure$terms) > 0L) {
    return("Multilevel")
  }
  if (count_variances(fit) > 0L) "Random-effects" else "Common-effect"
}

describe_input <- function(fit) {
  without_value <- sum(!has_value(fit$problem))
  with_gaps <- count_incomplete(fit)
  details <- c(
    if (without_value > 0L) paste(without_value, "without a value"),
    if (with_gaps > 0L) paste(with_gaps, "with missing moderators")
  )
  rows <- length(fit$labels)
  c(
    Effects = deparse(fit$formula[[2L]], width.cutoff = 500L, nlines = 1L),
    Studies = paste0(
      describe_count(fit), " used",
      if (fit$k < rows) paste0(" of ", rows, if (has_several_effects(fit)) " rows"),
      if (length(details) > 0L) paste0(" (", enumerate(details), ")")
    ),
    describe_routes(fit),
    Errors = if (!is.null(fit$structure$errors)) describe_errors(fit$structure$errors),
    Tails = describe_tails(fit),
    Selection = fit$selection$label
  )
}

count_studies <- function(fit) length(unique(fit$labels[fit$used]))

has_several_effects <- function(fit) count_studies(fit) < fit$k || !is.null(outer_grouping(fit))

# The grouping whose levels are independent, or the nearest to that; NULL for independent rows.
outer_grouping <- function(fit) fit$clusters %||% c(fit$structure$terms, list(NULL))[[1L]]

# For each row in use, its level of that grouping.
independent_units <- function(fit) outer_grouping(fit)$code %||% seq_len(fit$k)

# "17 studies", "100 effects from 17 studies", or "56 effects in 11 levels of district".
describe_count <- function(fit, quote = identity) {
  studies <- count_studies(fit)
  outer <- outer_grouping(fit)
  effects <- count_of(fit$k, "effect")
  if (studies < fit$k) {
    paste(effects, "from", count_of(studies, "study", "studies"))
  } else if (!is.null(outer)) {
    paste(effects, "in", count_of(count_levels(outer), "level"), "of", quote(outer$name))
  } else {
    count_of(studies, "study", "studies")
  }
}

describe_inference <- function(fit) {
  if (lacks_intervals(fit)) {
    return("No intervals: see the note on `cluster`.")
  }
  how <- switch(default_interval(fit),
    percentile = paste0(
      "percentile, from ",
      count_of(nrow(fit$replicates), paste(fit$boot$type, "bootstrap replicate"))
    ),
    profile = paste0("profile likelihood", if (fit$reml) " (ML)", ", with likelihood-ratio tests"),
    if (has_own_inference(fit)) describe_dependent_test(fit) else switch(fit$test,
      z = "normal",
      t = paste("t on", fit$df, "df"),
      adjusted = paste("adjusted for missing moderators, t on", describe_df(fit$df), "df"),
      knha = paste("Knapp-Hartung, t on", fit$df, "df"),
      knha_truncated = paste("truncated Knapp-Hartung, t on", fit$df, "df")
    )
  )
  paste0(percent(fit$level), " intervals: ", how)
}
