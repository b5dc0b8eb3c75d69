# A fit's effects as every plot shows them, on the scale of the analysis.

# One row for each row of the data. `kind` is "value", "range" (from `lower` to `upper`) or "none".
plotted_studies <- function(fit) {
  response <- fit$response
  range <- reported_ranges(response)
  estimate <- normal_effects(response)$y
  filled <- fit$is_filled %||% logical(length(estimate))
  kind <- ifelse(is.na(estimate), ifelse(is.na(range$lower), "none", "range"), "value")
  kind[!has_result(response) & !filled] <- "none"
  weight <- unname(weights(fit))
  # A selection model can give a study negative information, which is no share of anything.
  if (!isTRUE(all(weight[fit$used] >= 0))) weight[] <- NA
  data.frame(
    study = seq_along(kind), label = label_text(fit$labels), kind = kind,
    used = seq_along(kind) %in% fit$used, estimate = replace(estimate, kind != "value", NA),
    lower = range$lower, upper = range$upper, weight = weight, filled = filled
  )
}

# as.character() would write study 100000 as 1e+05.
label_text <- function(x) {
  if (!is.numeric(x)) {
    return(as.character(x))
  }
  replace(trimws(formatC(as.double(x), digits = 15L, format = "fg")), is.na(x), NA)
}

# The `lower` and `upper` limits of g that each report without a value implies.
reported_ranges <- function(response) {
  designs <- t_designs(response)
  if (is.null(designs)) {
    return(list(lower = NA_real_, upper = NA_real_))
  }
  reported_limits(response$reported, critical_g(response$alpha, sqrt(designs$unit), designs$df))
}

critical_g <- function(alpha, se, df) hedges_correction(df) * se * critical_t(alpha, df)

# The overall effect and its test: the intercept, or with moderators the mean over the studies.
pooled_effect <- function(fit, level) {
  if (fit$status == "not_converged") {
    return(wald_table(NA_real_, NA_real_, Inf, level))
  }
  if (!is_intercept_only(fit)) {
    return(mean_table(fit, level))
  }
  cbind(coefficient_table(fit, level), df = unname(statistic_df(fit)))
}

# What the plots call the fit's effects.
plot_scale <- function(fit) {
  scale <- fit_scale(fit)
  if (!is.null(t_designs(fit$response))) scale$measure <- "g"
  scale
}

study_notes <- function(studies, several = FALSE) {
  unseen <- sum(studies$kind == "none")
  c(
    if (any(studies$kind == "range")) "Grey bars: the range implied by a report without a value.",
    if (any(!studies$used & studies$kind == "value")) "Open grey symbols: left out of the fit.",
    if (any(studies$filled)) "Open orange symbols: added by trim and fill, and not data.",
    if (unseen > 0L) paste0("Not drawn: ", count_rows_as(unseen, several), " with no result.")
  )
}

zero_count_note <- function(fit) {
  response <- fit$response
  padded <- response[["least"]] == 0 & !is.na(response[["yi"]])
  if (any(padded, na.rm = TRUE) && !identical(attr(response, "zeros")$add, 0)) {
    "A study with a zero count is drawn with a correction."
  }
}

# The plot shows the means as they were reported, which would seem to contradict these effects.
reversed_note <- function(fit) {
  response <- unclass(fit$response)
  reversed <- opposite_signs(response[["m1"]] - response[["m2"]], response[["difference"]])
  reversed <- which(reversed & !(response[["design"]] %||% "") %in% "pre_post")
  if (length(reversed) > 0L) {
    paste0("The effect's sign is reversed for ", name_studies(fit$labels[reversed]), ".")
  }
}

narrow_note <- function(notes) {
  if (any(grepl(narrow_words, notes, fixed = TRUE))) {
    "A Knapp-Hartung interval here is narrower than a common-effect one."
  }
}

model_note <- function(fit) paste0(describe_method(fit), ".")

# For what is not converted back to a ratio, a proportion or a correlation.
scale_note <- function(subject, scale) {
  if (scale$link != "identity") paste0(subject, on_pooled_scale(scale), ".")
}

status_note <- function(fit) {
  switch(fit$status,
    not_converged = "The fit did not converge, so no pooled effect is drawn.",
    not_unique = "The fit has no unique estimate.",
    unbounded = ,
    tau2_unbounded = "The likelihood has its maximum at infinity."
  )
}
