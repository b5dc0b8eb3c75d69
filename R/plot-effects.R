# Effects as the forest, funnel and bubble plots show them, and the axis they lie on.

# One row for each row of the data. `kind` is "value", "range" (from `lower` to `upper`) or "none".
plotted_studies <- function(fit) {
  response <- fit$response
  range <- reported_ranges(response)
  estimate <- normal_effects(response)$y
  kind <- ifelse(has_result(response), ifelse(is.na(estimate), "range", "value"), "none")
  weight <- unname(weights(fit))
  # A selection model can give a study negative information, which is no share of anything.
  if (!isTRUE(all(weight[fit$used] >= 0))) weight[] <- NA
  data.frame(
    study = seq_along(kind), label = label_text(fit$labels), kind = kind,
    used = seq_along(kind) %in% fit$used, estimate = replace(estimate, kind != "value", NA),
    lower = range[, 1L], upper = range[, 2L], weight = weight
  )
}

# as.character() would write study 100000 as 1e+05.
label_text <- function(x) {
  if (!is.numeric(x)) {
    return(as.character(x))
  }
  replace(trimws(formatC(as.double(x), digits = 15L, format = "fg")), is.na(x), NA)
}

# The limits of g that each report without a value implies.
reported_ranges <- function(response) {
  limits <- matrix(NA_real_, nrow(response), 2L)
  for (code in if (!is.null(t_designs(response))) reported_codes) {
    rows <- which(response$reported == code & has_result(response))
    n1 <- response$n1[rows]
    n2 <- response$n2[rows]
    cut <- critical_g(response$alpha[rows], sqrt(1 / n1 + 1 / n2), n1 + n2 - 2)
    limits[rows, 1L] <- switch(code, ns = -cut, positive = 0, sig_positive = cut, -Inf)
    limits[rows, 2L] <- switch(code, ns = cut, negative = 0, sig_negative = -cut, Inf)
  }
  limits
}

critical_g <- function(alpha, se, df) hedges_correction(df) * se * critical_t(alpha, df)

# The overall effect: the intercept, or with moderators the mean over the studies.
pooled_effect <- function(fit, level) {
  if (fit$status == "not_converged") {
    return(data.frame(estimate = NA_real_, lower = NA_real_, upper = NA_real_))
  }
  if (!is_intercept_only(fit)) {
    return(mean_effect(fit, level)[c("estimate", "lower", "upper")])
  }
  limits <- confint(fit, level = level)
  data.frame(estimate = fit$coefficients[[1L]], lower = limits[[1L]], upper = limits[[2L]])
}

# The axis title, and the short heading of the column of estimates.
effect_names <- function(fit) {
  measure <- c(attr(fit$response, "measure"), "")[[1L]]
  differences <- c(
    RD = "Risk difference", MD = "Mean difference", SMD = "Standardized mean difference"
  )
  if (!is.null(t_designs(fit$response))) {
    list(title = differences[["SMD"]], heading = "g")
  } else if (!is.null(ratio_name(fit))) {
    list(title = ratio_name(fit), heading = if (measure == "PETO") "OR" else measure)
  } else if (measure %in% names(differences)) {
    list(title = differences[[measure]], heading = measure)
  } else {
    list(title = "Effect", heading = "Estimate")
  }
}

# Ratios are kept above 0, whose logarithm ggplot2 would warn about.
as_shown <- function(fit, effect) {
  if (is.null(ratio_name(fit))) effect else pmax(exp(effect), .Machine$double.xmin)
}

table_as_shown <- function(fit, table) {
  effects <- intersect(names(table), c("estimate", "lower", "upper", "fitted"))
  table[effects] <- lapply(table[effects], as_shown, fit = fit)
  table
}

# The title goes in labs(), where users' own can replace it.
effect_axis <- function(fit, axis) {
  scale <- if (is.null(ratio_name(fit))) {
    list(x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_continuous)[[axis]](
      guide = sparse_axis()
    )
  } else {
    list(x = ggplot2::scale_x_log10, y = ggplot2::scale_y_log10)[[axis]](
      breaks = ratio_breaks, labels = function(x) sprintf("%g", x), guide = sparse_axis()
    )
  }
  title <- effect_names(fit)$title
  if (axis == "y" && !is.null(t_designs(fit$response))) title <- "Hedges' g" # for a low panel
  list(scale, do.call(ggplot2::labs, stats::setNames(list(title), axis)))
}

ratio_breaks <- function(limits) {
  decades <- log10(pmin(pmax(limits, 1e-300), 1e300))
  if (diff(decades) < 0.8) {
    return(pretty(limits))
  }
  if (diff(decades) > 2.5) {
    return(10^unique(round(pretty(decades))))
  }
  steps <- if (diff(decades) > 1.5) c(1, 3) else c(1, 2, 5)
  as.vector(outer(steps, 10^seq(floor(decades[[1L]]), ceiling(decades[[2L]]))))
}

# Never of zero width.
finite_range <- function(...) {
  limits <- range(..., finite = TRUE)
  if (limits[[1L]] < limits[[2L]]) limits else limits + c(-1, 1) * max(abs(limits) / 10, 0.5)
}

study_notes <- function(studies) {
  unseen <- sum(studies$kind == "none")
  c(
    if (any(studies$kind == "range")) "Grey bars: the range implied by a report without a value.",
    if (any(!studies$used & studies$kind == "value")) "Open symbols: left out of the fit.",
    if (unseen > 0L) paste0("Not drawn: ", count_of(unseen, "study", "studies"), " with no result.")
  )
}

status_note <- function(fit) {
  switch(fit$status,
    not_converged = "The fit did not converge, so no pooled effect is drawn.",
    not_unique = "The fit has no unique estimate.",
    unbounded = ,
    tau2_unbounded = "The likelihood has its maximum at infinity."
  )
}
