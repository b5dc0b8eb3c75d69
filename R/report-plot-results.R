#' Plot subgroups, refits and participant-level fits
#'
#' Forest plots of other results than a [meta_em()] fit. Each is a ggplot object with the numbers in
#' its `$data`, and [save_forest()] saves it.
#'
#' * [subgroups()]: the [forest plot][plot.metaem_fit] of the fit, with that table's diamonds and
#'   tests.
#' * [leave_one_out()] and [cumulative()]: one row for each refit, over a dashed line at the
#'   estimate from all studies. Cumulative steps are in the order in which the studies were added.
#' * [meta_ipd()]: each study's own difference between its arms, with no covariates, and the model's
#'   treatment effect as the diamond. A continuous outcome has the t interval from the study's
#'   pooled SD. A binary one has the Wald interval, with 0.5 added to the cells if one is zero.
#'   Squares show precision, since this model gives studies no weights.
#'
#' @param x A result of [subgroups()], [leave_one_out()], [cumulative()] or [meta_ipd()].
#' @param ... For subgroups, arguments of [plot.metaem_fit()]. Otherwise not used.
#' @param parm String: the coefficient whose refits are drawn. By default the first moderator's, if
#'   there is one.
#' @param level Number between 0 and 1: the level of the intervals.
#' @param xlim,digits,wrap,favours As in [plot.metaem_fit()].
#' @param arms `TRUE` to show each arm's data under its own name, two strings to rename the treated
#'   and the other arm, or `FALSE`.
#' @return A ggplot object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- meta_em(open_attitude)
#' plot(leave_one_out(fit))
#' plot(cumulative(fit, order = -(n1 + n2)))
#' plot(meta_ipd(len ~ supp, ToothGrowth, study = dose, model = "common"))
#' @name metaem_plots
NULL

#' @rdname metaem_plots
#' @export
plot.metaem_subgroups <- function(x, ...) {
  fixed <- intersect(...names(), c("by", "tau2", "level"))
  if (length(fixed) > 0L) {
    abort("bad_argument", "Give ", enumerate(backtick(fixed)), " to subgroups(), not to plot().")
  }
  require_pooled(x$fit, "A forest plot of subgroups")
  by <- structure(x$membership, label = if (x$by != "group") x$by)
  plot(x$fit, ..., by = by, tau2 = x$tau2, level = x$level)
}

#' @rdname metaem_plots
#' @export
plot.metaem_refits <- function(x, ..., parm = NULL, xlim = NULL, digits = NULL, wrap = 40,
                               favours = NULL) {
  check_dots_empty(...)
  need_package("ggplot2", "for plots")
  refits <- plotted_refits(x, parm)
  term <- refits$term[[1L]]
  scale <- attr(x, "scale")
  if (!attr(x, "pooled")) {
    words <- readable_name(list(wording = attr(x, "wording")), term)
    scale <- new_scale(NULL, paste0("Coefficient of ", words, " (", pooled_scale(scale), ")"))
  }
  failed <- is.na(refits$estimate)
  full <- attr(x, "full")[term, ]
  rows <- bind_blocks(list(
    new_rows(
      study = seq_along(failed), label = label_text(refits$study), kind = "value",
      refits[c("estimate", "lower", "upper", "tau2", "p_value")],
      status = ifelse(failed, "failed", "ok")
    ),
    pooled_row("All studies", full, p_value = full$p_value)
  ))
  stepwise <- inherits(x, "metaem_cumulative")
  counted <- if (all(diff(refits$k) == 1L)) "Studies" else "k"
  draw_forest(
    rows, scale,
    left = if (stepwise) list(table_column(counted, label_text(refits$k)[rows$study])),
    right = c(estimate_columns(rows, scale, digits, attr(x, "level")), refit_columns(rows, scale)),
    xlim = xlim, favours = favours, heading = if (stepwise) "Study added" else "Study left out",
    wrap = check_count(wrap, "wrap", least = 5L),
    caption = plot_caption(
      if (!is.null(attr(x, "reference"))) paste0(term, " against ", attr(x, "reference"), "."),
      paste0(attr(x, "model"), ".", recycle0 = TRUE),
      if (shows_tau2(rows)) scale_note("Tau\u00b2 is", attr(x, "scale"))
    )
  )
}

# The refits of one coefficient, on the scale of the analysis and in the order of drawing.
plotted_refits <- function(x, parm) {
  needed <- c("study", "term", "estimate", "lower", "upper", "p_value", "tau2", "k", "status")
  if (is.null(attr(x, "scale")) || !all(needed %in% names(x)) || all(x$status == "left_out")) {
    abort("bad_argument", "`x` has lost rows or columns that its plot needs. Plot the whole table.")
  }
  terms <- unique(x$term)
  term <- check_choice(parm %||% c(setdiff(terms, "(Intercept)"), terms)[[1L]], terms, "parm")
  refits <- rows_of(as.data.frame(x), x$term == term & x$status != "left_out")
  if (attr(x, "transformed")) {
    effects <- c("estimate", "lower", "upper")
    refits[effects] <- lapply(refits[effects], to_link, attr(x, "scale"))
  }
  if (inherits(x, "metaem_cumulative")) rows_of(refits, order(refits$k)) else refits
}

shows_tau2 <- function(rows) any(rows$tau2 > 0, na.rm = TRUE)

refit_columns <- function(rows, scale) {
  shown <- function(values, text) replace(text, is.na(values), NA)
  c(
    if (length(null_effect(scale)) > 0L) {
      list(table_column("p", shown(rows$p_value, show_p(rows$p_value))))
    },
    if (shows_tau2(rows)) {
      list(table_column("Tau\u00b2", shown(rows$tau2, show_numbers(rows$tau2, 3L))))
    }
  )
}
