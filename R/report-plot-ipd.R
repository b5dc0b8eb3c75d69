# The forest plot of a meta_ipd() fit.

#' @rdname metaem_plots
#' @export
plot.metaem_ipd <- function(x, ..., level = x$level, xlim = NULL, digits = NULL, wrap = 40,
                            arms = TRUE, favours = NULL) {
  check_dots_empty(...)
  x <- check_format(x)
  level <- check_probability(level, "level")
  need_package("ggplot2", "for plots")
  scale <- ipd_plot_scale(x)
  raw <- ipd_arm_data(x)
  effects <- if (x$family == "binomial") ipd_link_effects(raw, x$link) else ipd_mean_effects(raw, x)
  studies <- new_rows(
    study = seq_len(nrow(x$studies)), label = x$studies$study,
    kind = ifelse(is.na(effects$y), "none", "value"), weight = 1 / (effects$se^2 + x$tau2),
    wald_table(effects$y, effects$se, effects$df, level)[c("estimate", "lower", "upper")]
  )
  studies$weight <- 100 * studies$weight / sum(studies$weight, na.rm = TRUE)
  rows <- bind_blocks(list(studies, ipd_overall_rows(x, level)))
  if (isTRUE(arms)) arms <- arm_names(x) %||% rev(as.character(x$arms))
  draw_forest(
    rows, scale,
    left = arm_columns(raw, rows, arms),
    right = estimate_columns(rows, scale, digits, level),
    xlim = xlim, favours = favours, wrap = check_count(wrap, "wrap", least = 5L),
    caption = ipd_caption(x, effects)
  )
}

ipd_plot_scale <- function(ipd) {
  switch(ipd$link,
    identity = measure_scale(if (ipd$scale == "none") "MD" else "SMD"),
    logit = measure_scale("OR"),
    new_scale(NULL, paste("Difference on the", ipd$link, "scale"))
  )
}

# Under the names that arm_columns() reads.
ipd_arm_data <- function(ipd) {
  studies <- ipd$studies
  sizes <- as.list(studies[c("n1", "n2")])
  if (ipd$family == "binomial") {
    events <- function(share, n) ifelse(n > 0, round(share * n), 0)
    return(c(sizes, list(
      events1 = events(studies$mean1, studies$n1), events2 = events(studies$mean2, studies$n2)
    )))
  }
  if (is.null(ipd$sds)) {
    abort("unsupported", "This fit was saved without its studies' SDs. Fit it again to plot it.")
  }
  c(sizes, list(m1 = studies$mean1, m2 = studies$mean2), ipd$sds)
}

ipd_mean_effects <- function(raw, ipd) {
  squares <- function(sd, n) ifelse(n > 1, (n - 1) * sd^2, 0)
  within <- squares(raw$sd1, raw$n1) + squares(raw$sd2, raw$n2)
  df <- raw$n1 + raw$n2 - 2
  df[df < 1] <- NA
  unit <- 1 / raw$n1 + 1 / raw$n2
  difference <- raw$m1 - raw$m2
  divisor <- switch(ipd$scale,
    none = 1,
    within = sqrt(within / df),
    total = sqrt((within + difference^2 / unit) / (raw$n1 + raw$n2 - 1))
  )
  list(y = difference / divisor, se = sqrt(within / df * unit) / divisor, df = df)
}

ipd_link_effects <- function(raw, link) {
  link <- stats::make.link(link)
  both <- raw$n1 > 0 & raw$n2 > 0
  smallest <- pmin(raw$events1, raw$n1 - raw$events1, raw$events2, raw$n2 - raw$events2)
  added <- (both & smallest == 0) / 2
  arm <- function(events, n) {
    risk <- ifelse(both, (events + added) / (n + 2 * added), NA_real_)
    value <- link$linkfun(risk)
    list(value = value, variance = risk * (1 - risk) / (n + 2 * added) / link$mu.eta(value)^2)
  }
  one <- arm(raw$events1, raw$n1)
  two <- arm(raw$events2, raw$n2)
  list(y = one$value - two$value, se = sqrt(one$variance + two$variance), df = Inf, added = added)
}

ipd_overall_rows <- function(ipd, level) {
  label <- if (ipd$model == "random") "Random effects" else "Common effect"
  if (!ipd$converged) {
    return(new_rows(kind = "pooled", label = label, status = "not_converged"))
  }
  pooled <- ipd_coefficient_table(ipd, level)[1L, ]
  interaction <- ipd$tests["study:treatment", ]
  rbind(
    pooled_row(label, pooled),
    if (ipd$model == "random") new_rows(kind = "spread", label = "Heterogeneity", tau2 = ipd$tau2),
    test_row(
      "Study-by-treatment test", interaction,
      if (interaction$test == "F") interaction$df_residual else Inf
    ),
    test_row("Test of overall effect", pooled[c("statistic", "p_value")], pooled$df)
  )
}

ipd_caption <- function(ipd, effects) {
  plot_caption(
    if (length(coef(ipd)) > 1L) "The diamond is adjusted for covariates; the studies are not.",
    ipd_interaction_note(ipd),
    if (any(effects$added > 0)) "A study with a zero cell is drawn with 0.5 added to each cell.",
    if (length(ipd$left_out$studies) > 0L) {
      paste0("Not drawn, as the outcome did not vary: ", name_studies(ipd$left_out$studies), ".")
    }
  )
}
