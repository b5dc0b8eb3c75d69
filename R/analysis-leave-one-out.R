#' Leave-one-out and cumulative meta-analysis
#'
#' `leave_one_out()` repeats a fit without each study in turn. `cumulative()` adds the studies one
#' at a time, and gives for each the fit to it and all those before it.
#'
#' Every refit estimates \eqn{\tau^2}, the distribution of incomplete moderators and any selection
#' weights afresh, and keeps the fit's estimator and kind of test. Its interval is the Wald interval
#' \eqn{\hat\beta \pm c \cdot SE}, where \eqn{c} is the z quantile or that of t on the refit's own
#' degrees of freedom. That is so even if the fit has profile, bootstrap or transformed intervals.
#'
#' | `status` | Meaning |
#' |---|---|
#' | `"ok"` | the refit converged |
#' | `"common_effect"` | it converged with \eqn{\tau^2 = 0}, which these studies cannot estimate |
#' | `"left_out"` | the fit did not use this study |
#' | `"singular"`, `"collapsed"` | too few studies for the moderators, or a level has none |
#' | `"not_unique"` | every study is "not significant" |
#' | `"unbounded"`, `"tau2_unbounded"` | the likelihood has its maximum at infinity |
#' | `"empty_range"` | a range of the selection model has no study |
#' | `"not_converged"`, `"overflow"` | no maximum was found |
#'
#' All but the first two give `NA`. A warning names the failed refits, except for the first steps of
#' `cumulative()`, while there are fewer studies than coefficients.
#'
#' @inheritParams meta_boot
#' @param order Vector with one value per study, evaluated in the fit's data, or the name of a
#'   column: studies are added from its lowest value up, and ties in the order of the data. `NULL`
#'   is the order of the data.
#' @param parm Character or numeric vector: coefficients by name or position. `NULL` is all of them.
#' @param level Number between 0 and 1: the confidence level.
#' @param transform Logical: give ratios, correlations and proportions as such, without `se`? They
#'   are printed so in any case. It needs a fit without moderators.
#' @return A data frame with one row for every row of the data (after `subset`), in the order of the
#'   data; with several coefficients, one such block for each. The columns are `study`, `term`,
#'   `estimate`, `se`, `lower`, `upper`, `statistic`, `p_value`, `tau2`, `k` (the number of studies
#'   in the refit) and `status`. Sort a cumulative table by `k` to read it step by step.
#' @seealso [rstudent.metaem_fit()] for residuals and Cook's distances.
#' @examples
#' fit <- meta_em(open_attitude)
#' leave_one_out(fit)
#'
#' # From the largest study to the smallest
#' steps <- cumulative(fit, order = -(n1 + n2))
#' steps[order(steps$k), c("study", "k", "estimate", "lower", "upper")]
#' @export
leave_one_out <- function(fit, parm = NULL, level = fit$level, threads = NULL, transform = FALSE) {
  fit <- check_any_fit(fit)
  terms <- chosen_terms(fit, parm)
  fit$level <- level <- check_probability(level, "level")
  table <- if (is_network(fit)) {
    trial_deletions(fit, terms, level)
  } else if (refits_by_cluster(fit)) {
    cluster_table(fit, cluster_deletions(fit), terms)
  } else {
    partial_table(fit, deletion_fits(fit, threads), seq_len(fit$k), terms, level)
  }
  new_refits(table, "metaem_leave_one_out", fit, level, transform)
}

#' @rdname leave_one_out
#' @export
cumulative <- function(fit, order = NULL, parm = NULL, level = fit$level, threads = NULL,
                       transform = FALSE) {
  fit <- require_estimate(fit, "for a cumulative meta-analysis")
  terms <- chosen_terms(fit, parm)
  fit$level <- level <- check_probability(level, "level")
  key <- study_variable(fit, substitute(order), parent.frame(), "order") %||% fit$used
  table <- if (refits_by_cluster(fit)) {
    cluster_table(fit, cluster_steps(fit, key), terms)
  } else {
    cumulative_table(fit, key, terms, level, threads)
  }
  new_refits(table, "metaem_cumulative", fit, level, transform)
}

cumulative_table <- function(fit, key, terms, level, threads) {
  rank <- order(order(key, fit$used))
  fits <- partial_inference(fit, partial_fits(fit, "cumulative", rank, threads))
  enough <- fits$k >= n_slopes(fit)
  warn_of_failures(fits$status[enough], fit$labels[fit$used[order(rank)]][enough], "up to")
  partial_table(fit, fits, rank, terms, level)
}

# `full` has the coefficients of the whole fit, with Wald intervals like the refits'.
new_refits <- function(table, class, fit, level, transform) {
  scale <- fit_scale(fit)
  tabulate <- if (is_network(fit)) coefficient_table else default_wald_coefficients
  full <- tabulate(analytic(fit), level)
  if (check_flag(transform, "transform")) {
    if (!has_treatment_effects(fit)) require_pooled(fit, "transform = TRUE")
    table <- natural_table(table, scale_to_undo(fit$response))
  }
  structure(
    table,
    class = c(class, "metaem_refits", "data.frame"), scale = scale, level = level, full = full,
    transformed = transform, pooled = is_intercept_only(fit) || has_treatment_effects(fit),
    source = fit_signature(fit), effects = effect_values(table), model = describe_method(fit),
    unit = outer_grouping(fit)$name,
    reference = if (is_network(fit)) network_of(fit)$treatments[[network_of(fit)$reference]],
    wording = wording_of(fit)
  )
}

chosen_terms <- function(fit, parm) {
  names <- names(fit$coefficients)
  terms <- if (is.numeric(parm) && all(parm %in% seq_along(names))) names[parm] else parm %||% names
  if (!is.character(terms) || length(terms) == 0L || !all(terms %in% names)) {
    abort("bad_argument", "`parm` must be among ", enumerate(double_quote(names)), ".")
  }
  match(terms, names)
}

# `rank` gives the refit that belongs to each study in use.
partial_table <- function(fit, fits, rank, terms, level) {
  at <- spread_rows(fit, rank)
  blocks <- lapply(terms, function(term) {
    table <- partial_wald_table(fits, fit$design$transform[term, ], level)
    data.frame(
      study = fit$labels, term = names(fit$coefficients)[[term]], lapply(table, `[`, at),
      tau2 = fits$tau2[at], k = fits$k[at], status = replace(fits$status[at], is.na(at), "left_out")
    )
  })
  do.call(rbind, blocks)
}

deletion_fits <- function(fit, threads) {
  require_estimate(fit, "to leave studies out")
  if (fit$k <= n_slopes(fit)) {
    abort(
      "too_few_studies", "No study can be left out of ", count_of(fit$k, "study", "studies"),
      " with ", count_of(n_slopes(fit), "coefficient"), ". Add studies, or remove a moderator."
    )
  }
  fits <- partial_inference(fit, partial_fits(fit, "leave_out", seq_len(fit$k), threads))
  warn_of_failures(fits$status, used_labels(fit), "without")
  fits
}
