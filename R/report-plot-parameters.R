# Plots with one panel a parameter: profile likelihoods and bootstrap distributions.

profile_plot <- function(fit, level, parm) {
  check_features(fit, "profile_plot")
  if (fit$status == "not_converged") require_estimate(fit, "for a profile plot")
  chosen <- plotted_parameters(fit, parm)
  marks <- parameter_marks(fit, chosen, confint(fit, chosen, level, method = "profile"))
  curves <- do.call(rbind, lapply(seq_along(chosen), function(j) profile_curve(fit, marks[j, ])))
  failed <- sum(is.na(curves$loglik))
  cutoff <- -stats::qchisq(level, 1) / 2
  ggplot2::ggplot(curves, map_columns(x = "value", y = "loglik")) +
    ggplot2::geom_hline(yintercept = cutoff, linetype = "dashed", colour = plot_colours$faint) +
    mark_layers(marks) +
    ggplot2::geom_line(colour = plot_colours$study, linewidth = 0.6, na.rm = TRUE) +
    ggplot2::coord_cartesian(ylim = c(2.5 * cutoff, 0)) +
    parameter_panels(
      fit, chosen, "Relative log-likelihood", paste(percent(level), "profile"),
      if (fit$reml) "Coefficients are profiled by ML, and variances by REML.",
      if (failed > 0L) paste0(count_of(failed, "fit"), " along the profile failed."),
      if (is_robust(fit)) "Profiles are the model's, and are not cluster-robust.",
      status_note(fit)
    )
}

profile_curve <- function(fit, mark) {
  name <- as.character(mark$parameter)
  known <- unlist(mark[c("estimate", "lower", "upper")], use.names = FALSE)
  known <- known[is.finite(known)]
  if (!name %in% names(fit$coefficients)) {
    # Evenly spaced in tau, since the profile bends most near zero.
    widest <- max(known, problem_extent(fit)$most)
    reach <- if (is.finite(mark$upper)) 1.4 * mark$upper else 10 * widest
    values <- sort(unique(c(seq(0, sqrt(reach), length.out = 61L)^2, known)))
  } else {
    ends <- profile_ends(fit, match(name, names(fit$coefficients)), mark, known)
    values <- sort(unique(c(seq(ends[[1L]], ends[[2L]], length.out = 61L), known)))
  }
  loglik <- relative_profile(fit, name, values)
  data.frame(parameter = mark$parameter, value = values, loglik = loglik)
}

# A little past each finite limit, and far enough toward an infinite one to see the curve level off.
profile_ends <- function(fit, column, mark, known) {
  typical <- sqrt(sum(fit$design$transform[column, ]^2) * problem_extent(fit)$most)
  core <- if (length(known) > 0L) range(known) else c(0, 0)
  open <- !is.finite(c(mark$lower, mark$upper))
  span <- if (any(open)) max(diff(core), 2 * typical) else diff(core)
  core + c(-1, 1) * span * ifelse(open, 2, 0.2)
}

bootstrap_plot <- function(fit, level, parm) {
  check_features(fit, "replicates", "A bootstrap plot")
  chosen <- plotted_parameters(fit, parm)
  marks <- parameter_marks(fit, chosen, confint(fit, chosen, level, method = "percentile"))
  replicates <- usable_replicates(fit)[, chosen, drop = FALSE]
  values <- data.frame(
    parameter = rep(marks$parameter, each = nrow(replicates)), value = as.vector(replicates)
  )
  ggplot2::ggplot(values, map_columns(x = "value")) +
    ggplot2::geom_rect(
      map_columns(xmin = "from", xmax = "to", ymin = "base", ymax = "count"),
      do.call(rbind, unname(lapply(split(values, values$parameter), histogram_bins))),
      inherit.aes = FALSE, fill = plot_colours$range, colour = "white", linewidth = 0.1
    ) +
    mark_layers(marks) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0, 0.05))) +
    parameter_panels(
      fit, chosen, "Replicates", paste(percent(level), "percentile"),
      paste0(describe_replicates(fit, nrow(replicates)), "."), boot_failures(fit), scales = "free"
    )
}

# Bins start at the smallest value, so that none reaches below a tau2 of zero.
histogram_bins <- function(values) {
  bins <- min(40L, max(5L, ceiling(sqrt(nrow(values)))))
  ends <- range(values$value)
  if (diff(ends) <= 1e-10 * max(abs(ends))) ends <- ends[[1L]] + c(0, max(abs(ends) / 10, 0.1))
  edges <- seq(ends[[1L]], ends[[2L]], length.out = bins + 1L)
  data.frame(
    parameter = values$parameter[[1L]], from = edges[-(bins + 1L)], to = edges[-1L], base = 0,
    count = tabulate(findInterval(values$value, edges, all.inside = TRUE), bins)
  )
}

estimated_parameters <- function(fit) {
  c(names(fit$coefficients)[!is_aliased(fit)], estimated_components(fit))
}

most_panels <- 6L

plotted_parameters <- function(fit, parm) {
  known <- estimated_parameters(fit)
  if (is.null(parm)) {
    variances <- utils::head(estimated_components(fit), most_panels - 1L)
    return(known[known %in% variances | seq_along(known) <= most_panels - length(variances)])
  }
  if (is.numeric(parm)) parm <- names(fit$coefficients)[match(parm, seq_along(fit$coefficients))]
  if (!is.character(parm) || length(parm) == 0L || !all(parm %in% known)) {
    abort(
      "bad_argument", "`parm` must be among the estimated parameters: ",
      enumerate(double_quote(known), most = 20L), "."
    )
  }
  unique(parm)
}

parameter_marks <- function(fit, chosen, limits) {
  data.frame(
    parameter = factor(chosen, chosen),
    estimate = unname(c(fit$coefficients, variance_components(fit))[chosen]),
    lower = unname(limits[, 1L]), upper = unname(limits[, 2L])
  )
}

mark_layers <- function(marks) {
  Map(function(column, linetype) {
    shown <- rows_of(marks, is.finite(marks[[column]]))
    if (nrow(shown) > 0L) {
      ggplot2::geom_vline(
        map_columns(xintercept = column), shown, colour = plot_colours$pooled, linetype = linetype
      )
    }
  }, c("estimate", "lower", "upper"), c("solid", "dotted", "dotted"), USE.NAMES = FALSE)
}

# `...` are further sentences for the caption.
parameter_panels <- function(fit, chosen, title, interval, ..., scales = "free_x") {
  total <- length(estimated_parameters(fit))
  across <- min(length(chosen), 2L + (length(chosen) > 4L))
  titles <- function(labels) list(lapply(as.character(labels[[1L]]), parameter_title, fit))
  list(
    ggplot2::facet_wrap("parameter", ncol = across, scales = scales, labeller = titles),
    ggplot2::scale_x_continuous(breaks = function(x) few_breaks(x, across), guide = sparse_axis()),
    ggplot2::labs(x = NULL, y = title, caption = plot_caption(
      model_note(fit), scale_note("Parameters are", fit_scale(fit)),
      paste0(if (fit$converged) "Solid line: the estimate. ", "Dotted: ", interval, " limits."),
      ...,
      if (total > max(most_panels, length(chosen))) {
        paste(length(chosen), "of", total, "parameters.")
      }
    )),
    plot_theme(),
    ggplot2::theme(panel.spacing = grid::unit(5, "mm"), strip.clip = "off")
  )
}

# Panels side by side have room for three or four numbers each.
few_breaks <- function(limits, across) {
  for (n in 5:1) {
    breaks <- pretty(limits, n)
    breaks <- breaks[breaks >= limits[[1L]] & breaks <= limits[[2L]]]
    if (length(breaks) <= c(7L, 4L, 3L)[[across]]) break
    more <- breaks
  }
  if (length(breaks) < 2L && n < 5L) more[c(TRUE, FALSE)] else breaks
}

parameter_title <- function(name, fit) {
  if (name == "tau2") {
    return(expression(tau^2))
  }
  if (!name %in% names(fit$coefficients)) {
    return(wrap_text(paste("Variance:", readable_name(fit, name)), 20L))
  }
  if (!is_intercept_only(fit)) {
    return(wrap_text(upper_first(coefficient_words(fit, name)), 20L))
  }
  scale <- fit_scale(fit)
  if (scale$link == "identity") "Pooled effect" else scale$label
}
