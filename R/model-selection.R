#' Models of selective publication
#'
#' For the `selection` argument of [meta_em()]. Each study's likelihood is multiplied by the chance
#' \eqn{w(t)} that a result like its own is published, and divided by the chance that it would have
#' been published at all: \deqn{f(t) w(t) / \int f(u) w(u) du.}
#'
#' `select_significant()` is Hedges' (1984) model, in which only significant results are seen. It
#' also serves when some non-significant results are seen: they are set aside and named.
#'
#' `select_step()` gives each range of one-sided p-values its own chance, relative to the range with
#' the smallest p-values. The summary of the fit reports them, and tests them against no selection.
#'
#' The p-values are those of the t test on the exact likelihood, and of the estimate over its
#' standard error on the normal one. Intervals are profile intervals by default, because these
#' likelihoods are far from normal. With one tail only, barely significant results can put the
#' maximum at infinity; the fit then says so and gives the interval that exists.
#'
#' A study with no value contributes the chance of its report in each range, times that range's
#' weight. It is set aside if it may lie in a range of weight 0, and a weight can be estimated only
#' if some study is known to lie in its range. A study with missing moderators contributes the
#' likelihood above, averaged over their distribution among the published studies.
#'
#' @param alpha Number between 0 and 1: the level of the test, over both tails if it is two-sided.
#' @param alternative String: which results are favoured. `"greater"` means positive effects.
#' @param cuts Increasing numeric vector of up to 19 one-sided p-values, which bound the ranges.
#' @param weights `NULL` to estimate the chances, or a numeric vector that fixes them, with one for
#'   each range (one more than `cuts`). Studies in a range with weight 0 are set aside.
#' @return A list of class `metaem_selection`.
#' @references Hedges, L. V. (1984). Estimation of effect size under nonrandom sampling: the effects
#'   of censoring studies yielding statistically insignificant mean differences. *Journal of
#'   Educational Statistics*, 9, 61-85.
#' @seealso [correct_significant()] for single studies; `vignette("selective-reporting")`.
#' @examples
#' meta_em(open_creativity, model = "common", selection = select_significant())
#' summary(meta_em(open_attitude, selection = select_step(cuts = 0.025)))
#' meta_em(open_attitude, selection = select_step(cuts = 0.025, weights = c(1, 0.3)))
#' @name selection
NULL

#' @rdname selection
#' @export
select_significant <- function(alpha = 0.05, alternative = c("two.sided", "greater", "less")) {
  alpha <- check_probability(alpha, "alpha")
  alternative <- check_choice(alternative, c("two.sided", "greater", "less"), "alternative")
  label <- paste0("only significant results (alpha = ", alpha, ", ", alternative, ")")
  if (alternative == "two.sided") {
    return(new_selection("significant", c(alpha / 2, 1 - alpha / 2), c(1, 0, 1), "greater", label))
  }
  new_selection("significant", alpha, c(1, 0), alternative, label)
}

#' @rdname selection
#' @export
select_step <- function(cuts = 0.025, weights = NULL, alternative = c("greater", "less")) {
  alternative <- check_choice(alternative, c("greater", "less"), "alternative")
  cuts <- check_cuts(cuts)
  if (!is.null(weights)) {
    valid <- is.numeric(weights) && length(weights) == length(cuts) + 1L &&
      all(is.finite(weights) & weights >= 0) && weights[[1L]] > 0
    if (!valid) {
      abort(
        "bad_argument", "`weights` must be ", length(cuts) + 1L, " numbers, one for each range ",
        "of p-values: the first positive and none negative."
      )
    }
    weights <- as.double(weights / weights[[1L]])
  }
  label <- paste0("steps at one-sided p = ", enumerate(cuts), " (", alternative, ")")
  new_selection("step", cuts, weights, alternative, label)
}

# One fewer than SELECTION_MAX_RANGES in src/study_selection.h.
most_cuts <- 19L

check_cuts <- function(cuts) {
  cuts <- if (is.numeric(cuts) && !anyNA(cuts)) as.double(cuts[cuts != 1])
  valid <- length(cuts) %in% seq_len(most_cuts) && all(cuts > 0 & cuts < 1)
  if (!valid || is.unsorted(cuts, strictly = TRUE)) {
    abort(
      "bad_argument", "`cuts` must be 1 to ", most_cuts, " increasing p-values above 0 and below 1."
    )
  }
  cuts
}

new_selection <- function(type, cuts, weights, alternative, label) {
  structure(
    list(type = type, cuts = cuts, weights = weights, alternative = alternative, label = label),
    class = "metaem_selection"
  )
}

#' @export
print.metaem_selection <- function(x, ...) {
  cat("Selection model: ", x$label, "\n", sep = "")
  invisible(x)
}

# The core orders ranges from the highest statistic down; users, from the smallest p-value up.
in_core_order <- function(selection, x) if (selection$alternative == "less") rev(x) else x

range_names <- function(selection) {
  paste(c(0, selection$cuts), "< p <=", c(selection$cuts, 1))
}

# Adds each study's critical values, and the weights, to a problem.
with_selection <- function(problem, selection) {
  df <- ifelse(problem$family == "normal", Inf, problem$df)
  side <- if (selection$alternative == "less") 1 else -1
  cuts <- in_core_order(selection, selection$cuts)
  distinct <- unique(df)
  problem$cuts <- side * outer(cuts, distinct, stats::qt)[, match(df, distinct), drop = FALSE]
  problem$estimate_weights <- is.null(selection$weights)
  weights <- selection$weights %||% rep(1, length(cuts) + 1L)
  problem$log_weights <- log(in_core_order(selection, weights))
  problem
}

# A report's end and a cut that are the same quantile differ by less, as in src/study_selection.c.
same_cut <- 1e-9

# A logical matrix of the ranges, from the smallest p-values, in which each study in use may lie.
# A study with a value lies in one.
selection_ranges <- function(studies, selection, likelihood) {
  problem <- with_selection(response_problem(studies$response, studies$used, likelihood), selection)
  statistic <- problem$d / sqrt(problem$unit)
  if (likelihood == "normal") {
    effects <- normal_effects(studies$response)
    statistic <- (effects$y / sqrt(effects$v))[studies$used]
  }
  from_top <- function(end) {
    end <- ifelse(has_value(problem), statistic, end)
    1L + colSums(problem$cuts > rep(end, each = nrow(problem$cuts)))
  }
  ranges <- in_core_order(selection, seq_along(problem$log_weights))
  outer(from_top(problem$upper - same_cut), ranges, `<=`) &
    outer(from_top(problem$lower + same_cut), ranges, `>=`)
}

# The number of studies that are known to lie in each range.
count_in_ranges <- function(ranges) as.integer(colSums(rows_of(ranges, rowSums(ranges) == 1L)))

apply_selection <- function(studies, selection, spec) {
  if (!inherits(selection, "metaem_selection")) {
    abort("bad_argument", "`selection` must come from select_significant() or select_step().")
  }
  check_features(c(studies, spec), "selection")
  ranges <- selection_ranges(studies, selection, spec$likelihood)
  empty <- is.null(selection$weights) & count_in_ranges(ranges) == 0L
  advice <- other_side_advice(studies, selection, spec$likelihood, ranges)
  if (any(empty)) {
    abort(
      "empty_range", "No study has ", enumerate(range_names(selection)[empty], "or"),
      ", so the chance of publication in that empty range cannot be estimated. ",
      advice %||% "Use fewer `cuts`, or fix the `weights`."
    )
  }
  if (!is.null(advice)) studies <- add_note(studies, warn, "other_side", advice)
  if (!is.null(selection$weights)) {
    reason <- if (selection$type == "step") "in a range of weight 0" else "as not significant"
    studies <- leave_out(studies, drop(ranges %*% selection$weights) == 0, reason, inform)
    return(leave_out_unplaced(studies, selection, spec))
  }
  studies
}

# A model that favours the side on which fewer studies lie is probably the wrong way round.
other_side_advice <- function(studies, selection, likelihood, ranges) {
  if (selection$type == "significant" && length(selection$cuts) == 2L) {
    return(NULL)
  }
  sides <- c(greater = "positive", less = "negative")
  favoured <- sides[[selection$alternative]]
  selection$alternative <- setdiff(names(sides), selection$alternative)
  other <- count_in_ranges(selection_ranges(studies, selection, likelihood))[[1L]]
  own <- count_in_ranges(ranges)[[1L]]
  if (other > own) {
    paste0(
      "The selection model favours ", favoured, " effects, but more studies have a small p-value ",
      "in the other direction (", other, " against ", own, "). Use alternative = ",
      double_quote(selection$alternative), " if those are the favoured results."
    )
  }
}

# Studies in a range of weight 0 are set aside, not impossible. So one that reports only a sign may
# be among them, and cannot be taken to be significant.
leave_out_unplaced <- function(studies, selection, spec) {
  ranges <- selection_ranges(studies, selection, spec$likelihood)
  reason <- "as its report does not show whether its result is of a kind that this model sees"
  leave_out(studies, drop(ranges %*% (selection$weights == 0)) > 0, reason, inform)
}

# How many of its weights a fit's selection model estimates.
free_weights <- function(fit) if (is.null(fit$selection$weights)) length(fit$selection$cuts) else 0L
