# The axis of effects, on the reader's scale. `scale` is a result of new_scale().

# No effect, on the pooled scale. A proportion or a single rate has no such value.
null_effect <- function(scale) if (has_null_effect(scale)) 0 else numeric()

# Ratios are kept above 0, whose logarithm ggplot2 would warn about.
as_shown <- function(effect, scale) {
  shown <- to_natural(effect, scale)
  if (scale$link == "log") pmax(shown, .Machine$double.xmin) else shown
}

table_as_shown <- function(table, scale) {
  effects <- c("estimate", "lower", "upper", "fitted", "pi_lower", "pi_upper")
  effects <- intersect(names(table), effects)
  table[effects] <- lapply(table[effects], as_shown, scale)
  table
}

# For a variance or standard error, which stays on the pooled scale.
link_note <- function(scale) {
  switch(scale$link,
    identity = "", log = " (log scale)", logit = " (logit scale)", fisher_z = " (z scale)",
    arcsine = " (arcsine scale)", freeman_tukey = " (Freeman-Tukey scale)"
  )
}

null_line <- function(scale, axis) {
  line <- list(x = ggplot2::geom_vline, y = ggplot2::geom_hline)[[axis]]
  at <- stats::setNames(list(as_shown(null_effect(scale), scale)), paste0(axis, "intercept"))
  if (length(at[[1L]]) > 0L) do.call(line, c(at, colour = plot_colours$faint, linewidth = 0.4))
}

# Ratios are spaced by their logarithms. Proportions and correlations are evenly spaced, unless
# `linked` asks for the spacing of the analysis. The title goes in labs(), so users can replace it.
effect_axis <- function(scale, axis, linked = FALSE, title = shown_label(scale, TRUE)) {
  build <- list(x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_continuous)[[axis]]
  options <- list(guide = sparse_axis())
  show <- function(x) format(x, trim = TRUE)
  if (scale$link == "log" || (linked && scale$link %in% c("logit", "fisher_z"))) {
    # ggplot2 3.5 renamed this argument.
    argument <- intersect(c("transform", "trans"), names(formals(build)))[[1L]]
    options[[argument]] <- c(log = "log10", logit = "logit", fisher_z = "atanh")[[scale$link]]
    options$breaks <- if (scale$link == "log") ratio_breaks else function(x) linked_breaks(x, scale)
    show <- function(x) sprintf("%g", x)
  }
  # The guide thins only labels that overlap, so without a margin 0.8 and 0.85 read as one number.
  margin <- if (axis == "x") " " else ""
  per <- shown_per(scale)
  options$labels <- function(x) paste0(margin, show(per * x), margin, recycle0 = TRUE)
  list(do.call(build, options), do.call(ggplot2::labs, stats::setNames(list(title), axis)))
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

# Round proportions or correlations that are about evenly spaced once the link is applied.
linked_breaks <- function(limits, scale) {
  even <- to_natural(pretty(to_link(limits, scale), 6L), scale)
  for (digits in 1:6) {
    rounded <- ifelse(abs(even) > 0.5, sign(even) * (1 - signif(1 - abs(even), digits)),
                      signif(even, digits))
    if (anyDuplicated(rounded) == 0L) break
  }
  rounded
}

# Never of zero width.
finite_range <- function(...) {
  limits <- range(..., finite = TRUE)
  if (limits[[1L]] < limits[[2L]]) limits else limits + c(-1, 1) * max(abs(limits) / 10, 0.5)
}
