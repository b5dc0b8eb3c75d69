# Each parameter's prior beside its posterior. A variance is drawn as its SD.

posterior_plot <- function(fit, level, parm) {
  check_features(fit, "posterior", "This plot")
  chosen <- setdiff(plotted_parameters(fit, parm), names(which(is_aliased(fit))))
  marks <- parameter_marks(fit, chosen, confint(fit, chosen, level))
  is_sd <- !chosen %in% names(fit$coefficients)
  marks[is_sd, -1L] <- sqrt(marks[is_sd, -1L])
  titles <- ifelse(is_sd, sub("^the ", "", sd_names(chosen)), chosen)
  if (is_intercept_only(fit)) titles[!is_sd] <- fit_scale(fit)$label
  marks$parameter <- factor(make.unique(titles), make.unique(titles))
  curves <- do.call(rbind, lapply(seq_along(chosen), function(j) {
    found <- (if (is_sd[[j]]) sd_curves else coefficient_curves)(fit, chosen[[j]], marks[j, ])
    data.frame(parameter = marks$parameter[[j]], found)
  }))
  flat <- !all(chosen[!is_sd] %in% posterior_of(fit)$plan$effect$name)
  colours <- c(Posterior = plot_colours$pooled, Prior = plot_colours$accent)
  ggplot2::ggplot(curves, map_columns(x = "value", y = "density")) +
    mark_layers(marks) +
    ggplot2::geom_line(map_columns(colour = "curve", linetype = "curve"), linewidth = 0.7) +
    ggplot2::scale_colour_manual(NULL, values = colours) +
    ggplot2::scale_linetype_manual(NULL, values = c(Posterior = "solid", Prior = "42")) +
    ggplot2::facet_wrap("parameter", scales = "free") +
    ggplot2::scale_x_continuous(guide = sparse_axis()) +
    ggplot2::labs(x = NULL, y = "Density", caption = plot_caption(
      scale_note("Parameters are", fit_scale(fit)),
      paste0("Vertical lines: the median and the ", percent(level), " credible limits."),
      if (flat) "A flat prior is not drawn."
    )) +
    plot_theme()
}

two_curves <- function(value, posterior, prior) {
  data.frame(
    value, density = c(posterior, prior),
    curve = rep(c("Posterior", "Prior"), lengths(list(posterior, prior)))
  )
}

coefficient_curves <- function(fit, name, mark) {
  margin <- coefficient_margins(fit)[[match(name, names(fit$coefficients))]]
  ends <- c(mark$lower, mark$upper) + c(-0.4, 0.4) * (mark$upper - mark$lower)
  value <- seq(ends[[1L]], ends[[2L]], length.out = 201L)
  prior <- effect_prior_table(fit$prior$effect, name)
  before <- stats::dt((value - prior$mean) / prior$sd, prior$df) / prior$sd
  two_curves(value, ask_margin(margin, at = value)$density, before)
}

sd_curves <- function(fit, name, mark) {
  posterior <- posterior_of(fit)
  axis <- match(name, names(posterior$plan$axes))
  prior <- posterior$plan$axes[[axis]]
  reach <- min(max(1.25 * mark$upper, min(prior_quantile(prior, 0.9), 3 * mark$upper)), prior$upper)
  value <- prior$lower + (reach - prior$lower) * (seq_len(200L) - 0.5) / 200
  two_curves(value, sd_density(posterior, axis, value), prior_density(prior, value))
}
